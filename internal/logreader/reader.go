// Package logreader streams the requests in an access log of nginx or Apache,
// in the combined, common or vhost_combined format.
package logreader

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// maxLine is well above what either server logs with its default limits.
	maxLine = 128 << 10
	// patience is how many lines may pass before the first request.
	patience = 1000

	example = `192.0.2.7 - - [10/Oct/2025:13:55:36 +0000] "GET /post/7 HTTP/1.1" 200 512 "-" "curl/8.5"`
)

// Reader holds one line at a time.
type Reader struct {
	// Skipped counts the lines that hold no request, and FirstSkipped is the number of the first.
	Skipped, FirstSkipped int

	name     string
	in       *bufio.Reader
	line     int
	requests int
}

// NewReader reads the log in r. Errors begin with name.
func NewReader(name string, r io.Reader) *Reader {
	// PowerShell's ">" turns a log into UTF-16.
	text := transform.NewReader(r, unicode.BOMOverride(transform.Nop))
	return &Reader{name: name, in: bufio.NewReaderSize(&lineFeeds{Reader: text}, maxLine)}
}

// lineFeeds makes every kind of line ending a line feed. Servers escape those within a field.
type lineFeeds struct {
	io.Reader
	last byte
}

func (l *lineFeeds) Read(p []byte) (kept int, err error) {
	n, err := l.Reader.Read(p)
	for _, b := range p[:n] {
		if b != '\n' || l.last != '\r' {
			if p[kept] = b; b == '\r' {
				p[kept] = '\n'
			}
			kept++
		}
		l.last = b
	}
	return kept, err
}

// Next returns the next request, or [io.EOF]. A log with no request at all is an error.
func (r *Reader) Next() (Entry, error) {
	for r.requests > 0 || r.Skipped < patience {
		line, tooLong, err := r.readLine()
		switch {
		case errors.Is(err, io.EOF) && r.requests > 0:
			return Entry{}, io.EOF
		case errors.Is(err, io.EOF):
			return Entry{}, r.notALog()
		case err != nil:
			return Entry{}, fmt.Errorf("%s: %w", r.name, err)
		case r.line == 1 && bytes.HasPrefix(line, []byte("\x1f\x8b")):
			return Entry{}, fmt.Errorf("%s: the log is compressed; pipe it through zcat, and name it as -", r.name)
		case !tooLong && len(bytes.TrimSpace(line)) == 0:
			continue
		}
		if entry, ok := parseLine(string(line)); ok && !tooLong {
			entry.Line = r.line
			r.requests++
			return entry, nil
		}
		if r.Skipped++; r.Skipped == 1 {
			r.FirstSkipped = r.line
		}
	}
	return Entry{}, r.notALog()
}

func (r *Reader) readLine() (line []byte, tooLong bool, err error) {
	r.line++
	line, tooLong, err = r.in.ReadLine()
	if !tooLong {
		return line, false, err
	}
	if r.requests == 0 && r.line == 1 {
		return nil, true, errors.New("the first line is longer than 128 KiB, so this is not an access log")
	}
	for more := true; more && err == nil; {
		_, more, err = r.in.ReadLine()
	}
	return nil, true, err
}

func (r *Reader) notALog() error {
	if r.Skipped == 0 {
		return fmt.Errorf("%s: the log is empty", r.name)
	}
	return fmt.Errorf("%s:%d: not an access log in the combined format, whose lines read: %s", r.name, r.FirstSkipped, example)
}
