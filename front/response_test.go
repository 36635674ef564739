package front_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func TestResponseHead(t *testing.T) {
	for _, test := range []struct {
		name, method, output string
		status               int
		header               http.Header
		body                 string
	}{
		{
			name: "a complete response has its length", output: "Content-type: text/plain\r\nset-cookie: a=1\r\nSet-Cookie: b=2\r\n\r\nhello", status: 200,
			header: http.Header{"Content-Type": {"text/plain"}, "Set-Cookie": {"a=1", "b=2"}, "Content-Length": {"5"}}, body: "hello",
		},
		{name: "no type is guessed", output: "\r\n<html>", status: 200, header: http.Header{"Content-Length": {"6"}}, body: "<html>"},
		{name: "Location alone", output: "Location: /a\r\n\r\n", status: 302, header: http.Header{"Location": {"/a"}, "Content-Length": {"0"}}},
		{
			name:   "fields that are not for the client",
			output: "Status: 418 Tea\r\nTransfer-Encoding: chunked\r\nConnection: upgrade\r\nX-Accel-Expires: 0\r\nX-Secret: a\r\nX-Sendfile: /a\r\n\r\nb", status: 418,
			header: http.Header{"Content-Length": {"1"}}, body: "b",
		},
		{name: "more than declared", output: "Content-Length: 2\r\n\r\nabc", status: 200, header: http.Header{"Content-Length": {"2"}}, body: "ab"},
		{name: "HEAD keeps the declared length", method: "HEAD", output: "Content-Length: 9\r\n\r\n", status: 200, header: http.Header{"Content-Length": {"9"}}},
		{name: "HEAD gets no made-up length", method: "HEAD", output: "\r\nbody", status: 200, header: http.Header{}},
		{name: "204", output: "Status: 204\r\nContent-Length: 9\r\n\r\nbody", status: 204, header: http.Header{}},
		{name: "304", output: "Status: 304\r\nETag: x\r\nContent-Length: 9\r\n\r\n", status: 304, header: http.Header{"Etag": {"x"}}},
	} {
		t.Run(test.name, func(t *testing.T) {
			eachProtocol(t, func(t *testing.T, tls bool) {
				got := start(t, setup{config: inServer("fastcgi_hide_header X-Secret;"), app: says(test.output), tls: tls}).do(test.method, "/index.php", nil)
				require.NoError(t, got.err)
				got.header.Del("Date")
				assert.Equal(t, test.status, got.status)
				assert.Equal(t, test.header, got.header)
				assert.Equal(t, test.body, got.body)
			})
		})
	}
}

func TestBackendFailures(t *testing.T) {
	for _, test := range []struct {
		name   string
		app    func(*fakeapp.Call)
		status int
	}{
		{"dies before it answers", (*fakeapp.Call).Die, 502},
		{"bad head", says("no head here\r\n\r\n"), 502},
		{"less than declared", says("Content-Length: 9\r\n\r\nabc"), 502},
		{"too slow", func(call *fakeapp.Call) { call.AwaitClose() }, 504},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := start(t, setup{
				config: inServer("fastcgi_read_timeout 500ms; error_page 502 504 /sorry.html; add_header X-Always yes always;"),
				files:  map[string]string{"web/sorry.html": "sorry"}, app: test.app,
			})
			got := r.do(http.MethodPost, "/index.php?a", nil)
			assert.Equal(t, test.status, got.status)
			assert.Equal(t, "sorry", got.body)
			assert.Equal(t, "yes", got.header.Get("X-Always"))
			assert.Contains(t, r.log.String(), `request="POST /index.php?a"`)
		})
	}
}

func TestInterceptedErrors(t *testing.T) {
	app := says("Status: 401\r\nWWW-Authenticate: Basic\r\nX-App: yes\r\n\r\nthe application's")
	for setting, want := range map[string]string{"on": "the config's", "off": "the application's"} {
		t.Run(setting, func(t *testing.T) {
			got := start(t, setup{
				config: inServer("error_page 401 /page.html; fastcgi_intercept_errors " + setting + ";"),
				files:  map[string]string{"web/page.html": "the config's"}, app: app,
			}).get("/index.php")
			assert.Equal(t, 401, got.status)
			assert.Equal(t, want, got.body)
			assert.Equal(t, "Basic", got.header.Get("WWW-Authenticate"))
			assert.Equal(t, setting == "off", got.header.Get("X-App") != "")
		})
	}
}

