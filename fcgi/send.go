package fcgi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fcgifront/fcgi-front/internal/quickio"
)

const (
	// oneWrite is the size of request that an empty socket takes without blocking.
	// It needs neither a deadline nor a goroutine.
	oneWrite = 8 << 10
	// Giving way more often costs throughput, and less often lengthens the slowest requests.
	giveWayEvery = 4
	// giveWayFor is short because a cancellation goes unnoticed meanwhile.
	giveWayFor = 10 * time.Millisecond
)

var errWriteTimeout = fmt.Errorf("sending the request: %w", os.ErrDeadlineExceeded)

// send writes a small request at once. A large one goes on in the background,
// because an application may answer before it has read everything.
func (c *call) send(req *Request) error {
	id := c.conn.lastID
	c.scratch = appendParams(appendBeginRequest(c.scratch[:0], id, c.backend.pool.keeps()), id, req.Params)
	body := req.Body
	if body == nil {
		c.scratch = appendHeader(c.scratch, typeStdin, id, 0)
	}
	for body != nil && len(c.scratch) < oneWrite-2*headerSize {
		var err error
		if c.scratch, body, err = appendStdin(c.scratch, id, body, oneWrite-2*headerSize-len(c.scratch)); err != nil {
			return err
		}
	}
	if body == nil && len(c.scratch) <= oneWrite {
		err := c.writeWhole()
		c.sentAll, c.broken = err == nil, err != nil
		return err
	}
	c.upload = &upload{to: c.conn.socket, done: make(chan struct{})}
	go c.upload.run(c.scratch, id, body, cmp.Or(req.WriteTimeout, defaultTimeout))
	c.scratch = nil
	return nil
}

// writeWhole now and then gives way. An application that shares our core answers
// before the write returns, so a kept connection would pass from one waiting
// request to the next without a pause, while the answers on the others lie unread.
func (c *call) writeWhole() error {
	if quick, ok := c.conn.socket.(*quickSocket); ok && c.conn.lastID%giveWayEvery == 0 {
		_ = quick.SetReadDeadline(time.Now().Add(min(giveWayFor, c.readTimeout)))
		return quickio.WriteAndWait(quick.stream, c.scratch)
	}
	_, err := c.conn.Write(c.scratch)
	return err
}

// appendStdin appends a record of what one read gives, up to size bytes, and
// returns the rest of the body. At its end, that is nil and the stream is closed.
func appendStdin(dst []byte, id uint16, body io.Reader, size int) ([]byte, io.Reader, error) {
	dst = slices.Grow(dst, size+2*headerSize)
	content := len(dst) + headerSize
	n, err := body.Read(dst[content : content+size])
	if n > 0 {
		dst = appendHeader(dst, typeStdin, id, n)[:content+n]
	}
	switch {
	case err == nil:
		return dst, body, nil
	case errors.Is(err, io.EOF):
		return appendHeader(dst, typeStdin, id, 0), nil, nil
	}
	return dst, nil, fmt.Errorf("reading the request body: %w", err)
}

// upload is the sending of a large request.
type upload struct {
	to      socket
	stopped atomic.Bool
	done    chan struct{}

	// These may be read once done is closed.
	complete bool
	err      error
	endedAt  time.Time
}

func (u *upload) run(pending []byte, id uint16, body io.Reader, timeout time.Duration) {
	u.complete, u.err = u.copy(pending, id, body, timeout)
	u.endedAt = time.Now()
	close(u.done)
	if u.err != nil {
		_ = u.to.SetReadDeadline(longAgo)
	}
}

func (u *upload) copy(pending []byte, id uint16, body io.Reader, timeout time.Duration) (complete bool, err error) {
	for {
		_ = u.to.SetWriteDeadline(time.Now().Add(timeout))
		if u.stopped.Load() {
			return false, nil
		}
		if _, err := u.to.Write(pending); errors.Is(err, os.ErrDeadlineExceeded) {
			return false, errWriteTimeout
		} else if err != nil {
			// The application may have answered and hung up. The reader will tell.
			return false, nil
		}
		if body == nil {
			return true, nil
		}
		if pending, body, err = appendStdin(pending[:0], id, body, bufferSize); err != nil {
			return false, err
		}
	}
}

func (u *upload) over() bool {
	select {
	case <-u.done:
		return true
	default:
		return false
	}
}

// failure returns why the upload cannot go on. A nil upload has not failed.
func (u *upload) failure() error {
	if u == nil || !u.over() {
		return nil
	}
	return u.err
}

// lastBusy is the moment from which the application's silence counts.
func (u *upload) lastBusy(now time.Time) time.Time {
	if u.over() {
		return u.endedAt
	}
	return now
}

// stop ends the upload, and reports whether all of it was sent.
func (u *upload) stop() bool {
	u.stopped.Store(true)
	_ = u.to.SetWriteDeadline(longAgo)
	<-u.done
	_ = u.to.SetWriteDeadline(time.Time{})
	return u.complete
}
