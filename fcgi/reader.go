package fcgi

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

var errClosedEarly = fmt.Errorf("the application closed the connection before the end of its response: %w", io.ErrUnexpectedEOF)

// recordReader sorts the records of one request into standard output and
// standard error. It can go on after its source has returned an error.
type recordReader struct {
	source io.Reader
	stderr io.Writer
	id     uint16

	buf        []byte
	start, end int // buf[start:end] is read and not yet used

	kind             recordType // of the record in hand; 0 if it is to be skipped
	content, padding int        // what remains of it

	answered     bool // a record of this request has come
	stdoutClosed bool
	ended        bool
}

// peek returns the next bytes of standard output, and io.EOF at the end of the
// request. They stay in place until consumed.
func (r *recordReader) peek() ([]byte, error) {
	for !r.ended {
		held := r.buf[r.start:r.end]
		var err error
		switch {
		case len(held) < r.needed():
			err = r.fill()
		case r.content == 0 && r.padding == 0:
			err = r.readHeader(held)
		case r.content == 0:
			skipped := min(r.padding, len(held))
			r.start, r.padding = r.start+skipped, r.padding-skipped
		case r.kind == typeStdout:
			return held[:min(r.content, len(held))], nil
		case r.kind == typeEndRequest:
			err = r.readEnd(held)
		default:
			r.divert(held[:min(r.content, len(held))])
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, io.EOF
}

func (r *recordReader) consume(n int) {
	r.start += n
	r.content -= n
}

// drained reports whether the connection stands exactly after the request's last record.
func (r *recordReader) drained() bool {
	return r.ended && r.end-r.start == r.content+r.padding
}

// needed is how many bytes the next step must see at once.
func (r *recordReader) needed() int {
	switch {
	case r.content == 0 && r.padding == 0:
		return headerSize
	case r.kind == typeEndRequest:
		return endRequestSize
	}
	return 1
}

func (r *recordReader) fill() error {
	r.start, r.end = 0, copy(r.buf, r.buf[r.start:r.end])
	n, err := r.source.Read(r.buf[r.end:])
	r.end += n
	switch {
	case n > 0:
		return nil
	case !errors.Is(err, io.EOF):
		return err
	case r.stdoutClosed:
		return io.EOF
	}
	return errClosedEarly
}

func (r *recordReader) readHeader(held []byte) error {
	kind := recordType(held[1])
	if held[0] != protocolVersion || kind == 0 || kind > typeLast {
		return fmt.Errorf("the answer is not FastCGI: a record begins %q", held[:headerSize])
	}
	r.start += headerSize
	r.kind, r.content, r.padding = kind, int(binary.BigEndian.Uint16(held[4:])), int(held[6])
	// On a kept connection, PHP sends what a script prints after
	// fastcgi_finish_request() under the ID of that finished request.
	if binary.BigEndian.Uint16(held[2:]) != r.id {
		r.kind = 0
		return nil
	}
	r.answered = true
	switch {
	case kind == typeStdout:
		r.stdoutClosed = r.content == 0
	case kind == typeEndRequest && r.content < endRequestSize:
		return fmt.Errorf("the record that ends the request has %d bytes, not %d", r.content, endRequestSize)
	}
	return nil
}

func (r *recordReader) readEnd(held []byte) error {
	switch status := held[4]; status {
	case 0:
		r.consume(endRequestSize)
		r.ended = true
		return nil
	case 2:
		return fmt.Errorf("the application turned the request away: %w", ErrOverloaded)
	default:
		return fmt.Errorf("the application refused the request with protocol status %d", status)
	}
}

func (r *recordReader) divert(content []byte) {
	if r.kind == typeStderr && r.stderr != nil {
		// A log that cannot be written is no reason to fail the response.
		_, _ = r.stderr.Write(content)
	}
	r.consume(len(content))
}
