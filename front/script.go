package front

import (
	"bytes"
	"errors"
	"log/slog"
	"net/http"
	"os"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
)

// maxStderr is how much of one request's standard error is logged.
const maxStderr = 8 << 10

func (v *visit) serveScript() {
	params := v.out.Params
	// A site that runs PHP in some other way knows what php-fpm needs in its place.
	if other, ok := v.out.Exchange.(interface{ FastCGIParams() cgienv.Vars }); ok {
		params = other.FastCGIParams()
	}
	v.useRealAddress(params)
	if !v.staysInRoot(params.Get("SCRIPT_FILENAME")) || !v.admitBody() {
		return
	}
	if v.offer() || !v.spoolBody() {
		return
	}
	response, err := v.ask(params)
	defer v.logStderr()
	if err != nil {
		v.failBackend(err)
		return
	}
	defer response.Close()
	v.relay(response)
}

func (v *visit) ask(params cgienv.Vars) (*fcgi.Response, error) {
	exchange := v.exchange()
	client, configured, err := v.handler.clients.get(exchange)
	if err != nil {
		return nil, err
	}
	if !configured {
		mapPaths(params, v.handler.options.PathMaps)
	}
	policy := exchange.Policy()
	method := v.r.Method
	v.call = fcgi.Request{
		Params: params, Stderr: &v.stderr,
		Repeatable:     method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions,
		ConnectTimeout: policy.ConnectTimeout, WriteTimeout: policy.WriteTimeout, ReadTimeout: policy.ReadTimeout,
	}
	if v.hasBody() && !policy.DropBody {
		v.attachBody()
	}
	return client.Do(v.r.Context(), &v.call)
}

// attachBody sends the spooled body with its true length. An error page or an
// internal redirect was resolved before that length was known.
func (v *visit) attachBody() {
	if v.body.Size() > 0 {
		v.call.Body = v.body.Reader()
	}
	if v.body.Size() == v.r.ContentLength || v.req.StreamedLength != "" {
		return
	}
	v.call.Params.Set("CONTENT_LENGTH", decimal(v.body.Size()))
}

func (v *visit) failBackend(err error) {
	if v.clientLeft() {
		return
	}
	status := http.StatusBadGateway
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		status = http.StatusGatewayTimeout
	case errors.Is(err, fcgi.ErrOverloaded):
		status = http.StatusServiceUnavailable
	}
	v.log(slog.LevelError, "the application did not answer", slog.Int("status", status), slog.String("error", err.Error()))
	v.fail(status)
}

// stderrLog keeps the start of an application's standard error.
type stderrLog struct {
	text    []byte
	dropped int
}

func (s *stderrLog) Write(p []byte) (int, error) {
	kept := min(len(p), maxStderr-len(s.text))
	s.text = append(s.text, p[:kept]...)
	s.dropped += len(p) - kept
	return len(p), nil
}

func (v *visit) logStderr() {
	if len(v.stderr.text) == 0 {
		return
	}
	attrs := []slog.Attr{slog.String("stderr", string(bytes.TrimSpace(v.stderr.text)))}
	if v.stderr.dropped > 0 {
		attrs = append(attrs, slog.Int("dropped_bytes", v.stderr.dropped))
	}
	v.log(slog.LevelWarn, "the application wrote to stderr", attrs...)
	v.stderr = stderrLog{text: v.stderr.text[:0]}
}
