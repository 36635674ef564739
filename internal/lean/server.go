// Package lean answers the commonest kind of request for less than net/http
// spends on it: a GET or HEAD over plain HTTP/1.1, with no body, whose head is
// beyond doubt and has arrived whole.
//
// It refuses nothing and frames no request body. At the first request of any
// other kind, the connection goes to net/http for good, with the bytes already read.
package lean

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// lastCall is how long a waiting connection may still bring a request once a shutdown has begun.
const lastCall = 100 * time.Millisecond

// Server serves connections. Every exported field must be set.
type Server struct {
	// Handler must not keep the request or its header after it returns. It gets
	// no guessed Content-Type, no 1xx status, no trailers and no hijacking.
	Handler http.Handler
	// HandOver takes a connection, and the bytes of it that were read and not answered.
	HandOver func(conn net.Conn, unanswered []byte)
	// FirstTimeout bounds the wait for a connection's first request, and IdleTimeout that for later ones.
	FirstTimeout, IdleTimeout time.Duration
	// Logger is told of a panic in Handler.
	Logger *slog.Logger

	draining atomic.Bool
	running  sync.WaitGroup
	mu       sync.Mutex
	conns    map[*conn]struct{}
}

// Serve takes over a connection, in the background. It must not be called once Shutdown has been.
func (s *Server) Serve(socket net.Conn) {
	c := newConn(s, socket)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.conns == nil {
		s.conns = map[*conn]struct{}{}
	}
	s.conns[c] = struct{}{}
	s.running.Go(func() {
		unanswered := c.serve()
		s.forget(c)
		if unanswered == nil || socket.SetDeadline(time.Time{}) != nil {
			socket.Close()
			return
		}
		s.HandOver(socket, unanswered)
	})
}

func (s *Server) forget(c *conn) {
	c.cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
}

// Shutdown waits until every connection is closed or handed over. If ctx is
// done first, it cuts them off and returns that error.
func (s *Server) Shutdown(ctx context.Context) error {
	s.draining.Store(true)
	s.each(func(c *conn) { _ = c.socket.SetReadDeadline(time.Now().Add(lastCall)) })
	ended := make(chan struct{})
	go func() {
		s.running.Wait()
		close(ended)
	}()
	select {
	case <-ended:
		return nil
	case <-ctx.Done():
	}
	var err error
	s.each(func(c *conn) {
		err = ctx.Err()
		c.cancel()
		c.socket.Close()
	})
	return err
}

func (s *Server) each(do func(*conn)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		do(c)
	}
}