func TestOutputArrivesAsItIsWritten(t *testing.T) {
	for name, head := range map[string]string{"buffered": "", "unbuffered": "X-Accel-Buffering: no\r\n", "compressed": "Content-Type: text/html\r\n"} {
		t.Run(name, func(t *testing.T) {
			eachProtocol(t, func(t *testing.T, tls bool) {
				next := make(chan struct{})
				r := start(t, setup{config: inServer("gzip on; send_timeout 300ms;"), tls: tls, app: func(call *fakeapp.Call) {
					call.Print(head + "\r\n")
					for i := range 2 {
						<-next
						call.Print(fmt.Sprintln("event", i))
					}
					time.Sleep(400 * time.Millisecond) // the application's pause is not the client's
				}})
				response := r.open(http.MethodGet, "/index.php", nil, "Accept-Encoding: gzip")
				defer response.Body.Close()
				defer close(next)
				require.Equal(t, 200, response.StatusCode)
				assert.Empty(t, response.Header.Get("X-Accel-Buffering"))
				var body io.Reader = response.Body
				if name == "compressed" {
					var err error
					body, err = gzip.NewReader(body)
					require.NoError(t, err)
				}
				lines := bufio.NewScanner(body)
				for i := range 2 {
					next <- struct{}{}
					require.True(t, lines.Scan())
					assert.Equal(t, fmt.Sprint("event ", i), lines.Text())
				}
				assert.False(t, lines.Scan())
				assert.NoError(t, lines.Err())
			})
		})
	}
}

func TestBrokenResponseNeverLooksWhole(t *testing.T) {
	dying := func(die <-chan struct{}) func(*fakeapp.Call) {
		return func(call *fakeapp.Call) { call.Print("\r\nhalf"); <-die; call.Die() }
	}
	check := func(t *testing.T, r *rig, response *http.Response, die chan struct{}) {
		close(die)
		assert.Error(t, replyOf(response).err)
		r.log.Await(t, "broke off its response")
	}
	eachProtocol(t, func(t *testing.T, tls bool) {
		die := make(chan struct{})
		r := start(t, setup{config: inServer(""), app: dying(die), tls: tls})
		response := r.open(http.MethodGet, "/index.php", nil)
		defer response.Body.Close()
		check(t, r, response, die)
	})
	t.Run("HTTP/1.0", func(t *testing.T) {
		die := make(chan struct{})
		r := start(t, setup{config: inServer(""), app: dying(die)})
		response, err := http.ReadResponse(bufio.NewReader(r.dial("GET /index.php HTTP/1.0\r\n\r\n")), nil)
		require.NoError(t, err)
		defer response.Body.Close()
		check(t, r, response, die)
	})
}

func TestResponseEndsAtItsDeclaredLength(t *testing.T) {
	r := start(t, setup{config: inServer(""), app: func(call *fakeapp.Call) { call.Print("Content-Length: 2\r\n\r\nok"); call.AwaitClose() }})
	assert.Equal(t, "ok", r.get("/index.php").body)
	assert.Equal(t, 200, (<-r.records).Status)
}

const hugeSize = 24 << 20

func printsHuge(finished chan<- bool) func(*fakeapp.Call) {
	return func(call *fakeapp.Call) {
		heard, piece := call.Print("\r\n"), strings.Repeat("x", 1<<20)
		for range hugeSize / len(piece) {
			heard = heard && call.Print(piece)
		}
		finished <- heard
	}
}

func TestSlowReaderHoldsNoWorker(t *testing.T) {
	finished := make(chan bool, 1)
	response := start(t, setup{config: inServer(""), app: printsHuge(finished)}).open(http.MethodGet, "/index.php", nil)
	defer response.Body.Close()
	require.True(t, <-finished)
	size, err := io.Copy(io.Discard, response.Body)
	require.NoError(t, err)
	assert.EqualValues(t, hugeSize, size)
}

func TestReaderThatStallsBeyondTheSpoolIsDropped(t *testing.T) {
	finished := make(chan bool, 1)
	r := start(t, setup{config: inServer("send_timeout 100ms;"), app: printsHuge(finished), options: front.Options{MaxResponseSpool: 1 << 20}})
	r.dial("GET /index.php HTTP/1.1\r\nHost: a\r\n\r\n")
	assert.False(t, <-finished)
	assert.Less(t, (<-r.records).Bytes, int64(hugeSize))
}

