package nginx_test

import (
	"cmp"
	"net/netip"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

func exchangeOf(out *cgienv.Outcome) serving.Exchange { return out.Exchange.(serving.Exchange) }

func TestPolicy(t *testing.T) {
	site := server(t, `gzip_types text/css; gzip_vary on; fastcgi_hide_header x-powered-by;
		location /tuned {
			client_max_body_size 2m; client_body_timeout 1; send_timeout 2s;
			fastcgi_connect_timeout 300ms; fastcgi_send_timeout "1m 4s"; fastcgi_read_timeout 1h;
			fastcgi_buffering off; fastcgi_pass_request_body off; fastcgi_ignore_headers X-Accel-Redirect;
			fastcgi_pass_header Status; access_log off; etag off;
			gzip on; gzip_comp_level 5; gzip_min_length 1k;
		}`)
	accel := []string{"X-Accel-Buffering", "X-Accel-Charset", "X-Accel-Expires", "X-Accel-Limit-Rate", "X-Accel-Redirect", "X-Powered-By"}
	assert.Equal(t, &serving.Policy{
		MaxBodyBytes: 1 << 20, BodyTimeout: time.Minute, SendTimeout: time.Minute,
		ConnectTimeout: time.Minute, WriteTimeout: time.Minute, ReadTimeout: time.Minute,
		HideHeaders: append([]string{"Status"}, accel...), AccelRedirect: true,
	}, exchangeOf(resolve(site, request(t, "/"))).Policy())
	assert.Equal(t, &serving.Policy{
		MaxBodyBytes: 2 << 20, BodyTimeout: time.Second, SendTimeout: 2 * time.Second,
		ConnectTimeout: 300 * time.Millisecond, WriteTimeout: 64 * time.Second, ReadTimeout: time.Hour,
		Unbuffered: true, DropBody: true, HideHeaders: accel, NoAccessLog: true, NoETag: true,
		Gzip: &serving.Gzip{Types: []string{"text/html", "text/css"}, MinLength: 1024, Level: 5, Vary: true},
	}, exchangeOf(resolve(site, request(t, "/tuned"))).Policy())
}

func TestBackends(t *testing.T) {
	site := mustLoad(t, sourceOf(t, `
		upstream pool { server a:1 weight=3; server unix:/b backup; server c:2 down; keepalive 8; }
		server {
			location /pool { fastcgi_pass POOL; }
			location /one { fastcgi_pass 127.0.0.1:9000; }
			location /two { fastcgi_pass 127.0.0.1:9000; }
			location /chosen { fastcgi_pass $arg_to; }
		}`))
	backend := func(url string) *serving.Backend { return exchangeOf(resolve(site, request(t, url))).Backend() }
	assert.Equal(t, &serving.Backend{
		Name: "pool", Servers: []serving.Server{{Addr: "a:1", Weight: 3}, {Addr: "unix:/b", Weight: 1, Backup: true}},
	}, backend("/pool"))
	assert.Same(t, backend("/one"), backend("/two"))
	assert.Same(t, backend("/pool"), backend("/chosen?to=pool"))
	assert.Equal(t, "unix:/c", backend("/chosen?to=unix:/c").Servers[0].Addr)
	assert.Nil(t, backend("/none"))
}

func TestStreamedBodies(t *testing.T) {
	site := server(t, "client_max_body_size 5; error_page 413 /index.php; location / { fastcgi_param CONTENT_LENGTH $content_length; "+php+" }")
	req := request(t, "POST /a.php", "Transfer-Encoding: chunked")

	req.StreamedLength = "5"
	assert.Equal(t, "5", resolve(site, req).Params.Get("CONTENT_LENGTH"))

	req.StreamedLength = "6"
	out := resolve(site, req)
	assert.Equal(t, "script /web/index.php", summary(out))
	assert.Equal(t, 413, exchangeOf(out).ForcedStatus())
	assert.True(t, exchangeOf(out).Policy().DropBody)
	assert.Empty(t, out.Params.Get("CONTENT_LENGTH"))
}

func TestFail(t *testing.T) {
	site := server(t, "error_page 404 502 /page.html; location /plain { "+php+" } location /caught { fastcgi_intercept_errors on; "+php+" }")
	for name, tc := range map[string]struct {
		url             string
		status          int
		fromApplication bool
		want            string
	}{
		"the backend is down":          {"/plain", 502, false, "file 502 /web/page.html"},
		"there is no page":             {"/plain", 504, false, ""},
		"the application's own 404":    {"/plain", 404, true, ""},
		"an intercepted 404":           {"/caught", 404, true, "file 404 /web/page.html"},
		"an intercept with no page":    {"/caught", 500, true, ""},
		"the error page itself failed": {"/none", 404, false, ""},
	} {
		t.Run(name, func(t *testing.T) {
			out := resolve(site, request(t, tc.url))
			before := summary(out)
			assert.Equal(t, tc.want != "", exchangeOf(out).Fail(tc.status, tc.fromApplication, out))
			assert.Equal(t, cmp.Or(tc.want, before), summary(out))
		})
	}
}

func TestXAccelRedirect(t *testing.T) {
	site := server(t, "location / { "+php+` }
		location /private/ { internal; alias /web/; }
		location /echo { return 302 "$request_method $uri $args"; }
		location @named { return 302 "$request_method $uri"; }`)
	for target, want := range map[string]string{
		"/private/robots.txt":     "file 200 /web/robots.txt",
		"/echo/a%20b?c%20d":       "redirect 302 GET /echo/a b c%20d",
		"@named":                  "redirect 302 POST /index.php",
		"/private/../index.php":   "status 404",
		"/private/%2e%2e/web/css": "status 404",
		"/private/a%00":           "status 404",
	} {
		t.Run(target, func(t *testing.T) {
			out := resolve(site, request(t, "POST /index.php"))
			exchangeOf(out).InternalRedirect(target, out)
			assert.Equal(t, want, summary(out))
		})
	}
	t.Run("a circle ends", func(t *testing.T) {
		out := resolve(site, request(t, "/index.php"))
		for range 11 {
			require.Equal(t, cgienv.Script, out.Kind)
			exchangeOf(out).InternalRedirect("/index.php", out)
		}
		assert.Equal(t, "status 500", summary(out))
	})
}

func TestAStandInAddressTakesAnyConnection(t *testing.T) {
	const robots = "file 200 /web/robots.txt"
	for name, tc := range map[string]struct{ config, url, local, want string }{
		"TLS on a plain socket":  {"listen 80;", "https://a/robots.txt", "127.0.0.1:80", robots},
		"plain on a TLS socket":  {"listen 443 ssl;", "http://a/robots.txt", "127.0.0.1:443", robots},
		"IPv6 on an IPv4 socket": {"listen 80;", "http://a/robots.txt", "[::1]:80", robots},
		"no PROXY header":        {"listen 80 proxy_protocol;", "http://a/robots.txt", "127.0.0.1:80", robots},
		"a Unix socket":          {"listen unix:/s;", "http://a/robots.txt", "127.0.0.1:8080", robots},
		"certificates still matter": {
			"listen 443 ssl; ssl_verify_client on;", "http://a/robots.txt", "127.0.0.1:443", "unmodelled(file) 200 /web/robots.txt [ssl_verify_client]",
		},
	} {
		t.Run(name, func(t *testing.T) {
			req, out := request(t, tc.url), new(cgienv.Outcome)
			req.Local = netip.MustParseAddrPort(tc.local)
			server(t, tc.config).(serving.StandInResolver).ResolveStandIn(req, out)
			assert.Equal(t, tc.want, summary(out))
		})
	}
}

func TestClientAddr(t *testing.T) {
	out := resolve(server(t, "set_real_ip_from 127.0.0.1;"), request(t, "/", "X-Real-IP: 192.0.2.1"))
	assert.Equal(t, "192.0.2.1", exchangeOf(out).ClientAddr())
}

func TestListingKeepsNamesAsText(t *testing.T) {
	src := sourceOf(t, "server { root /list; autoindex on; }")
	src.Files = disk(t, map[string]string{`/list/<b>"a:b c`: "", "/list/.secret": "", "/list/z/a": ""})
	mediaType, page := exchangeOf(resolve(mustLoad(t, src), request(t, "/"))).Content()
	assert.Equal(t, "text/html", mediaType)
	assert.Equal(t,
		[]string{`<a href="../">../</a>`, `<a href="z/">z/</a>`, `<a href="%3Cb%3E%22a%3Ab%20c">&lt;b&gt;&#34;a:b c</a>`},
		regexp.MustCompile(`<a .*</a>`).FindAllString(page, -1))
}

func TestAnOutcomeMayBeReused(t *testing.T) {
	first := server(t, "location / { set $a $arg_a; fastcgi_param A $a-$uri; "+php+" }")
	second := server(t, "if ($arg_a) { set $a 1; } return 302 [$a$1];")
	var out cgienv.Outcome
	first.Resolve(request(t, "/one?a=1"), &out, nil)
	kept := out.Params.Get("A")

	second.Resolve(request(t, "/two"), &out, nil)
	assert.Equal(t, "redirect 302 []", summary(&out))
	assert.Equal(t, "1-/one", kept)
}
