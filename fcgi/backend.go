package fcgi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/internal/quickio"
)

const (
	// passOverFor is how long a failed server is tried only as a last resort.
	passOverFor = 2 * time.Second
	// A full listen queue gives no sign when it has room again, so it is polled.
	firstPoll, slowestPoll = 200 * time.Microsecond, 10 * time.Millisecond
)

var (
	errQueueFull    = fmt.Errorf("too many requests are waiting: %w", ErrOverloaded)
	errQueueTimeout = fmt.Errorf("waiting for a free worker: %w", os.ErrDeadlineExceeded)

	// epoch turns the monotonic clock into numbers that fit an atomic.
	epoch = time.Now()
)

// socket is a connection to an application.
type socket interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// quickSocket reads and writes through package quickio.
type quickSocket struct {
	socket
	stream io.ReadWriter
}

func quick(s socket) socket { return &quickSocket{s, quickio.Of(s)} }

func (s *quickSocket) Read(p []byte) (int, error) { return s.stream.Read(p) }

func (s *quickSocket) Write(p []byte) (int, error) { return s.stream.Write(p) }

// backend is one server, with its health and its connections.
type backend struct {
	name     string
	unixPath string // empty for TCP
	weight   uint64
	pool     pool

	downUntil atomic.Int64 // since epoch; 0 while healthy

	// Requests that found the listen queue full take turns at the door.
	door     chan struct{}
	atDoor   atomic.Int64
	maxQueue int64
}

func newBackend(server Server, options Options) (*backend, error) {
	if server.Weight < 0 {
		return nil, errors.New("the weight cannot be negative")
	}
	b := &backend{
		name:     server.Addr,
		weight:   uint64(max(server.Weight, 1)),
		pool:     pool{options: options},
		door:     make(chan struct{}, 1),
		maxQueue: int64(options.MaxQueue),
	}
	if path, ok := strings.CutPrefix(server.Addr, "unix:"); ok || strings.HasPrefix(path, "/") {
		if path == "" {
			return nil, errors.New("the socket's path is missing")
		}
		b.unixPath = path
		return b, nil
	}
	_, port, err := net.SplitHostPort(server.Addr)
	if err != nil {
		return nil, errors.New("want host:port or unix:/path")
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return nil, fmt.Errorf("port %q is not a number from 1 to 65535", port)
	}
	return b, nil
}

func (b *backend) wrap(err error) error { return fmt.Errorf("FastCGI server %s: %w", b.name, err) }

func (b *backend) markDown() { b.downUntil.Store(int64(time.Since(epoch) + passOverFor)) }

func (b *backend) markUp() {
	if b.downUntil.Load() != 0 {
		b.downUntil.Store(0)
	}
}

// isDown reports whether to pass the server over. When its time is up, it is
// up for just one caller that will probe it, lest all wait on a dead host.
func (b *backend) isDown(willProbe bool) bool {
	until := b.downUntil.Load()
	if until == 0 {
		return false
	}
	now := time.Since(epoch)
	return !willProbe || int64(now) < until || !b.downUntil.CompareAndSwap(until, int64(now+passOverFor))
}

// connect returns a connection, which must be given back to the pool.
func (b *backend) connect(ctx context.Context, timeout time.Duration, reuse bool) (conn, error) {
	kept, err := b.pool.acquire(ctx, timeout)
	if err != nil {
		return conn{}, err
	}
	if kept.socket != nil {
		if reuse {
			return kept, nil
		}
		kept.Close()
	}
	opened, err := b.dial(ctx, timeout)
	if err != nil {
		b.pool.release(conn{})
		return conn{}, err
	}
	return conn{socket: opened}, nil
}

func (b *backend) dial(ctx context.Context, timeout time.Duration) (socket, error) {
	if b.unixPath == "" {
		return dialTCP(ctx, b.name, timeout)
	}
	if b.atDoor.Load() == 0 {
		if opened, err := dialUnix(b.unixPath); !errors.Is(err, syscall.EAGAIN) {
			return opened, err
		}
	}
	return b.dialWhenThereIsRoom(ctx, timeout)
}

func dialTCP(ctx context.Context, addr string, timeout time.Duration) (socket, error) {
	dialer := net.Dialer{Timeout: timeout, KeepAlive: -1}
	opened, err := dialer.DialContext(ctx, "tcp", addr)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("connecting: %w", os.ErrDeadlineExceeded)
	}
	if err != nil {
		return nil, err
	}
	return quick(opened), nil
}

// dialWhenThereIsRoom waits out a burst. A Unix socket whose listen queue is
// full fails at once, where TCP would try again by itself.
func (b *backend) dialWhenThereIsRoom(ctx context.Context, timeout time.Duration) (socket, error) {
	defer b.atDoor.Add(-1)
	if b.atDoor.Add(1) > b.maxQueue {
		return nil, errQueueFull
	}
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, errQueueTimeout)
	defer cancel()
	select {
	case b.door <- struct{}{}:
		defer func() { <-b.door }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	for pause := firstPoll; ctx.Err() == nil; pause = min(2*pause, slowestPoll) {
		if opened, err := dialUnix(b.unixPath); !errors.Is(err, syscall.EAGAIN) {
			return opened, err
		}
		time.Sleep(pause)
	}
	return nil, context.Cause(ctx)
}
