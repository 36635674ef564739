package front_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func TestBodyGoesWithItsTrueLength(t *testing.T) {
	eachProtocol(t, func(t *testing.T, tls bool) {
		r := start(t, setup{config: inServer("error_page 404 = @app; location @app { " + php + " }"), tls: tls})
		for _, size := range []int{1, 9000, 300_000} {
			body := strings.Repeat("x", size)
			for _, line := range []string{"POST /index.php", "GET /index.php", "PURGE /index.php", "GET /by-error-page"} {
				method, target, _ := strings.Cut(line, " ")
				for _, source := range []io.Reader{strings.NewReader(body), unsized(body)} {
					params := r.do(method, target, source).params()
					assert.Equal(t, fmt.Sprint(size), params["CONTENT_LENGTH"], line)
					assert.True(t, params["body"] == body, line)
				}
			}
		}
	})
}

func TestBodyLimit(t *testing.T) {
	r := start(t, setup{config: inServer(`client_max_body_size 10;
		location ^~ /paged/ { error_page 413 /index.php; ` + php + ` }`)})
	const head = "POST /index.php HTTP/1.1\r\nHost: a\r\n"

	assert.Equal(t, 413, r.raw(head+"Content-Length: 11\r\n\r\n").status, "it is refused unread")
	assert.Equal(t, 413, r.raw(head+"Content-Length: 11\r\nExpect: 100-continue\r\n\r\n").status, "and unasked for")
	assert.Equal(t, 413, r.raw(head+"Content-Length: 30000000\r\n\r\n"+strings.Repeat("x", 30_000_000)).status, "a client that sends it all still hears")
	assert.Equal(t, 413, r.raw(head+"Transfer-Encoding: chunked\r\n\r\nb\r\n0123456789a\r\n").status, "and before its end")
	assert.Zero(t, r.app.Accepted.Load())
	assert.Equal(t, 200, r.do(http.MethodPost, "/index.php", unsized("0123456789")).status)

	for _, body := range []io.Reader{strings.NewReader("0123456789a"), unsized("0123456789a")} {
		page := r.do(http.MethodPost, "/paged/x", body)
		assert.Equal(t, 413, page.status)
		assert.Subset(t, page.params(), map[string]string{"SCRIPT_NAME": "/index.php", "body": ""})
	}
}

func TestBrokenBodyNeverReachesTheApplication(t *testing.T) {
	r := start(t, setup{config: inServer("client_body_timeout 50ms;")})
	const head = "POST /index.php HTTP/1.1\r\nHost: a\r\n"
	assert.Equal(t, 408, r.raw(head+"Content-Length: 10\r\n\r\nhalf").status)
	assert.Equal(t, 400, r.raw(head+"Transfer-Encoding: chunked\r\n\r\nzz\r\n").status)
	assert.Equal(t, 405, r.raw("PUT /a.txt HTTP/1.1\r\nHost: a\r\nContent-Length: 10\r\n\r\n").status, "a body that nobody wants is not waited for")
	assert.Zero(t, r.app.Accepted.Load())
}

func TestSpoolThatCannotBeWritten(t *testing.T) {
	r := start(t, setup{config: inServer(""), options: front.Options{SpoolDir: t.TempDir() + "/missing"}})
	assert.Equal(t, 500, r.do(http.MethodPost, "/index.php", strings.NewReader(strings.Repeat("x", 140_000))).status)
	assert.Contains(t, r.log.String(), "spooling to disk")
	assert.Zero(t, r.app.Accepted.Load())
}

func TestRequestFields(t *testing.T) {
	eachProtocol(t, func(t *testing.T, tls bool) {
		r := start(t, setup{config: inServer(""), tls: tls})
		params := r.get("/index.php", "Cookie: a=1; b=2", "Proxy: http://192.0.2.1").params()
		assert.Subset(t, params, map[string]string{"HTTP_COOKIE": "a=1; b=2", "HTTP_HOST": "127.0.0.1:" + r.port(), "SERVER_PORT": r.port()})
		assert.Equal(t, tls, params["HTTPS"] == "on")
		assert.Equal(t, tls, params["SERVER_PROTOCOL"] == "HTTP/2.0")
		for name := range params {
			assert.NotRegexp(t, "PROXY|FORWARDED", name)
		}
	})
}

