// Package requestlog writes a line for each request, in nginx's combined format
// followed by the time taken and, if known, the route.
package requestlog

import (
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/fcgifront/fcgi-front/front"
)

const (
	flushSize  = 64 << 10
	flushAfter = 200 * time.Millisecond
	timeLayout = "02/Jan/2006:15:04:05 -0700"
)

// Log buffers its lines for a moment. It is safe for concurrent use.
type Log struct {
	onError func(error)

	mu      sync.Mutex
	to      io.Writer
	pending []byte
	timer   *time.Timer
	failing bool

	second int64
	stamp  []byte
}

// New returns a log that writes to w, and calls onError when that begins to fail.
func New(w io.Writer, onError func(error)) *Log {
	l := &Log{to: w, onError: onError}
	l.timer = time.AfterFunc(flushAfter, l.Flush)
	return l
}

// Add logs a request, unless its config says not to.
func (l *Log) Add(record *front.Record) {
	if record.Unlogged {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.pending) == 0 {
		l.timer.Reset(flushAfter)
	}
	if end := record.Start.Add(record.Duration); end.Unix() != l.second {
		l.second, l.stamp = end.Unix(), end.AppendFormat(l.stamp[:0], timeLayout)
	}
	if l.pending = appendLine(l.pending, record, l.stamp); len(l.pending) >= flushSize {
		l.flush()
	}
}

// Flush writes what is buffered.
func (l *Log) Flush() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.flush()
}

// MoveTo flushes the log, and sends later lines to w.
func (l *Log) MoveTo(w io.Writer) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.flush()
	l.to = w
}

func (l *Log) flush() {
	if len(l.pending) == 0 {
		return
	}
	_, err := l.to.Write(l.pending)
	if err != nil && !l.failing {
		l.onError(err)
	}
	l.pending, l.failing = l.pending[:0], err != nil
}

func appendLine(line []byte, record *front.Record, stamp []byte) []byte {
	r := record.Request
	line = append(appendText(line, record.Client), " - - ["...)
	line = append(append(line, stamp...), `] "`...)
	line = append(appendText(line, r.Method), ' ')
	line = append(appendText(line, r.RequestURI), ' ')
	line = append(appendText(line, r.Proto), `" `...)
	line = append(strconv.AppendInt(line, int64(record.Status), 10), ' ')
	line = append(strconv.AppendInt(line, record.Bytes, 10), ` "`...)
	line = append(appendText(line, first(r.Header["Referer"])), `" "`...)
	line = append(appendText(line, first(r.Header["User-Agent"])), `" `...)
	line = appendSeconds(line, record.Duration)
	if record.Route != "" {
		line = append(appendText(append(line, ` route="`...), record.Route), '"')
	}
	return append(line, '\n')
}

func first(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[0]
}

func appendSeconds(line []byte, d time.Duration) []byte {
	ms := d.Milliseconds()
	return append(strconv.AppendInt(line, ms/1000, 10), '.', '0'+byte(ms/100%10), '0'+byte(ms/10%10), '0'+byte(ms%10))
}

// appendText escapes as nginx does, so that a client can neither end a field nor reach a terminal.
func appendText(line []byte, text string) []byte {
	if text == "" {
		return append(line, '-')
	}
	const hex = "0123456789ABCDEF"
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			line = append(line, '\\', 'x', hex[c>>4], hex[c&15])
		} else {
			line = append(line, c)
		}
	}
	return line
}
