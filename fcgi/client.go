package fcgi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// ErrOverloaded is wrapped by the error for a request that was turned away,
// by the application or by a full queue.
var ErrOverloaded = errors.New("overloaded")

const (
	defaultTimeout     = time.Minute
	defaultMaxQueue    = 4096
	defaultIdleTimeout = 5 * time.Second
)

// Server is one address of an application.
type Server struct {
	// Addr is "host:port", "unix:/path" or "/path".
	Addr string
	// Weight is the server's share of the requests. Zero means 1.
	Weight int
	// Backup servers are used only when no other answers.
	Backup bool
}

// Options are a client's settings. The zero value opens one connection per request.
type Options struct {
	// KeepConns, if positive, is the most connections that are open to each
	// server at once. They are kept for reuse, and further requests wait for
	// one in order of arrival.
	KeepConns int
	// MaxQueue is how many requests may wait for each server, for a kept
	// connection or for room in its listen queue. Zero means 4096.
	MaxQueue int
	// IdleTimeout is how long a kept connection may lie unused. Zero means 5 seconds.
	IdleTimeout time.Duration
}

// Request is what an application is asked.
type Request struct {
	// Params are sent in order. With a Body they should hold CONTENT_LENGTH.
	Params cgienv.Vars
	// Body is the standard input. Nil sends none.
	Body io.Reader
	// Stderr receives the application's standard error while the response is
	// read. Nil discards it.
	Stderr io.Writer
	// Repeatable says that running the request twice does no harm. It is then
	// sent again if a connection breaks before any answer, provided that Body
	// is nil or an io.Seeker. Only such requests reuse a kept connection, since
	// the application may be closing it at that very moment.
	Repeatable bool
	// ConnectTimeout bounds the wait for a connection to each server, queue
	// included. WriteTimeout and ReadTimeout bound a pause in each direction.
	// Zero means a minute. The errors wrap os.ErrDeadlineExceeded.
	ConnectTimeout, WriteTimeout, ReadTimeout time.Duration
}

// Client sends requests to a set of interchangeable servers. It is safe for concurrent use.
type Client struct {
	backends    []*backend // the backups come last
	primaries   int
	totalWeight uint64
	turn        atomic.Uint64
}

// NewClient returns a client for servers. It does not connect yet.
func NewClient(options Options, servers ...Server) (*Client, error) {
	if options.KeepConns < 0 || options.MaxQueue < 0 || options.IdleTimeout < 0 {
		return nil, errors.New("FastCGI options cannot be negative")
	}
	options.MaxQueue = cmp.Or(options.MaxQueue, defaultMaxQueue)
	options.IdleTimeout = cmp.Or(options.IdleTimeout, defaultIdleTimeout)
	client := &Client{}
	for _, server := range servers {
		added, err := newBackend(server, options)
		if err != nil {
			return nil, fmt.Errorf("FastCGI address %q: %w", server.Addr, err)
		}
		if server.Backup {
			client.backends = append(client.backends, added)
			continue
		}
		client.backends = slices.Insert(client.backends, client.primaries, added)
		client.primaries++
		client.totalWeight += added.weight
	}
	if client.primaries == 0 {
		return nil, errors.New("a FastCGI client needs a server that is not a backup")
	}
	return client, nil
}

// Do sends req and returns once the head of the response has come. Cancelling
// ctx aborts the request, also while its body is being read.
func (c *Client) Do(ctx context.Context, req *Request) (*Response, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	replay := newReplay(req)
	var storage [8]*backend
	var failures error
	for _, server := range c.order(storage[:0]) {
		response, result, err := try(ctx, server, req, replay.possible)
		if result == brokeKept && replay.rewind() {
			response, result, err = try(ctx, server, req, false)
		}
		if err == nil {
			server.markUp()
			return response, nil
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if failures == nil {
			failures = server.wrap(err)
		} else {
			failures = fmt.Errorf("%w; %w", failures, server.wrap(err))
		}
		if result != failed || errors.Is(err, os.ErrDeadlineExceeded) {
			server.markDown()
		}
		if result == failed || (result != notSent && !replay.rewind()) {
			break
		}
	}
	return nil, failures
}

// Close closes the kept connections. Requests under way go on, and later ones
// still work, but no connection is kept any more.
func (c *Client) Close() error {
	for _, server := range c.backends {
		server.pool.close()
	}
	return nil
}

// order lists the servers to try. Those that failed lately come last, rather
// than not at all, so that one which is back is used at once.
func (c *Client) order(dst []*backend) []*backend {
	if len(c.backends) == 1 {
		return c.backends
	}
	first := 0
	for ticket := (c.turn.Add(1) - 1) % c.totalWeight; ticket >= c.backends[first].weight; first++ {
		ticket -= c.backends[first].weight
	}
	healthy := 0
	for i, server := range c.backends {
		if i < c.primaries {
			server = c.backends[(first+i)%c.primaries]
		}
		if server.isDown(healthy == 0) {
			dst = append(dst, server)
			continue
		}
		dst = slices.Insert(dst, healthy, server)
		healthy++
	}
	return dst
}

// replay knows whether a request may be sent again, and from where.
type replay struct {
	possible bool
	body     io.Seeker
	offset   int64
}

func newReplay(req *Request) replay {
	if !req.Repeatable || req.Body == nil {
		return replay{possible: req.Repeatable}
	}
	body, ok := req.Body.(io.Seeker)
	if !ok {
		return replay{}
	}
	offset, err := body.Seek(0, io.SeekCurrent)
	return replay{possible: err == nil, body: body, offset: offset}
}

func (r replay) rewind() bool {
	if !r.possible || r.body == nil {
		return r.possible
	}
	_, err := r.body.Seek(r.offset, io.SeekStart)
	return err == nil
}
