package fcgi_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	soon    = 20 * time.Millisecond
	atLast  = 20 * time.Second
	often   = time.Millisecond
	bigBody = 4 << 20
)

func newClient(t testing.TB, options fcgi.Options, addrs ...string) *fcgi.Client {
	var servers []fcgi.Server
	for _, addr := range addrs {
		servers = append(servers, fcgi.Server{Addr: addr})
	}
	client, err := fcgi.NewClient(options, servers...)
	require.NoError(t, err)
	t.Cleanup(func() { client.Close() })
	return client
}

func fetch(ctx context.Context, client *fcgi.Client, req fcgi.Request) (string, error) {
	response, err := client.Do(ctx, &req)
	if err != nil {
		return "", err
	}
	defer response.Close()
	body, err := io.ReadAll(response)
	return string(body), err
}

func mustFetch(t testing.TB, client *fcgi.Client, req fcgi.Request) string {
	t.Helper()
	body, err := fetch(t.Context(), client, req)
	require.NoError(t, err)
	return body
}

func says(text string) func(*fakeapp.Call) {
	return func(call *fakeapp.Call) { call.Reply("\r\n" + text) }
}

func echo(call *fakeapp.Call) { call.Reply("\r\n" + call.Body()) }

func TestParamsOfAnySize(t *testing.T) {
	calls := make(chan *fakeapp.Call, 1)
	app := fakeapp.Start(t, func(call *fakeapp.Call) { calls <- call; call.Print("\r\n") })
	client := newClient(t, fcgi.Options{}, app.Addr)
	for _, size := range []int{0, 127, 128, 8 << 10, 40 << 10, 65529, 65530, 300 << 10} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			value := strings.Repeat("v", size)
			params := cgienv.Vars{{Name: "B", Value: value}, {Name: "A", Value: "\x00\xff"}, {Name: "B", Value: value}}
			mustFetch(t, client, fcgi.Request{Params: params})
			call := <-calls
			assert.Equal(t, params, call.Params)
			for _, record := range call.ParamRecords {
				assert.True(t, size > 65529 || fakeapp.DecodeParams(record) != nil, "PHP cannot read a pair that spans records")
			}
		})
	}
}

func TestBodies(t *testing.T) {
	for _, app := range []*fakeapp.App{fakeapp.Start(t, echo), fakeapp.StartAt(t, "tcp", "127.0.0.1:0", echo)} {
		client := newClient(t, fcgi.Options{}, app.Addr)
		for _, size := range []int{0, 1, 8000, 8151, 8152, 8153, 8192, 65536, bigBody} {
			t.Run(fmt.Sprint(app.Addr[:4], size), func(t *testing.T) {
				body := strings.Repeat("0123456", size)[:size]
				assert.True(t, body == mustFetch(t, client, fcgi.Request{Body: strings.NewReader(body)}))
				assert.True(t, body == mustFetch(t, client, fcgi.Request{Body: iotest.DataErrReader(strings.NewReader(body))}))
			})
		}
	}
}

func TestOutputBeforeInput(t *testing.T) {
	app := fakeapp.Start(t, func(call *fakeapp.Call) {
		call.Print("\r\n" + strings.Repeat(".", bigBody))
		call.Print(fmt.Sprint(len(call.Body())))
	})
	body := mustFetch(t, newClient(t, fcgi.Options{}, app.Addr), fcgi.Request{Body: strings.NewReader(strings.Repeat("x", bigBody))})
	assert.Equal(t, fmt.Sprint(bigBody), strings.TrimLeft(body, "."))
}

func TestAnswerWithoutReadingTheBody(t *testing.T) {
	app := fakeapp.Start(t, func(call *fakeapp.Call) { call.Reply("\r\ntoo big"); call.Die() })
	req := fcgi.Request{Body: strings.NewReader(strings.Repeat("x", bigBody))}
	assert.Equal(t, "too big", mustFetch(t, newClient(t, fcgi.Options{}, app.Addr), req))
}

func TestBodyThatFails(t *testing.T) {
	client := newClient(t, fcgi.Options{}, fakeapp.Start(t, echo).Addr)
	broken := errors.New("broken disk")
	for _, size := range []int{10, bigBody} {
		_, err := fetch(t.Context(), client, fcgi.Request{Body: io.MultiReader(strings.NewReader(strings.Repeat("x", size)), iotest.ErrReader(broken))})
		assert.ErrorIs(t, err, broken)
	}
}

func TestTimeouts(t *testing.T) {
	t.Run("no head", func(t *testing.T) {
		app := fakeapp.Start(t, func(call *fakeapp.Call) { call.AwaitClose() })
		_, err := fetch(t.Context(), newClient(t, fcgi.Options{}, app.Addr), fcgi.Request{ReadTimeout: soon, Repeatable: true})
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		assert.ErrorContains(t, err, app.Addr)
	})
	t.Run("pause in the body", func(t *testing.T) {
		app := fakeapp.Start(t, func(call *fakeapp.Call) { call.Print("\r\npart"); call.AwaitClose() })
		body, err := fetch(t.Context(), newClient(t, fcgi.Options{}, app.Addr), fcgi.Request{ReadTimeout: 10 * soon})
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		assert.Equal(t, "part", body)
	})
	t.Run("input not read", func(t *testing.T) {
		app := fakeapp.Start(t, func(*fakeapp.Call) { <-t.Context().Done() })
		req := fcgi.Request{Body: strings.NewReader(strings.Repeat("x", bigBody)), WriteTimeout: 5 * soon, ReadTimeout: soon}
		_, err := fetch(t.Context(), newClient(t, fcgi.Options{}, app.Addr), req)
		assert.ErrorIs(t, err, os.ErrDeadlineExceeded)
		assert.ErrorContains(t, err, "sending the request", "the read timeout counts from the end of the upload")
	})
}

