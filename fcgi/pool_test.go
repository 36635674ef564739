package fcgi_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func get(name string) fcgi.Request {
	return fcgi.Request{Repeatable: true, Params: cgienv.Vars{{Name: "NAME", Value: name}}}
}

func sayName(call *fakeapp.Call) { call.Reply("\r\n" + call.Params.Get("NAME")) }

func awaitOpen(t *testing.T, app *fakeapp.App, want int64) {
	t.Helper()
	require.Eventually(t, func() bool { return app.Open.Load() == want }, atLast, often)
}

func TestOneConnectionPerRequestByDefault(t *testing.T) {
	app := fakeapp.Start(t, func(call *fakeapp.Call) { call.Reply(fmt.Sprint("\r\n", call.Keep)) })
	client := newClient(t, fcgi.Options{}, app.Addr)
	for range 3 {
		assert.Equal(t, "false", mustFetch(t, client, get("")))
	}
	assert.EqualValues(t, 3, app.Accepted.Load())
}

func TestKeptConnectionsAreBoundedAndNeverCrossed(t *testing.T) {
	app := fakeapp.Start(t, sayName)
	client := newClient(t, fcgi.Options{KeepConns: 3}, app.Addr)
	var requests sync.WaitGroup
	for i := range 300 {
		requests.Go(func() {
			body, err := fetch(t.Context(), client, get(fmt.Sprint(i)))
			assert.NoError(t, err)
			assert.Equal(t, fmt.Sprint(i), body)
		})
	}
	requests.Wait()
	assert.Less(t, app.Accepted.Load(), int64(150))
	require.Eventually(t, func() bool { return app.Open.Load() <= 3 }, atLast, often)
	client.Close()
	awaitOpen(t, app, 0)
}

func TestDeadKeptConnection(t *testing.T) {
	for name, req := range map[string]fcgi.Request{"repeatable": {Repeatable: true}, "not repeatable": {Body: strings.NewReader("")}} {
		t.Run(name, func(t *testing.T) {
			app := fakeapp.Start(t, says("ok"))
			client := newClient(t, fcgi.Options{KeepConns: 1}, app.Addr)
			mustFetch(t, client, get(""))
			app.DropConnections()
			assert.Equal(t, "ok", mustFetch(t, client, req))
		})
	}
}

func TestLateOutputIsNotTheNextResponse(t *testing.T) {
	late := make(chan struct{})
	app := fakeapp.Start(t, func(call *fakeapp.Call) {
		if sayName(call); call.Params.Get("NAME") == "first" {
			<-late
			call.Print("\r\nthe first user's secret")
		}
	})
	client := newClient(t, fcgi.Options{KeepConns: 1}, app.Addr)
	mustFetch(t, client, get("first"))
	close(late)
	assert.Equal(t, "second", mustFetch(t, client, get("second")))
	assert.EqualValues(t, 1, app.Accepted.Load())
}

func TestUnfinishedResponseIsNotKept(t *testing.T) {
	app := fakeapp.Start(t, func(call *fakeapp.Call) { call.Print("\r\nbegun"); call.AwaitClose() })
	req := get("")
	response, err := newClient(t, fcgi.Options{KeepConns: 1}, app.Addr).Do(t.Context(), &req)
	require.NoError(t, err)
	response.Close()
	awaitOpen(t, app, 0)
}

func TestIdleConnectionIsClosed(t *testing.T) {
	app := fakeapp.Start(t, sayName)
	client := newClient(t, fcgi.Options{KeepConns: 1, IdleTimeout: soon}, app.Addr)
	for range 2 {
		mustFetch(t, client, get(""))
		awaitOpen(t, app, 0)
	}
}

func TestQueueIsFairAndBounded(t *testing.T) {
	arrived := make(chan string, 10)
	app := fakeapp.Start(t, func(call *fakeapp.Call) { arrived <- call.Params.Get("NAME"); sayName(call) })
	client := newClient(t, fcgi.Options{KeepConns: 1, MaxQueue: 4}, app.Addr)
	req := get("holder")
	holder, err := client.Do(t.Context(), &req)
	require.NoError(t, err)

	impatient := get("impatient")
	impatient.ConnectTimeout = soon
	_, err = fetch(t.Context(), client, impatient)
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)

	var requests sync.WaitGroup
	leaving, leave := context.WithCancel(t.Context())
	for i, ctx := range []context.Context{t.Context(), leaving, t.Context(), t.Context()} {
		requests.Go(func() {
			_, err := fetch(ctx, client, get(fmt.Sprint(i)))
			assert.Equal(t, ctx.Err(), err)
		})
		require.Eventually(t, func() bool { return client.Waiting() == i+1 }, atLast, often)
	}
	_, err = fetch(t.Context(), client, get("one too many"))
	require.ErrorIs(t, err, fcgi.ErrOverloaded)
	leave()
	require.Eventually(t, func() bool { return client.Waiting() == 3 }, atLast, often)

	holder.Close()
	requests.Wait()
	assert.Equal(t, []string{"holder", "0", "2", "3"}, []string{<-arrived, <-arrived, <-arrived, <-arrived})
}

func BenchmarkSmallRequest(b *testing.B) {
	for _, keep := range []int{0, 1} {
		b.Run(fmt.Sprint("KeepConns=", keep), func(b *testing.B) {
			client := newClient(b, fcgi.Options{KeepConns: keep}, fakeapp.Start(b, sayName).Addr)
			req, buffer := get("hello"), make([]byte, 100)
			for b.Loop() {
				response, err := client.Do(b.Context(), &req)
				if err != nil {
					b.Fatal(err)
				}
				_, _ = response.Gather(buffer, time.Second)
				response.Close()
			}
		})
	}
}
