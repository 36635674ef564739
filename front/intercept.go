package front

import (
	"io"
	"net/http"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
)

// offer shows the script to Options.Route and Options.Intercept, and reports
// whether the latter has dealt with it.
func (v *visit) offer() bool {
	options := &v.handler.options
	wantsRoute := options.Route != nil && options.Observe != nil && !v.routed
	declined := v.offered
	v.offered = false
	if declined || (!wantsRoute && options.Intercept == nil) {
		return false
	}
	server := php.Run(&v.out, v.handler.layout.Files, options.PHP, nil).Server
	if server == nil {
		return false
	}
	v.useRealAddress(server)
	if wantsRoute {
		v.route, v.routed = options.Route(server), true
	}
	if options.Intercept == nil {
		return false
	}
	w := &interceptWriter{v: v}
	if !options.Intercept(w, v.interceptRequest(), server) {
		return false
	}
	w.WriteHeader(http.StatusOK)
	if v.bodyState == bodyUnread && v.input.read > 0 {
		v.bodyState = bodyGone
	}
	if w.diverted && !v.again {
		v.serveSendfile(&w.answer)
	}
	return true
}

// interceptRequest returns the request with a body that keeps to the config's limits.
func (v *visit) interceptRequest() *http.Request {
	if !v.hasBody() {
		return v.r
	}
	r := v.r.WithContext(v.r.Context())
	if r.Body = &v.input; v.bodyState != bodyUnread {
		r.Body, r.ContentLength = io.NopCloser(v.body.Reader()), v.body.Size()
	}
	return r
}

// interceptWriter treats what Options.Intercept writes as an application's response.
type interceptWriter struct {
	v        *visit
	header   http.Header
	answer   answer
	answered bool
	diverted bool
}

func (w *interceptWriter) Header() http.Header {
	if w.header == nil {
		w.header = http.Header{}
	}
	return w.header
}

func (w *interceptWriter) WriteHeader(status int) {
	if w.answered || status < http.StatusOK {
		return
	}
	w.answered = true
	fields := make([]cgienv.Header, 0, len(w.header)+1)
	if status != http.StatusOK {
		fields = append(fields, cgienv.Header{Name: "Status"})
	}
	for name, values := range w.header {
		for _, value := range values {
			fields = append(fields, cgienv.Header{Name: name, Value: value})
		}
	}
	w.answer = readAnswer(status, fields, w.v.policy())
	if w.diverted = w.v.diverts(&w.answer); !w.diverted {
		w.v.beginAnswer(&w.answer, w.answer.length)
	}
}

func (w *interceptWriter) Write(p []byte) (int, error) {
	if w.WriteHeader(http.StatusOK); w.diverted {
		return len(p), nil
	}
	return w.v.write(p)
}

// FlushError is for http.ResponseController.
func (w *interceptWriter) FlushError() error {
	if w.WriteHeader(http.StatusOK); w.diverted {
		return nil
	}
	return w.v.flush()
}

func (w *interceptWriter) Flush() { _ = w.FlushError() }

// Unwrap is for http.ResponseController.
func (w *interceptWriter) Unwrap() http.ResponseWriter { return w.v.w }
