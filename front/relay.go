package front

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/spool"
)

// gatherTime is how long a response may take to be complete, and then go out
// with its length. After that it is passed on as it arrives.
const gatherTime = 5 * time.Millisecond

// relay sends the application's response to the client.
func (v *visit) relay(response *fcgi.Response) {
	a := readAnswer(response.Status, response.Header, v.policy())
	block := spool.GetBlock()
	defer block.Free()
	wait := gatherTime
	if a.unbuffered {
		wait = 0
	}
	body := appBody{response: response, left: a.length}
	if v.r.Method == http.MethodHead || !allowsBody(a.status) {
		body.left = -1
	}
	n, err := body.gather(block[:], wait)
	complete := isEnd(err)

	switch {
	case v.diverts(&a):
		response.Close()
		if !v.again {
			v.serveSendfile(&a)
		}
	case err != nil && !complete:
		response.Close()
		v.failBackend(err)
	case v.r.Method == http.MethodHead || !allowsBody(a.status):
		response.Close()
		v.beginAnswer(&a, a.length)
	case complete:
		// php-fpm's worker is not free until the connection is closed.
		response.Close()
		v.beginAnswer(&a, int64(n))
		_, _ = v.write(block[:n])
	default:
		v.beginAnswer(&a, a.length)
		v.stream(body, block, n, a.unbuffered)
	}
}

// stream sends block[:n], and then the rest of the body as it arrives.
func (v *visit) stream(body appBody, block *spool.Block, n int, unbuffered bool) {
	var err error
	if unbuffered {
		err = v.copyOut(&body, func() bool { return true }, block[:], n)
	} else {
		err = v.copyThroughSpool(&body, block[:], n)
	}
	if err != nil && !v.broken && !v.clientLeft() {
		v.broken = true
		v.logError("the application broke off its response", err)
	}
}

// copyThroughSpool frees the worker as soon as it has written, however slow the client is.
func (v *visit) copyThroughSpool(body *appBody, buffer []byte, n int) error {
	options := &v.handler.options
	pipe := spool.NewPipe(options.SpoolDir, options.MaxResponseSpool)
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		block := spool.GetBlock()
		defer block.Free()
		_, err := io.CopyBuffer(pipe, body, block[:])
		body.response.Close()
		if err == nil {
			err = io.EOF
		}
		pipe.End(err)
	}()
	defer func() {
		if err := pipe.Close(); err != nil {
			v.log(slog.LevelWarn, "the response went at the client's pace", slog.String("error", err.Error()))
		}
		<-drained
	}()
	return v.copyOut(pipe, pipe.Idle, buffer, n)
}

// copyOut sends buffer[:n] and then source, flushing whenever source would wait.
func (v *visit) copyOut(source io.Reader, wouldWait func() bool, buffer []byte, n int) error {
	for readErr := error(nil); ; n, readErr = source.Read(buffer) {
		if _, err := v.write(buffer[:n]); err != nil {
			return err
		}
		if isEnd(readErr) {
			return nil
		}
		if readErr != nil {
			return readErr
		}
		if wouldWait() {
			if err := v.flush(); err != nil {
				return err
			}
		}
	}
}

// appBody holds an application to the Content-Length that it declared.
type appBody struct {
	response *fcgi.Response
	left     int64 // -1 if it declared none
}

var errShortBody = fmt.Errorf("the body is shorter than its Content-Length: %w", io.ErrUnexpectedEOF)

func (b *appBody) Read(p []byte) (int, error) { return b.count(b.response.Read(b.clip(p))) }

func (b *appBody) gather(p []byte, wait time.Duration) (int, error) {
	return b.count(b.response.Gather(b.clip(p), wait))
}

func (b *appBody) clip(p []byte) []byte {
	if b.left >= 0 && b.left < int64(len(p)) {
		return p[:b.left]
	}
	return p
}

func (b *appBody) count(n int, err error) (int, error) {
	if b.left < 0 {
		return n, err
	}
	b.left -= int64(n)
	switch {
	case b.left == 0:
		// The script may run on, but most often its last record is at hand,
		// after which the connection can be kept.
		var extra [1]byte
		_, _ = b.response.Gather(extra[:], gatherTime)
		return n, io.EOF
	case errors.Is(err, io.EOF):
		return n, errShortBody
	}
	return n, err
}

func isEnd(err error) bool {
	return err == io.EOF //nolint:errorlint // only the bare value means the end
}