func TestCancelAborts(t *testing.T) {
	for name, wait := range map[string]time.Duration{"at once": 0, "after a long wait": 5 * soon} {
		t.Run(name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			aborted := make(chan bool, 1)
			app := fakeapp.Start(t, func(call *fakeapp.Call) {
				time.AfterFunc(wait, cancel)
				aborted <- call.AwaitClose()
			})
			_, err := fetch(ctx, newClient(t, fcgi.Options{}, app.Addr), fcgi.Request{})
			assert.ErrorIs(t, err, context.Canceled)
			assert.True(t, <-aborted)
		})
	}
}

func TestGather(t *testing.T) {
	more := make(chan struct{})
	app := fakeapp.Start(t, func(call *fakeapp.Call) { call.Print("\r\nfirst"); <-more; call.Print("second") })
	response, err := newClient(t, fcgi.Options{}, app.Addr).Do(t.Context(), &fcgi.Request{})
	require.NoError(t, err)
	buffer := make([]byte, 100)

	n, err := response.Gather(buffer, soon)
	assert.NoError(t, err)
	assert.Equal(t, "first", string(buffer[:n]))

	close(more)
	n, err = response.Gather(buffer, atLast)
	assert.Equal(t, io.EOF, err)
	assert.Equal(t, "second", string(buffer[:n]))

	require.NoError(t, errors.Join(response.Close(), response.Close()))
	_, err = response.Read(buffer)
	assert.ErrorIs(t, err, fs.ErrClosed)
}

func TestBalancing(t *testing.T) {
	tally := func(client *fcgi.Client, requests int) map[string]int {
		counts := map[string]int{}
		for range requests {
			counts[mustFetch(t, client, fcgi.Request{})]++
		}
		return counts
	}
	a, b, spare := fakeapp.Start(t, says("a")), fakeapp.Start(t, says("b")), fakeapp.Start(t, says("spare"))
	client, err := fcgi.NewClient(fcgi.Options{}, fcgi.Server{Addr: spare.Addr, Backup: true}, fcgi.Server{Addr: a.Addr, Weight: 3}, fcgi.Server{Addr: b.Addr})
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"a": 6, "b": 2}, tally(client, 8))
	a.Stop()
	assert.Equal(t, map[string]int{"b": 8}, tally(client, 8))
	b.Stop()
	assert.Equal(t, map[string]int{"spare": 8}, tally(client, 8))
	spare.Stop()
	_, err = fetch(t.Context(), client, fcgi.Request{})
	for _, app := range []*fakeapp.App{a, b, spare} {
		assert.ErrorContains(t, err, app.Addr)
	}
	fakeapp.StartAt(t, "unix", strings.TrimPrefix(b.Addr, "unix:"), says("back"))
	assert.Equal(t, map[string]int{"back": 8}, tally(client, 8), "a server that is back is used at once")
}

func TestRetryOnlyWhenSafe(t *testing.T) {
	for _, test := range []struct {
		name    string
		req     fcgi.Request
		before  string // what the first server says before it dies
		retried bool
	}{
		{name: "repeatable", req: fcgi.Request{Repeatable: true, Body: strings.NewReader("body")}, retried: true},
		{name: "not repeatable", req: fcgi.Request{Body: strings.NewReader("body")}},
		{name: "body cannot be read again", req: fcgi.Request{Repeatable: true, Body: iotest.HalfReader(strings.NewReader("body"))}},
		{name: "the answer had begun", req: fcgi.Request{Repeatable: true}, before: "A: b"},
	} {
		t.Run(test.name, func(t *testing.T) {
			dying := fakeapp.Start(t, func(call *fakeapp.Call) { call.Body(); call.Print(test.before); call.Die() })
			var runs atomic.Int64
			sound := fakeapp.Start(t, func(call *fakeapp.Call) { runs.Add(1); echo(call) })
			body, err := fetch(t.Context(), newClient(t, fcgi.Options{}, dying.Addr, sound.Addr), test.req)
			if test.retried {
				require.NoError(t, err)
				assert.Equal(t, "body", body)
				return
			}
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
			assert.Zero(t, runs.Load())
		})
	}
}

func TestBadSettings(t *testing.T) {
	for want, server := range map[string]fcgi.Server{
		"want host:port":           {Addr: "php"},
		"path is missing":          {Addr: "unix:"},
		`port "99999" is not`:      {Addr: "php:99999"},
		"weight cannot be":         {Addr: "php:9000", Weight: -1},
		"a server that is not a b": {Addr: "php:9000", Backup: true},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := fcgi.NewClient(fcgi.Options{}, server)
			assert.ErrorContains(t, err, want)
		})
	}
}
