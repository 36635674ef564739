package fcgi

import (
	"context"
	"slices"
	"sync"
	"time"
)

// conn is a socket and its history. The zero conn stands for leave to open one.
type conn struct {
	socket
	lastID    uint16 // 0 until a request was sent
	idleSince time.Time
}

// pool bounds and keeps the connections to one server. Without KeepConns it does nothing.
type pool struct {
	options Options

	mu       sync.Mutex
	places   int    // connections that are open or being opened
	idle     []conn // the oldest first
	waiters  []*waiter
	starving int
	reaper   *time.Timer // set while a sweep is due
	closed   bool
}

type waiter struct {
	granted chan conn
	timer   *time.Timer
}

var spareWaiters = sync.Pool{New: func() any {
	return &waiter{granted: make(chan conn, 1), timer: time.NewTimer(defaultTimeout)}
}}

func (p *pool) keeps() bool { return p.options.KeepConns > 0 }

// acquire returns a kept connection, or the zero conn as leave to open one.
func (p *pool) acquire(ctx context.Context, timeout time.Duration) (conn, error) {
	if !p.keeps() {
		return conn{}, nil
	}
	p.mu.Lock()
	switch {
	case len(p.idle) > 0:
		// The oldest is the least likely to have a script still running behind it.
		kept := p.idle[0]
		p.idle = slices.Delete(p.idle, 0, 1)
		p.mu.Unlock()
		return kept, nil
	case p.places < p.options.KeepConns:
		p.places++
		p.mu.Unlock()
		return conn{}, nil
	case len(p.waiters) >= p.options.MaxQueue:
		p.mu.Unlock()
		return conn{}, errQueueFull
	}
	w := spareWaiters.Get().(*waiter)
	p.waiters = append(p.waiters, w)
	p.mu.Unlock()
	defer spareWaiters.Put(w)
	return p.await(ctx, w, timeout)
}

func (p *pool) await(ctx context.Context, w *waiter, timeout time.Duration) (conn, error) {
	w.timer.Reset(timeout)
	defer w.timer.Stop()
	err := errQueueTimeout
	select {
	case granted := <-w.granted:
		return granted, nil
	case <-ctx.Done():
		err = ctx.Err()
	case <-w.timer.C:
	}
	p.mu.Lock()
	place := slices.Index(p.waiters, w)
	if place >= 0 {
		p.waiters = slices.Delete(p.waiters, place, place+1)
	}
	p.mu.Unlock()
	if place < 0 {
		p.release(<-w.granted)
	}
	return conn{}, err
}

// release takes back a connection fit for reuse, or the zero conn in place of a closed one.
func (p *pool) release(c conn) {
	if !p.keeps() {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if c.socket != nil && (p.closed || p.starving > 0) {
		c.Close()
		c = conn{}
	}
	switch {
	case len(p.waiters) > 0:
		p.waiters[0].granted <- c
		p.waiters = slices.Delete(p.waiters, 0, 1)
	case c.socket == nil:
		p.places--
	default:
		c.idleSince = time.Now()
		p.idle = append(p.idle, c)
		if p.reaper == nil {
			p.reaper = time.AfterFunc(p.options.IdleTimeout, p.sweep)
		}
	}
}

// beginStarving notes a new connection that has had no answer for a while. The
// kept ones may be holding every worker, so none is kept until endStarving.
func (p *pool) beginStarving() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.starving++
	p.closeIdle(len(p.idle))
}

func (p *pool) endStarving() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.starving--
}

func (p *pool) sweep() {
	p.mu.Lock()
	defer p.mu.Unlock()
	stale := 0
	for stale < len(p.idle) && time.Since(p.idle[stale].idleSince) >= p.options.IdleTimeout {
		stale++
	}
	p.closeIdle(stale)
	p.reaper = nil
	if len(p.idle) > 0 {
		p.reaper = time.AfterFunc(p.options.IdleTimeout-time.Since(p.idle[0].idleSince), p.sweep)
	}
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.closeIdle(len(p.idle))
	if p.reaper != nil {
		p.reaper.Stop()
	}
}

// closeIdle closes the n oldest idle connections. The caller holds the lock.
func (p *pool) closeIdle(n int) {
	for _, kept := range p.idle[:n] {
		kept.Close()
	}
	p.idle = slices.Delete(p.idle, 0, n)
	p.places -= n
}