func TestForwardedAddressOnlyFromTrustedProxies(t *testing.T) {
	for proxy, want := range map[string]string{"127.0.0.1": "192.0.2.7", "10.0.0.0/8": "127.0.0.1"} {
		t.Run(proxy, func(t *testing.T) {
			r := start(t, setup{config: inServer("set_real_ip_from " + proxy + "; real_ip_header X-Forwarded-For;")})
			assert.Equal(t, want, r.get("/index.php", "X-Forwarded-For: 192.0.2.7").params()["REMOTE_ADDR"])
			assert.Equal(t, want, (<-r.records).Client)
		})
	}
}

func TestHostsOnAReplacedAddress(t *testing.T) {
	r := start(t, setup{config: `
		server { listen 443 ssl;        server_name main.test;  return 200 secure; }
		server { listen 8001;           server_name other.test *.wild.test; return 200 other; }
		server { listen 127.0.0.1:8002; server_name admin.test; return 200 admin; }
		server { listen 127.0.0.1:80;   return 200 status; }
		server { listen 80;             server_name first.test; return 200 default; }
		server { listen 8001; listen 80; server_name main.test; return 200 "main $server_port"; }`})
	for host, want := range map[string]string{
		"main.test": "main 80", "OTHER.test:1234": "other", "a.b.wild.test": "other", "unknown.test": "default", "admin.test": "default",
	} {
		assert.Equal(t, want, r.get("/", "Host: "+host).body, host)
	}
}

func TestRedirectsOnAReplacedAddress(t *testing.T) {
	for _, port := range []string{"80", "8001"} {
		t.Run(port, func(t *testing.T) {
			r := start(t, setup{files: map[string]string{"web/dir/a": ""}, config: `server { listen ` + port + `; root ROOT/web;
				location /secure { return 301 https://$host/; }
				location /away { return 301 http://elsewhere.test/; } }`})
			assert.Equal(t, r.server.URL+"/dir/?a", r.get("/dir?a").header.Get("Location"))
			assert.Equal(t, "http://behind.test/dir/", r.get("/dir", "Host: behind.test").header.Get("Location"))
			assert.Equal(t, r.server.URL+"/dir/", r.raw("GET /dir HTTP/1.0\r\n\r\n").header.Get("Location"))
			assert.Equal(t, "https://127.0.0.1/", r.get("/secure").header.Get("Location"))
			assert.Equal(t, "http://elsewhere.test/", r.get("/away").header.Get("Location"))
		})
	}
}

func TestHostKeepsItsPortOnAReplacedAddress(t *testing.T) {
	r := start(t, setup{config: "server { listen 80; location / { fastcgi_pass APP; fastcgi_param HTTP_HOST $host; } }"})
	assert.Equal(t, "shop.test:8080", r.get("/", "Host: shop.test:8080").params()["HTTP_HOST"])
}

