package dispatch_test

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/front"
)

// only returns a front whose home page is this handler.
func only(t *testing.T, log io.Writer, action dispatch.Handler) http.Handler {
	_, handler := alone(t, dispatch.Options{Logger: slog.New(slog.NewTextHandler(log, nil))}, dispatch.Actions{
		"site/index": func(c *dispatch.Context) (any, error) { return nil, action(c) },
	})
	return handler
}

func TestAFaultIsALogged500(t *testing.T) {
	for want, action := range map[string]dispatch.Handler{
		"panic: a secret":    func(*dispatch.Context) error { panic("a secret") },
		"response_test.go":   func(*dispatch.Context) error { panic("with its stack") },
		"the status 0":       func(c *dispatch.Context) error { c.Response.Status = 0; return nil },
		"42 Error: a secret": func(*dispatch.Context) error { return &dispatch.HTTPError{Status: 42, Message: "a secret"} },
		"holds a line break": func(c *dispatch.Context) error { return c.Response.Redirect("/a\rb", http.StatusFound) },
		"not a regular file": func(c *dispatch.Context) error { return c.Response.SendFile(".", dispatch.Download{}) },
		"name, path or domain": func(c *dispatch.Context) error {
			c.Response.SetCookie(dispatch.Cookie{Name: "a", Path: "/; secure"})
			return nil
		},
		"the field ID must": func(c *dispatch.Context) error {
			_, err := dispatch.Bind(func(*dispatch.Context, struct{ ID int }) (int, error) { return 0, nil })(c)
			return err
		},
		"a nil *HTTPError": func(*dispatch.Context) error { return (*dispatch.HTTPError)(nil) },
	} {
		t.Run(want, func(t *testing.T) {
			var log bytes.Buffer
			w := request{Target: "/"}.sendTo(only(t, &log, action))
			assert.Equal(t, http.StatusInternalServerError, w.Code)
			assert.Contains(t, w.Body.String(), "An internal server error occurred.")
			assert.NotContains(t, w.Body.String(), "secret")
			assert.Contains(t, log.String(), "level=ERROR")
			assert.Contains(t, log.String(), want)
		})
	}
}

func TestWhereGoPartsFromYii(t *testing.T) {
	s := newStage(t)
	send := func(t *testing.T, target string, headers ...string) *httptest.ResponseRecorder {
		app, _ := newTwin(t, s, "")
		return request{Target: target, Headers: headers}.sendTo(s.newFront(t, front.Options{Intercept: app.Intercept}))
	}
	for _, from := range []string{"file", "sendfile", "accel"} {
		t.Run("an error replaces a download from "+from, func(t *testing.T) {
			w := send(t, "/site/download?from="+from, "X-At: app.afterAction=forbid", "Range: bytes=0-1")
			assert.Equal(t, http.StatusForbidden, w.Code)
			assert.Equal(t, "Forbidden: Not for you.", w.Body.String())
			assert.Empty(t, w.Header().Get("Content-Disposition")+w.Header().Get("Content-Range"))
			assert.Equal(t, "text/plain;charset=UTF-8", w.Header().Get("Content-Type"))
		})
	}
	t.Run("a callback cannot be a script", func(t *testing.T) {
		w := send(t, "/format/show?as=jsonp&sample=true&callback=alert(1)//")
		assert.Equal(t, http.StatusBadRequest, w.Code)
		assert.Empty(t, w.Body.String())
	})
	t.Run("a range with no numbers", func(t *testing.T) {
		assert.Equal(t, http.StatusRequestedRangeNotSatisfiable, send(t, "/site/download", "Range: bytes=-").Code)
	})
	t.Run("a range of a stream that cannot seek", func(t *testing.T) {
		assert.Equal(t, "pe", send(t, "/site/download?from=pipe", "Range: bytes=2-3").Body.String())
	})
	t.Run("a name with no Latin spelling here", func(t *testing.T) {
		assert.Equal(t, `attachment; filename="___.txt"; filename*=utf-8''%E6%97%A5%E6%9C%AC%0A.txt`,
			send(t, "/site/download?name=%E6%97%A5%E6%9C%AC%0A.txt").Header().Get("Content-Disposition"))
	})
	t.Run("an error after sending changes nothing", func(t *testing.T) {
		assert.Equal(t, "site/index", send(t, "/", "X-At: app.afterSend=crash").Body.String())
	})
}

// endless is a stream that cannot seek.
type endless struct{ closed bool }

func (*endless) Read(p []byte) (int, error) { return len(p), nil }
func (e *endless) Close() error             { e.closed = true; return nil }

// counter is a client that keeps nothing.
type counter struct {
	http.ResponseWriter
	bytes int
}

func (c *counter) Write(p []byte) (int, error) { c.bytes += len(p); return len(p), nil }

func TestADownloadTakesBoundedMemory(t *testing.T) {
	const size = 256 << 20
	source, client := &endless{}, &counter{ResponseWriter: httptest.NewRecorder()}
	handler := only(t, io.Discard, func(c *dispatch.Context) error { return c.Response.SendStream(source, dispatch.Download{Size: size}) })
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	handler.ServeHTTP(client, request{Target: "/"}.build())
	runtime.ReadMemStats(&after)
	assert.Equal(t, size, client.bytes)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(size/32))
	assert.True(t, source.closed)
}

func TestAStreamThatIsNotSentIsClosed(t *testing.T) {
	for name, asked := range map[string]request{
		"HEAD":        {Method: http.MethodHead, Target: "/"},
		"a bad range": {Target: "/", Headers: []string{"Range: bytes=9-"}},
	} {
		t.Run(name, func(t *testing.T) {
			source := &endless{}
			asked.sendTo(only(t, io.Discard, func(c *dispatch.Context) error { return c.Response.SendStream(source, dispatch.Download{Size: 5}) }))
			assert.True(t, source.closed)
		})
	}
}

func TestAStreamOfUnknownSizeIsSentWhole(t *testing.T) {
	w := request{Target: "/", Headers: []string{"Range: bytes=1-2"}}.sendTo(only(t, io.Discard, func(c *dispatch.Context) error {
		return c.Response.SendStream(io.MultiReader(strings.NewReader("whole")), dispatch.Download{Name: "a"})
	}))
	assert.Equal(t, http.StatusOK, w.Code)
	assert.Equal(t, "whole", w.Body.String())
	assert.Empty(t, w.Header().Get("Content-Length")+w.Header().Get("Accept-Ranges"))
}

func TestAStreamArrivesAtOnceAndCannotBreakUnnoticed(t *testing.T) {
	received := make(chan struct{})
	server := httptest.NewServer(only(t, io.Discard, func(c *dispatch.Context) error {
		c.Response.Stream = func(w io.Writer) error {
			_, _ = io.WriteString(w, "first")
			<-received
			panic(errSecret)
		}
		return nil
	}))
	defer server.Close()
	response, err := server.Client().Get(server.URL)
	require.NoError(t, err)
	defer response.Body.Close()
	_, err = io.ReadFull(response.Body, make([]byte, len("first")))
	close(received)
	require.NoError(t, err)
	_, err = io.ReadAll(response.Body)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}
