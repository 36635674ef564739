package front

import (
	"cmp"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"os"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/internal/spool"
)

var errBodyTooLarge = errors.New("the request body is larger than the config allows")

type bodyState int

const (
	bodyUnread  bodyState = iota
	bodySpooled           // whole, in visit.body
	bodyGone              // refused, broken, or taken by Options.Intercept
)

// input reads the request body within the config's limits on size and pauses.
type input struct {
	source  io.Reader
	w       http.ResponseWriter
	timeout time.Duration
	limit   int64 // 0 is none
	read    int64
	ended   bool
	// peekedAll reports that the client has sent the whole body, though it is still to be read.
	peekedAll bool
}

func (in *input) Read(p []byte) (int, error) {
	if in.ended {
		return 0, io.EOF
	}
	in.setDeadline(time.Now().Add(in.timeout))
	n, err := in.source.Read(p)
	if in.read += int64(n); in.limit > 0 && in.read > in.limit {
		return 0, &http.MaxBytesError{Limit: in.limit}
	}
	if in.ended = errors.Is(err, io.EOF); in.ended {
		// From here on net/http would take a timeout for the client's leaving.
		in.setDeadline(time.Time{})
	}
	return n, err
}

func (in *input) Close() error { return nil }

func (in *input) setDeadline(deadline time.Time) {
	_ = http.NewResponseController(in.w).SetReadDeadline(deadline)
}

func (v *visit) hasBody() bool { return v.r.ContentLength != 0 && v.r.Body != nil }

// watchBody also bounds the time that net/http spends on a body that nobody reads.
func (v *visit) watchBody() {
	if !v.hasBody() {
		return
	}
	v.input = input{source: v.r.Body, w: v.w, timeout: cmp.Or(v.policy().BodyTimeout, defaultClientTimeout)}
	v.input.setDeadline(time.Now().Add(v.input.timeout))
}

// admitBody refuses a body that is declared too large, without reading it.
func (v *visit) admitBody() bool {
	limit := v.policy().MaxBodyBytes
	if v.input.limit = limit; v.bodyState != bodyUnread || limit == 0 || v.r.ContentLength <= limit {
		return true
	}
	v.bodyState = bodyGone
	if v.exchange().ForcedStatus() != 0 {
		return true // this script is the error page already
	}
	v.failBody(errBodyTooLarge)
	return false
}

// spoolBody takes in the whole body before any worker is asked. It reports
// false if the outcome has changed or is answered.
func (v *visit) spoolBody() bool {
	if !v.hasBody() || v.bodyState != bodyUnread {
		return true
	}
	if err := v.body.Fill(&v.input, v.handler.options.SpoolDir); err != nil {
		v.bodyState = bodyGone
		v.body.Discard()
		v.failBody(err)
		return false
	}
	v.bodyState = bodySpooled
	if v.r.ContentLength > 0 || v.hops > 0 {
		return true
	}
	v.req.StreamedLength = decimal(v.body.Size())
	v.resolve()
	v.again, v.offered = true, true
	return false
}

func (v *visit) failBody(err error) {
	status, level := http.StatusBadRequest, slog.LevelInfo
	_, tooLong := errors.AsType[*http.MaxBytesError](err)
	_, diskFailed := errors.AsType[*spool.DiskError](err)
	switch {
	case tooLong || errors.Is(err, errBodyTooLarge):
		status, level, err = http.StatusRequestEntityTooLarge, slog.LevelWarn, errBodyTooLarge
	case errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT):
		status, level = http.StatusInsufficientStorage, slog.LevelError
	case diskFailed:
		status, level = http.StatusInternalServerError, slog.LevelError
	case errors.Is(err, os.ErrDeadlineExceeded):
		status = http.StatusRequestTimeout
	}
	v.log(level, "the request body was not accepted", slog.Int("status", status), slog.String("error", err.Error()))
	// After a failed read the request's context is cancelled, and no script could run.
	if v.r.Context().Err() != nil {
		v.sendOwnStatus(status)
		return
	}
	v.fail(status)
}
