package lean

import (
	"io"
	"net"
	"net/http"
	"net/textproto"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// gatherSize is how much output is held back, to go in one write.
const gatherSize = 16 << 10

var spareOutput = sync.Pool{New: func() any { return new([gatherSize]byte) }}

// response is the [http.ResponseWriter] for each of a connection's requests in turn.
type response struct {
	conn   *conn
	header http.Header
	names  []string
	date   date
	parts  [2][]byte
	vector net.Buffers
	current
}

// current is the part of a response that the next must not see.
type current struct {
	storage *[gatherSize]byte
	pending []byte

	begun, closing bool
	bodiless       bool
	chunked        bool
	left           int64 // of a body that is not chunked
	err            error
}

func (w *response) begin(r *http.Request) {
	w.storage = spareOutput.Get().(*[gatherSize]byte)
	w.pending, w.closing, w.bodiless = w.storage[:0], r.Close, r.Method == http.MethodHead
}

func (w *response) release() {
	spareOutput.Put(w.storage)
	w.current = current{}
	clear(w.header)
}

func (w *response) Header() http.Header { return w.header }

func (w *response) WriteHeader(status int) {
	if w.begun {
		return
	}
	w.begun = true
	w.settleFraming(status)
	out := strconv.AppendInt(append(w.pending, "HTTP/1.1 "...), int64(status), 10)
	if reason := http.StatusText(status); reason != "" {
		out = append(append(out, ' '), reason...)
	} else {
		out = strconv.AppendInt(append(out, " status code "...), int64(status), 10)
	}
	out = w.appendFields(append(out, "\r\n"...))
	if _, dated := w.header["Date"]; !dated {
		out = append(out, w.date.line()...)
	}
	if w.closing {
		out = append(out, "Connection: close\r\n"...)
	}
	if w.chunked {
		out = append(out, "Transfer-Encoding: chunked\r\n"...)
	}
	out = append(out, "\r\n"...)
	w.pending = out
}

// settleFraming decides how the body and the connection end, and removes the fields that would say otherwise.
func (w *response) settleFraming(status int) {
	delete(w.header, "Transfer-Encoding")
	if w.closing = w.closing || first(w.header["Connection"]) == "close" || w.conn.server.draining.Load(); w.closing {
		delete(w.header, "Connection")
	}
	if status == http.StatusNotModified {
		delete(w.header, "Content-Type")
	}
	empty := status == http.StatusNoContent || status == http.StatusNotModified
	w.bodiless = w.bodiless || empty
	if lengths := w.header["Content-Length"]; len(lengths) == 1 && !empty {
		if length, err := strconv.ParseUint(lengths[0], 10, 63); err == nil {
			w.left = int64(length)
			return
		}
	}
	delete(w.header, "Content-Length")
	w.chunked = !w.bodiless
}

var breaksToSpaces = strings.NewReplacer("\r", " ", "\n", " ")

func (w *response) appendFields(out []byte) []byte {
	w.names = w.names[:0]
	for name := range w.header {
		if tokenBytes.spells(name) {
			w.names = append(w.names, name)
		}
	}
	slices.Sort(w.names)
	for _, name := range w.names {
		for _, value := range w.header[name] {
			out = append(append(out, name...), ": "...)
			out = append(append(out, textproto.TrimString(breaksToSpaces.Replace(value))...), "\r\n"...)
		}
	}
	return out
}

func (w *response) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	switch {
	case w.bodiless || len(p) == 0:
	case w.chunked:
		w.pending = append(strconv.AppendInt(w.pending, int64(len(p)), 16), "\r\n"...)
		w.add(p)
		w.pending = append(w.pending, "\r\n"...)
	case int64(len(p)) > w.left:
		return 0, http.ErrContentLength
	default:
		w.left -= int64(len(p))
		w.add(p)
	}
	if w.err != nil {
		return 0, w.err
	}
	return len(p), nil
}

func (w *response) add(p []byte) {
	if len(w.pending)+len(p) < gatherSize {
		w.pending = append(w.pending, p...)
		return
	}
	w.send(p)
}

// send writes what is pending and then more, in one system call.
func (w *response) send(more []byte) {
	var err error
	switch {
	case w.err != nil:
	case len(more) > 0:
		w.vector = append(w.parts[:0], w.pending, more)
		_, err = w.vector.WriteTo(w.conn.socket)
		clear(w.parts[:])
	case len(w.pending) > 0:
		_, err = w.conn.stream.Write(w.pending)
	}
	if w.pending = w.pending[:0]; err != nil {
		w.err = err
		w.conn.cancel()
	}
}

// ReadFrom lets a part of a file go by sendfile(2).
func (w *response) ReadFrom(source io.Reader) (int64, error) {
	w.WriteHeader(http.StatusOK)
	if part, ok := source.(*io.LimitedReader); !ok || w.bodiless || w.chunked || part.N > w.left {
		return io.Copy(struct{ io.Writer }{w}, source)
	}
	if w.send(nil); w.err != nil {
		return 0, w.err
	}
	n, err := io.Copy(w.conn.socket, source)
	w.left, w.err = w.left-n, err
	return n, err
}

// FlushError and SetWriteDeadline are for [http.ResponseController].

func (w *response) FlushError() error {
	w.WriteHeader(http.StatusOK)
	w.send(nil)
	return w.err
}

func (w *response) SetWriteDeadline(deadline time.Time) error {
	return w.conn.socket.SetWriteDeadline(deadline)
}

// finish ends the response, and reports whether another may follow it.
func (w *response) finish() bool {
	if w.WriteHeader(http.StatusOK); w.chunked {
		w.pending = append(w.pending, "0\r\n\r\n"...)
	}
	w.send(nil)
	return w.err == nil && !w.closing && (w.bodiless || w.left == 0) && w.SetWriteDeadline(time.Time{}) == nil
}

func first(values []string) string {
	if len(values) == 0 {
		return ""
	}
	return values[0]
}

// date is the Date line, spelled once a second.
type date struct {
	second int64
	text   []byte
}

func (d *date) line() []byte {
	if now := time.Now(); now.Unix() != d.second {
		d.second, d.text = now.Unix(), now.UTC().AppendFormat(d.text[:0], "Date: "+http.TimeFormat+"\r\n")
	}
	return d.text
}
