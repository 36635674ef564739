package front

import (
	"cmp"
	"errors"
	"net/http"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/fcgifront/fcgi-front/internal/serving"
)

// output is the body of the response, on its way to the client.
type output struct {
	w     http.ResponseWriter
	begun bool
	muted bool // this response has no body
	// delimited is set when the client can tell the end without further bytes from net/http.
	delimited bool
	timeout   time.Duration
	sent      int64

	gzip      *gzip.Writer
	gzipLevel int
}

// Write sends bytes that are ready for the wire.
func (o *output) Write(p []byte) (int, error) {
	o.setDeadline(time.Now().Add(o.timeout))
	n, err := o.w.Write(p)
	o.sent += int64(n)
	return n, err
}

func (o *output) setDeadline(deadline time.Time) {
	_ = http.NewResponseController(o.w).SetWriteDeadline(deadline)
}

// beginOutput applies the config's rules to the header, and sends it. length
// is the body's, and declared is what nginx would know of it; -1 is unknown.
func (v *visit) beginOutput(status int, length, declared int64) {
	exchange := v.exchange()
	policy := exchange.Policy()
	header := v.w.Header()
	v.head = serving.Response{Status: status, Header: header, ModTime: v.head.ModTime}
	if !v.ownPage {
		exchange.EditResponse(&v.head)
	}
	v.status = v.head.Status
	v.output = output{
		w: v.w, begun: true, timeout: cmp.Or(policy.SendTimeout, defaultClientTimeout),
		muted: v.r.Method == http.MethodHead || !allowsBody(v.status),
	}
	if policy.Gzip != nil && v.beginGzip(policy.Gzip, declared) {
		length = -1
	}
	if length >= 0 && allowsBody(v.status) {
		header["Content-Length"] = []string{decimal(length)}
	} else {
		delete(header, "Content-Length")
	}
	if v.leavesBodyUnread() {
		// Else net/http would wait for the body before it sent anything.
		header["Connection"] = []string{"close"}
	}
	v.output.delimited = v.output.muted || length >= 0
	if _, typed := header["Content-Type"]; !typed {
		// Else net/http would guess, and might take an upload for HTML.
		header["Content-Type"] = nil
	}
	if v.output.muted || length == 0 {
		v.output.setDeadline(time.Now().Add(v.output.timeout))
	}
	v.w.WriteHeader(v.status)
}

func (v *visit) write(p []byte) (n int, err error) {
	switch {
	case v.output.muted || len(p) == 0:
		return len(p), nil
	case v.output.gzip != nil:
		n, err = v.output.gzip.Write(p)
	default:
		n, err = v.output.Write(p)
	}
	v.broken = v.broken || err != nil
	return n, err
}

// flush sends what was written, before a pause that is not the client's fault.
func (v *visit) flush() error {
	var err error
	if v.output.gzip != nil {
		err = v.output.gzip.Flush()
	}
	v.output.setDeadline(time.Now().Add(v.output.timeout))
	if flushErr := http.NewResponseController(v.w).Flush(); !isUnsupported(flushErr) {
		err = cmp.Or(err, flushErr)
	}
	// HTTP/2 would reset the stream at the deadline, even with nothing to send.
	v.output.setDeadline(time.Time{})
	v.broken = v.broken || err != nil
	return err
}

func (v *visit) finishOutput() {
	if v.output.begun && !v.output.delimited {
		v.output.setDeadline(time.Now().Add(v.output.timeout)) // for the last chunk, which net/http adds
	}
	if v.output.gzip != nil && !v.broken {
		v.broken = v.output.endGzip() != nil
	}
}

func isUnsupported(err error) bool { return errors.Is(err, http.ErrNotSupported) }

func allowsBody(status int) bool {
	return status != http.StatusNoContent && status != http.StatusNotModified
}
