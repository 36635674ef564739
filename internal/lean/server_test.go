package lean

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// gate is a handler that tells of each request, and holds it until it is let go or cancelled.
type gate struct {
	entered, open chan struct{}
	cancelled     chan error
}

func newGate() gate { return gate{make(chan struct{}, 4), make(chan struct{}), make(chan error, 4)} }

func (g gate) serve(w http.ResponseWriter, r *http.Request) {
	g.entered <- struct{}{}
	select {
	case <-g.open:
		_, _ = io.WriteString(w, r.URL.Path)
	case <-r.Context().Done():
		g.cancelled <- r.Context().Err()
	}
}

func TestLeavingCancelsTheRequestEvenAfterTheWaitForItWouldHaveEnded(t *testing.T) {
	g, s := newGate(), patient()
	s.FirstTimeout = 300 * time.Millisecond
	conn := dial(t, start(t, g.serve, s), plainGet)
	<-g.entered
	time.Sleep(s.FirstTimeout)
	assert.Empty(t, g.cancelled)
	conn.Close()
	assert.ErrorIs(t, <-g.cancelled, context.Canceled)
}

func TestARequestThatComesDuringTheWatchIsAnsweredNext(t *testing.T) {
	for name, next := range map[string]string{"by us": lastGet, "by net/http": "POST /last HTTP/1.0\r\n\r\n"} {
		t.Run(name, func(t *testing.T) {
			g := newGate()
			conn := dial(t, start(t, g.serve, patient()), plainGet)
			<-g.entered
			_, err := io.WriteString(conn, next)
			require.NoError(t, err)
			time.Sleep(3 * watchAfter)
			close(g.open)
			text := readAll(t, conn)
			assert.Equal(t, 2, strings.Count(text, " 200 OK\r\n"))
			assert.Contains(t, text, "/last")
		})
	}
}

func TestSilentConnectionsAreClosed(t *testing.T) {
	nothing := func(http.ResponseWriter, *http.Request) {}
	t.Run("before a request", func(t *testing.T) {
		assert.Empty(t, readAll(t, dial(t, start(t, nothing, &Server{FirstTimeout: time.Millisecond, IdleTimeout: time.Hour}), "")))
	})
	t.Run("after one", func(t *testing.T) {
		addr := start(t, nothing, &Server{FirstTimeout: time.Hour, IdleTimeout: time.Millisecond})
		assert.Contains(t, readAll(t, dial(t, addr, plainGet)), "200 OK")
	})
}

func TestAPanicEndsOnlyItsConnection(t *testing.T) {
	addr := start(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			panic("a bug")
		}
	}, patient())
	assert.Empty(t, readAll(t, dial(t, addr, plainGet)))
	assert.Contains(t, readAll(t, dial(t, addr, lastGet)), "200 OK")
}

func TestShutdown(t *testing.T) {
	t.Run("closes waiting connections and lets requests end", func(t *testing.T) {
		g, s := newGate(), patient()
		addr := start(t, g.serve, s)
		waiting, busy := dial(t, addr, ""), dial(t, addr, plainGet)
		<-g.entered
		ended := make(chan error, 1)
		go func() { ended <- s.Shutdown(t.Context()) }()
		assert.Empty(t, readAll(t, waiting))
		assert.Empty(t, ended)
		close(g.open)
		assert.Contains(t, readAll(t, busy), "Connection: close\r\n")
		assert.NoError(t, <-ended)
	})
	t.Run("cuts requests off when its time is up", func(t *testing.T) {
		g, s := newGate(), patient()
		defer dial(t, start(t, g.serve, s), plainGet).Close()
		<-g.entered
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		assert.ErrorIs(t, s.Shutdown(ctx), context.Canceled)
		assert.Error(t, <-g.cancelled)
	})
}
