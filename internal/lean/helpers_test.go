package lean

import (
	"context"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

const (
	plainGet = "GET / HTTP/1.1\r\nHost: h\r\n\r\n"
	lastGet  = "GET /last HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// handedOver is a listener of the connections that a Server gives up.
type handedOver struct {
	net.Listener
	conns chan net.Conn
}

func (l handedOver) Accept() (net.Conn, error) {
	if conn, ok := <-l.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

// start puts a Server before net/http, or, if that is nil, runs net/http alone.
func start(t *testing.T, handler http.HandlerFunc, s *Server) (addr string) {
	behind := httptest.NewUnstartedServer(handler)
	listener, conns := behind.Listener, make(chan net.Conn)
	behind.Listener = handedOver{listener, conns}
	behind.Config.ConnContext, behind.Config.ErrorLog = rawhead.ConnContext, log.New(io.Discard, "", 0)
	behind.Start()
	handOver := func(conn net.Conn, unanswered []byte) { conns <- rawhead.Resume(conn, unanswered) }
	serve := func(conn net.Conn) { handOver(conn, nil) }
	if s != nil {
		s.Handler, s.HandOver, s.Logger, serve = handler, handOver, slog.New(slog.DiscardHandler), s.Serve
	}
	accepted := make(chan struct{})
	go func() {
		defer close(accepted)
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			serve(conn)
		}
	}()
	t.Cleanup(func() {
		listener.Close()
		<-accepted
		if s != nil {
			require.NoError(t, s.Shutdown(context.Background()))
		}
		close(conns)
		behind.Close()
	})
	return listener.Addr().String()
}

func patient() *Server { return &Server{FirstTimeout: time.Minute, IdleTimeout: time.Minute} }

func dial(t require.TestingT, addr, wire string) *net.TCPConn {
	conn, err := net.Dial("tcp", addr)
	require.NoError(t, err)
	require.NoError(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	_, err = io.WriteString(conn, wire)
	require.NoError(t, err)
	return conn.(*net.TCPConn)
}

// readAll returns what comes until the server closes the connection.
func readAll(t require.TestingT, conn net.Conn) string {
	defer conn.Close()
	text, err := io.ReadAll(conn)
	require.NoError(t, err)
	return string(text)
}