func TestClientThatLeaves(t *testing.T) {
	for output, status := range map[string]int{"": 499, "\r\nbegun": 200} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			asked, aborted := make(chan struct{}), make(chan bool, 1)
			r := start(t, setup{config: inServer(""), app: func(call *fakeapp.Call) {
				call.Print(output)
				close(asked)
				aborted <- call.AwaitClose()
			}})
			conn := r.dial("GET /index.php HTTP/1.1\r\nHost: a\r\n\r\n")
			if <-asked; output != "" {
				_, err := conn.Read(make([]byte, 1))
				require.NoError(t, err)
			}
			conn.Close()
			assert.True(t, <-aborted)
			assert.Equal(t, status, (<-r.records).Status)
			assert.Empty(t, r.log.String(), "it is no error")
		})
	}
}

func TestStderrIsLoggedWithItsRequestAndBounded(t *testing.T) {
	r := start(t, setup{config: inServer(""), app: func(call *fakeapp.Call) {
		call.Warn("oops\n\x1b[2J" + strings.Repeat("x", 1<<20))
		call.Reply("\r\nfine")
	}})
	assert.Equal(t, "fine", r.get("/index.php?id=7").body)
	r.log.Await(t, `request="GET /index.php?id=7"`)
	assert.Contains(t, r.log.String(), `stderr="oops\n\x1b[2Jxxx`)
	assert.Contains(t, r.log.String(), "dropped_bytes=1040393")
	assert.Less(t, len(r.log.String()), 9000)
}

func TestCompression(t *testing.T) {
	text := strings.Repeat("text ", 100)
	r := start(t, setup{
		config: inServer("gzip on; gzip_vary on; gzip_types text/css; gzip_min_length 100;"),
		files:  map[string]string{"web/a.css": text, "web/short.css": "short", "web/a.txt": text},
		app: func(call *fakeapp.Call) {
			call.Reply("Content-Type: text/html; charset=UTF-8\r\n" + call.Params.Get("HTTP_X_FIELD") + "\r\n\r\n" + text)
		},
	})
	for _, test := range []struct {
		target, accept, field string
		compressed            bool
	}{
		{target: "/a.css", accept: "br, GZIP;q=0.5", compressed: true},
		{target: "/index.php", accept: "gzip", field: "A: b", compressed: true},
		{target: "/index.php", accept: "gzip", field: "Content-Encoding: br"},
		{target: "/index.php", accept: "gzip", field: "Status: 500"},
		{target: "/a.css", accept: "gzip;q=0"},
		{target: "/a.css", accept: "br"},
		{target: "/short.css", accept: "gzip"},
		{target: "/a.txt", accept: "gzip"},
	} {
		t.Run(fmt.Sprint(test), func(t *testing.T) {
			got := r.get(test.target, "Accept-Encoding: "+test.accept, "X-Field: "+test.field)
			require.Equal(t, test.compressed, got.header.Get("Content-Encoding") == "gzip")
			if !test.compressed {
				return
			}
			reader, err := gzip.NewReader(strings.NewReader(got.body))
			require.NoError(t, err)
			plain, err := io.ReadAll(reader)
			require.NoError(t, err)
			assert.Equal(t, text, string(plain))
			assert.Equal(t, "Accept-Encoding", got.header.Get("Vary"))
			assert.NotRegexp(t, `^"`, got.header.Get("ETag"))
		})
	}
}

func TestConfigsOwnAnswers(t *testing.T) {
	r := start(t, setup{config: inServer(`
		location = /text { default_type text/plain; access_log off; return 200 "ok"; }
		location = /empty { return 204; }
		location = /drop { return 444; }`)})
	text := r.get("/text")
	assert.Equal(t, "ok", text.body)
	assert.Equal(t, "text/plain", text.header.Get("Content-Type"))
	assert.True(t, (<-r.records).Unlogged)
	assert.Equal(t, 204, r.get("/empty").status)
	assert.False(t, (<-r.records).Unlogged)
	assert.Contains(t, r.get("/missing").body, "404 Not Found")

	answer, err := io.ReadAll(r.dial("GET /drop HTTP/1.1\r\nHost: a\r\n\r\n"))
	require.NoError(t, err)
	assert.Empty(t, answer)
}

func TestClientCannotSplitARedirect(t *testing.T) {
	got := start(t, setup{config: inServer("location / { return 302 https://a.test$uri; }")}).get("/%0d%0aSet-Cookie:%20a=b")
	assert.Equal(t, 302, got.status)
	assert.Empty(t, got.header.Values("Set-Cookie"))
}
