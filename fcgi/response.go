package fcgi

import (
	"errors"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Response is an application's answer: its head, and a reader of its body.
// It must be closed, and is not safe for concurrent use; to interrupt a read,
// cancel the request's context.
type Response struct {
	// Status is the Status field's; without one it is 302 if there is a
	// Location, and else 200.
	Status int
	// Header holds every field as it was sent, in order, Status too.
	Header []cgienv.Header

	call        *call
	firstFields [4]cgienv.Header
}

// Lookup returns the value of the first field called name, in any case.
func (r *Response) Lookup(name string) (string, bool) {
	for _, field := range r.Header {
		if len(field.Name) == len(name) && strings.EqualFold(field.Name, name) {
			return field.Value, true
		}
	}
	return "", false
}

// Read reads the body as it arrives. It returns io.EOF only when the
// application has ended its response, and an error that wraps
// io.ErrUnexpectedEOF when the application closed the connection without that.
func (r *Response) Read(p []byte) (int, error) {
	c := r.call
	if c == nil {
		return 0, fs.ErrClosed
	}
	if c.failure != nil || len(p) == 0 {
		return 0, c.failure
	}
	output, err := c.records.peek()
	switch {
	case err == io.EOF || errors.Is(err, errWaitOver): //nolint:errorlint // only the bare value means the end
		return 0, err
	case err != nil:
		c.failure = c.backend.wrap(err)
		return 0, c.failure
	}
	n := copy(p, output)
	c.records.consume(n)
	return n, nil
}

// Gather reads until p is full, the body ends (io.EOF), or wait has passed.
// It tells a response that is already complete from one that is a stream.
func (r *Response) Gather(p []byte, wait time.Duration) (n int, err error) {
	if r.call == nil {
		return 0, fs.ErrClosed
	}
	r.call.gathering, r.call.gatherFor, r.call.gatherUntil = true, wait, time.Time{}
	for read := 0; n < len(p) && err == nil; n += read {
		read, err = r.Read(p[n:])
	}
	r.call.gathering = false
	if errors.Is(err, errWaitOver) {
		return n, nil
	}
	return n, err
}

// Close frees the connection, and aborts the request if it has not ended. It
// waits for any read of the request's body that is under way.
func (r *Response) Close() error {
	if r.call != nil {
		r.call.finish()
		r.call = nil
	}
	return nil
}
