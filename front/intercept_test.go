package front_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
)

func TestIntercept(t *testing.T) {
	var offers atomic.Int64
	intercept := func(w http.ResponseWriter, r *http.Request, server cgienv.Vars) bool {
		offers.Add(1)
		switch query := server.Get("QUERY_STRING"); query {
		case "echo":
			body, err := io.ReadAll(r.Body)
			w.WriteHeader(http.StatusCreated)
			fmt.Fprint(w, server.Get("PHP_SELF"), " ", server.Get("SERVER_PORT"), " ", string(body), " ", err)
		case "X-Accel-Redirect", "X-Sendfile":
			w.Header().Set(query, r.Header.Get("X-Target"))
			w.Header().Set("Content-Type", "application/pdf")
			fmt.Fprint(w, "ignored")
		case "silent":
		default:
			return false
		}
		return true
	}
	r := start(t, setup{
		config:  inServer("client_max_body_size 10; add_header X-Rule yes; location /store/ { internal; root ROOT/; }"),
		files:   map[string]string{"store/a.txt": "stored"},
		options: front.Options{Intercept: intercept, SendfileDirs: []string{"ROOT/store"}},
	})

	t.Run("answers under the config's rules", func(t *testing.T) {
		got := r.do(http.MethodPost, "/index.php?echo", unsized("data"))
		assert.Equal(t, 201, got.status)
		assert.Equal(t, "/index.php "+r.port()+" data <nil>", got.body)
		assert.Equal(t, "yes", got.header.Get("X-Rule"))
		assert.Equal(t, "yes", r.get("/index.php?silent").header.Get("X-Rule"))
		assert.Contains(t, r.do(http.MethodPost, "/index.php?echo", unsized("0123456789a")).body, "too large")
		assert.Equal(t, 413, r.do(http.MethodPost, "/index.php?echo", strings.NewReader("0123456789a")).status)
	})
	t.Run("offloads", func(t *testing.T) {
		for field, target := range map[string]string{"X-Accel-Redirect": "/store/a.txt", "X-Sendfile": r.dir + "/store/a.txt"} {
			got := r.get("/index.php?"+field, "X-Target: "+target)
			assert.Equal(t, "stored", got.body)
			assert.Equal(t, "application/pdf", got.header.Get("Content-Type"))
		}
	})
	assert.Zero(t, r.app.Accepted.Load())
	t.Run("declines once, and the body goes on", func(t *testing.T) {
		offers.Store(0)
		assert.Subset(t, r.do(http.MethodPost, "/index.php", unsized("data")).params(), map[string]string{"CONTENT_LENGTH": "4", "body": "data"})
		assert.EqualValues(t, 1, offers.Load())
	})
}

func TestRecord(t *testing.T) {
	r := start(t, setup{
		config: inServer(""), files: map[string]string{"web/a.txt": "stored"}, app: says("X-Accel-Redirect: /a.txt\r\n\r\n"),
		options: front.Options{Route: func(server cgienv.Vars) string { return "route of " + server.Get("PHP_SELF") }},
	})
	for target, route := range map[string]string{"/index.php": "route of /index.php", "/a.txt": ""} {
		r.get(target)
		got := <-r.records
		assert.Equal(t, target, got.Request.RequestURI)
		assert.Positive(t, got.Duration)
		assert.Equal(t, front.Record{
			Request: got.Request, Start: got.Start, Duration: got.Duration,
			Client: "127.0.0.1", Kind: cgienv.File, Route: route, Status: 200, Bytes: 6,
		}, got)
	}
}
