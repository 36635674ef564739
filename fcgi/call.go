package fcgi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"sync"
	"time"
)

const (
	bufferSize = 32 << 10
	// patience is how long a read goes without watching its context. Most
	// requests are over by then, and never pay for the watch.
	patience = 50 * time.Millisecond
)

var (
	errWaitOver    = errors.New("the time to gather is over")
	errReadTimeout = fmt.Errorf("waiting for the response: %w", os.ErrDeadlineExceeded)
	longAgo        = time.Unix(1, 0)
)

// result says how far an unsuccessful attempt came, and so what may follow it.
type result int

const (
	failed    result = iota // for good
	notSent                 // there was no connection
	broke                   // a new connection broke before any answer
	brokeKept               // so did a kept one, which may have been dead already
)

// call is one attempt at a request, on one connection.
type call struct {
	ctx         context.Context
	backend     *backend
	conn        conn
	readTimeout time.Duration

	records recordReader
	scratch []byte // the request, and then the response's head
	buffer  []byte

	sentAll bool
	upload  *upload // nil when the request went in one write

	fresh     bool // nothing was ever read from the connection
	starving  bool
	stopWatch func() bool
	broken    bool
	failure   error

	gathering   bool
	gatherFor   time.Duration
	gatherUntil time.Time
}

var spareCalls = sync.Pool{New: func() any { return &call{buffer: make([]byte, bufferSize)} }}

// try makes one attempt, on a kept connection if reuse allows.
func try(ctx context.Context, server *backend, req *Request, reuse bool) (*Response, result, error) {
	opened, err := server.connect(ctx, cmp.Or(req.ConnectTimeout, defaultTimeout), reuse)
	if err != nil {
		return nil, notSent, err
	}
	fresh := opened.lastID == 0
	opened.lastID = opened.lastID%math.MaxUint16 + 1

	c := spareCalls.Get().(*call)
	c.ctx, c.backend, c.conn, c.fresh = ctx, server, opened, fresh
	c.readTimeout = cmp.Or(req.ReadTimeout, defaultTimeout)
	c.records = recordReader{source: c, stderr: req.Stderr, id: opened.lastID, buf: c.buffer}

	response, err := c.exchange(req)
	if err == nil {
		return response, failed, nil
	}
	unanswered := c.broken && !c.records.answered
	c.failure = err
	c.finish()
	switch {
	case !unanswered:
		return nil, failed, err
	case fresh:
		return nil, broke, err
	}
	return nil, brokeKept, err
}

func (c *call) exchange(req *Request) (*Response, error) {
	if err := c.send(req); err != nil {
		return nil, err
	}
	var err error
	if c.scratch, err = readHead(c.scratch[:0], &c.records); err != nil {
		return nil, err
	}
	response := &Response{call: c}
	return response, response.parseHead(string(c.scratch))
}

// Read reads the connection within the time limits, for the record reader.
func (c *call) Read(p []byte) (int, error) {
	now := time.Now()
	if c.gathering && c.gatherUntil.IsZero() {
		c.gatherUntil = now.Add(c.gatherFor)
	}
	for limit := now.Add(c.readTimeout); ; {
		// The deadline is set first, since an interruption works by moving it.
		_ = c.conn.SetReadDeadline(c.nextDeadline(now, limit))
		if err := cmp.Or(c.ctx.Err(), c.upload.failure()); err != nil {
			return 0, err
		}
		n, err := c.conn.Read(p)
		if err == nil || !errors.Is(err, os.ErrDeadlineExceeded) {
			c.fresh, c.broken = false, err != nil
			c.stopStarving()
			return n, err
		}
		now = time.Now()
		if c.upload != nil {
			limit = later(limit, c.upload.lastBusy(now).Add(c.readTimeout))
		}
		switch {
		case !now.Before(limit):
			return 0, errReadTimeout
		case c.gathering && !now.Before(c.gatherUntil):
			return 0, errWaitOver
		}
		c.settleIn()
	}
}

func (c *call) nextDeadline(now, limit time.Time) time.Time {
	if c.stopWatch == nil {
		limit = earlier(limit, now.Add(patience))
	}
	if c.gathering {
		limit = earlier(limit, c.gatherUntil)
	}
	return limit
}

// settleIn prepares for a long wait.
func (c *call) settleIn() {
	if c.stopWatch != nil {
		return
	}
	watched := c.conn.socket
	c.stopWatch = context.AfterFunc(c.ctx, func() { _ = watched.SetReadDeadline(longAgo) })
	if c.fresh && c.backend.pool.keeps() {
		c.starving = true
		c.backend.pool.beginStarving()
	}
}

func (c *call) stopStarving() {
	if c.starving {
		c.starving = false
		c.backend.pool.endStarving()
	}
}

// finish keeps or closes the connection, and recycles the call.
func (c *call) finish() {
	c.stopStarving()
	undisturbed := c.stopWatch == nil || c.stopWatch()
	if c.upload != nil {
		c.sentAll = c.upload.stop()
	}
	if c.backend.pool.keeps() && undisturbed && c.sentAll && c.failure == nil && c.records.drained() {
		c.backend.pool.release(c.conn)
	} else {
		if c.sentAll && !c.records.ended && !c.broken {
			c.abort()
		}
		c.conn.Close()
		c.backend.pool.release(conn{})
	}
	if cap(c.scratch) > 2*bufferSize {
		c.scratch = nil
	}
	*c = call{buffer: c.buffer, scratch: c.scratch[:0]}
	spareCalls.Put(c)
}

// abort is a courtesy: closing the connection says the same (FastCGI 1.0, section 5.4).
func (c *call) abort() {
	_ = c.conn.SetWriteDeadline(time.Now().Add(patience))
	_, _ = c.conn.Write(appendHeader(c.scratch[:0], typeAbortRequest, c.conn.lastID, 0))
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