func TestBackends(t *testing.T) {
	other := fakeapp.Start(t, says("\r\nother"))
	t.Run("an upstream is balanced", func(t *testing.T) {
		r := start(t, setup{app: says("\r\napp"), config: `upstream pool { server APP; server unix:ROOT/gone; server ` + other.Addr + `; }
			server { listen 80; location / { fastcgi_pass pool; } }`})
		seen := map[string]bool{}
		for range 6 {
			seen[r.do(http.MethodPost, "/", nil).body] = true
		}
		assert.Equal(t, map[string]bool{"app": true, "other": true}, seen)
	})
	t.Run("given addresses replace the config's", func(t *testing.T) {
		r := start(t, setup{config: inServer(""), options: front.Options{FastCGI: []string{other.Addr}}})
		assert.Equal(t, "other", r.get("/index.php").body)
	})
	const modPHP = "<VirtualHost *:80>\nDocumentRoot ROOT/web\n<FilesMatch \\.php$>\nSetHandler application/x-httpd-php\n</FilesMatch>\n</VirtualHost>\n"
	t.Run("the fallback serves mod_php", func(t *testing.T) {
		reporter := fakeapp.Start(t, reportParams)
		r := start(t, setup{config: modPHP, options: front.Options{
			Fallback: func() (string, error) { return reporter.Addr, nil },
			PathMaps: []cgienv.Mapping{{Server: "/", Local: "/mnt"}},
		}})
		assert.Subset(t, r.get("/index.php").params(), map[string]string{
			"SCRIPT_FILENAME": "proxy:fcgi://localhost/mnt" + r.dir + "/web/index.php", "DOCUMENT_ROOT": "/mnt" + r.dir + "/web",
		})
	})
	t.Run("an IIS site's folders are mapped too", func(t *testing.T) {
		reporter := fakeapp.Start(t, reportParams)
		r := start(t, setup{config: "<configuration></configuration>", files: map[string]string{"index.php": "<?php"}, options: front.Options{
			FastCGI: []string{reporter.Addr}, PathMaps: []cgienv.Mapping{{Server: "/", Local: "/mnt"}},
		}})
		assert.Subset(t, r.get("/index.php").params(), map[string]string{
			"SCRIPT_FILENAME": "/mnt" + r.dir + "/index.php", "APPL_PHYSICAL_PATH": "/mnt" + r.dir + "/",
		})
	})
	t.Run("mod_php with no address sends no source", func(t *testing.T) {
		r := start(t, setup{config: modPHP})
		assert.Equal(t, 502, r.get("/index.php").status)
		assert.Contains(t, r.log.String(), "names no FastCGI address")
	})
}

// ownSite is a site as a user might write it.
type ownSite struct{ file string }

func (s ownSite) Notices() []cgienv.Note { return nil }

func (s ownSite) Resolve(req *cgienv.Request, out *cgienv.Outcome, _ *cgienv.Trace) {
	out.Reset()
	switch req.Target {
	case "/file":
		out.Kind, out.File = cgienv.File, s.file
	case "/moved":
		out.Kind, out.Status, out.Location = cgienv.Redirect, 301, "/file"
	case "/script":
		out.Kind = cgienv.Script
		out.Params.Add("CONTENT_LENGTH", req.StreamedLength)
	}
}

func TestUsersOwnSite(t *testing.T) {
	r := &rig{t: t, dir: t.TempDir(), app: fakeapp.Start(t, reportParams), records: make(chan front.Record, 10)}
	r.write("a.css", "style")
	r.serve(ownSite{r.dir + "/a.css"}, setup{options: front.Options{FastCGI: []string{"APP"}}})

	file := r.get("/file")
	assert.Equal(t, "style", file.body)
	assert.Contains(t, file.header.Get("Content-Type"), "text/css")
	assert.Equal(t, "/file", r.get("/moved").header.Get("Location"))
	assert.Equal(t, "CONTENT_LENGTH=4\nbody=data", r.do(http.MethodPut, "/script", unsized("data")).body)
	assert.Equal(t, 500, r.get("/no-outcome").status)
}

func TestRequestMadeInGo(t *testing.T) {
	r := start(t, setup{config: inServer("")})
	req, err := http.NewRequest(http.MethodPost, "http://shop.test/index.php?a=b", strings.NewReader("data"))
	require.NoError(t, err)
	recorder := httptest.NewRecorder()
	r.server.Config.Handler.ServeHTTP(recorder, req)
	assert.Subset(t, reply{body: recorder.Body.String()}.params(), map[string]string{
		"REQUEST_URI": "/index.php?a=b", "CONTENT_LENGTH": "4", "body": "data", "REMOTE_ADDR": "0.0.0.0", "SERVER_PORT": "80",
	})
}

func TestBadOptions(t *testing.T) {
	for want, options := range map[string]front.Options{
		"want host:port":     {FastCGI: []string{"php"}},
		"cannot be negative": {KeepConns: -1},
		"X-Sendfile folder":  {SendfileDirs: []string{t.TempDir() + "/missing"}},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := front.New(ownSite{}, options)
			assert.ErrorContains(t, err, want)
		})
	}
}
