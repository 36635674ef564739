package lean

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/fcgifront/fcgi-front/internal/quickio"
	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

const (
	// maxHead is the largest head that is answered here.
	maxHead = 4 << 10
	// watchAfter is how long a request runs before we look out for its client's
	// leaving. Most are over by then, and never pay for the watch.
	watchAfter = 20 * time.Millisecond
)

var longAgo = time.Unix(1, 0)

type conn struct {
	server *Server
	socket net.Conn
	stream io.ReadWriter // the socket, for less
	// cancel ends the context that all the connection's requests share.
	cancel context.CancelFunc

	buffer [maxHead]byte
	held   int

	head     head
	response response

	watchTimer *time.Timer
	watchEnded chan struct{}
	watchMu    sync.Mutex
	unwanted   bool // the request is over, and its watch is to end
}

func newConn(server *Server, socket net.Conn) *conn {
	c := &conn{server: server, socket: socket, stream: quickio.Of(socket), watchEnded: make(chan struct{})}
	ctx := context.WithValue(context.Background(), http.LocalAddrContextKey, socket.LocalAddr())
	ctx, c.cancel = context.WithCancel(rawhead.WithFields(ctx, &c.head.fields))
	c.head.request = (&http.Request{
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Header: http.Header{}, Body: http.NoBody, RemoteAddr: socket.RemoteAddr().String(),
	}).WithContext(ctx)
	c.response = response{conn: c, header: http.Header{}}
	return c
}

// serve returns the bytes to hand over, or nil when the connection is to be closed.
func (c *conn) serve() []byte {
	for timeout := c.server.FirstTimeout; c.await(timeout); timeout = c.server.IdleTimeout {
		size := c.head.parse(c.buffer[:c.held])
		if size == 0 {
			return c.buffer[:c.held]
		}
		c.held = copy(c.buffer[:], c.buffer[size:c.held])
		if !c.answer() {
			break
		}
	}
	return nil
}

// await reports whether there are bytes of a request.
func (c *conn) await(timeout time.Duration) bool {
	if c.held > 0 {
		return true
	}
	// In this order, a shutdown's own deadline is never undone.
	_ = c.socket.SetReadDeadline(time.Now().Add(timeout))
	if c.server.draining.Load() {
		_ = c.socket.SetReadDeadline(time.Now().Add(lastCall))
	}
	c.held, _ = c.stream.Read(c.buffer[:]) // any error is the end
	return c.held > 0
}

// answer reports whether the connection can carry another request.
func (c *conn) answer() (reusable bool) {
	c.beginWatch()
	defer c.endWatch()
	defer c.response.release()
	defer func() {
		if cause := recover(); cause != nil && cause != http.ErrAbortHandler { //nolint:errorlint // net/http's own test
			c.server.Logger.Error("panic while serving", "client", c.head.request.RemoteAddr, "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	c.response.begin(c.head.request)
	c.server.Handler.ServeHTTP(&c.response, c.head.request)
	return c.response.finish()
}

func (c *conn) beginWatch() {
	if c.watchTimer == nil {
		c.watchTimer = time.AfterFunc(watchAfter, c.watch)
		return
	}
	c.watchTimer.Reset(watchAfter)
}

// watch cancels the context if the client leaves. A client that sends more has not left.
func (c *conn) watch() {
	defer func() { c.watchEnded <- struct{}{} }()
	for c.held < len(c.buffer) && c.stillWanted() {
		n, err := c.stream.Read(c.buffer[c.held:])
		if c.held += n; errors.Is(err, os.ErrDeadlineExceeded) {
			continue
		}
		if err != nil {
			c.cancel()
		}
		return
	}
}

// stillWanted lifts the read deadline, unless it is the one that ends the watch.
func (c *conn) stillWanted() bool {
	c.watchMu.Lock()
	defer c.watchMu.Unlock()
	return !c.unwanted && c.socket.SetReadDeadline(time.Time{}) == nil
}

func (c *conn) endWatch() {
	if c.watchTimer.Stop() {
		return
	}
	c.watchMu.Lock()
	c.unwanted = true
	_ = c.socket.SetReadDeadline(longAgo)
	c.watchMu.Unlock()
	<-c.watchEnded
	c.unwanted = false
}
