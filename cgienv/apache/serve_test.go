package apache_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

func TestBackend(t *testing.T) {
	for _, c := range []struct{ name, body, want string }{
		{"socket", toFPM, "unix:/run/php/app.sock"},
		{"TCP", "AddHandler proxy:fcgi://127.0.0.1:9000 .php", "127.0.0.1:9000"},
		{"default port", "AddHandler proxy:fcgi://php .php", "php:8000"},
		{"relative socket", "AddHandler proxy:unix:php.sock|fcgi://localhost .php", "unix:/var/run/apache2/php.sock"},
		{"ProxyPassMatch", `ProxyPassMatch ^/(.*\.php)$ unix:/run/a.sock|fcgi://localhost/srv/app/web/$1`, "unix:/run/a.sock"},
		{"shared worker", "<Proxy unix:/run/a.sock|fcgi://pool>\nProxySet timeout=5\n</Proxy>\nProxyPass / fcgi://pool/srv/app/web/", "unix:/run/a.sock"},
		{"a pattern's own worker", "ProxyPass /old unix:/run/a.sock|fcgi://localhost/srv\nProxyPassMatch \\.php$ unix:/run/b.sock|fcgi://localhost/srv/app/web", "unix:/run/b.sock"},
		{"named worker", "<Proxy unix:/run/a.sock|fcgi://pool>\nProxySet timeout=5\n</Proxy>\nAddHandler proxy:fcgi://pool .php", "unix:/run/a.sock"},
	} {
		t.Run(c.name, func(t *testing.T) {
			site := load(t, virtualHost(c.body))
			backend := resolve(t, site, "/index.php").exchange().Backend()
			assert.Equal(t, &serving.Backend{Name: c.want, Servers: []serving.Server{{Addr: c.want, Weight: 1}}}, backend)
			assert.Same(t, backend, resolve(t, site, "/").exchange().Backend())
		})
	}
	t.Run("mod_php has none", func(t *testing.T) {
		assert.Nil(t, resolve(t, load(t, virtualHost(toModPHP)), "/").exchange().Backend())
	})
}

func TestFastCGIParamsGiveWhatSetHandlerWould(t *testing.T) {
	const rules = "RewriteRule ^api/(.*) tools/run.php/$1 [END]\nRewriteRule secret - [F]\nErrorDocument 403 /tools/run.php/denied\n" + frontController
	viaFPM := load(t, virtualHost(toFPM), webHtaccess, rules)
	for mode, handler := range map[string]string{"mod_php": toModPHP, "fcgid": toFcgid, "Action": toCGI} {
		src := sourceOf(t, virtualHost(handler), webHtaccess, rules)
		site := mustLoad(t, src)
		for _, target := range []string{"/", "/post/1?a=b", "/index.php/post/a%20b", "/index.php/page.html", "/api/x/y", "/secret"} {
			t.Run(mode+target, func(t *testing.T) {
				got := resolve(t, site, target, "Authorization: Basic dTpw")
				own := php.Run(&got.Outcome, src.Files, php.Settings{}, nil)
				params := got.Exchange.(interface{ FastCGIParams() cgienv.Vars }).FastCGIParams()
				served := php.Run(&cgienv.Outcome{Kind: cgienv.Script, Params: params, SAPI: cgienv.FPM, FastCGI: true}, src.Files, php.Settings{}, nil)
				require.Zero(t, served.Status, served.Reason)
				want := php.Run(&resolve(t, viaFPM, target).Outcome, src.Files, php.Settings{}, nil)
				assert.Equal(t, want.Script, served.Script)
				for _, name := range []string{"SCRIPT_FILENAME", "SCRIPT_NAME", "PATH_INFO", "PHP_SELF", "REQUEST_URI", "QUERY_STRING", "REDIRECT_URL"} {
					assert.Equal(t, want.Server.Get(name), served.Server.Get(name), name)
				}
				assert.Equal(t, own.Server.Get("PHP_AUTH_USER"), served.Server.Get("PHP_AUTH_USER"))
			})
		}
	}
}

func TestPolicy(t *testing.T) {
	usual := serving.Policy{MaxBodyBytes: 1 << 30, BodyTimeout: time.Minute, SendTimeout: time.Minute, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	for _, c := range []struct {
		name, body string
		change     func(*serving.Policy)
	}{
		{"defaults", toFPM, func(*serving.Policy) {}},
		{"LimitRequestBody", "LimitRequestBody 2k", func(p *serving.Policy) { p.MaxBodyBytes = 2048 }},
		{"no limit", "LimitRequestBody 0", func(p *serving.Policy) { p.MaxBodyBytes = 0 }},
		{"FileETag", "FileETag None", func(p *serving.Policy) { p.NoETag = true }},
		{"ProxyTimeout", "ProxyTimeout 5", func(p *serving.Policy) { p.ReadTimeout, p.WriteTimeout = 5*time.Second, 5*time.Second }},
		{"worker", "<Proxy fcgi://localhost/ timeout=7 connectiontimeout=250ms>\n</Proxy>", func(p *serving.Policy) {
			p.ReadTimeout, p.WriteTimeout, p.ConnectTimeout = 7*time.Second, 7*time.Second, 250*time.Millisecond
		}},
		{"CGI", toCGI, func(p *serving.Policy) { p.LocalRedirect = true }},
		{"DEFLATE by type", "AddOutputFilterByType DEFLATE text/html\nAddOutputFilterByType DEFLATE text/css\nDeflateCompressionLevel 2", func(p *serving.Policy) {
			p.Gzip = &serving.Gzip{Types: []string{"text/html", "text/css"}, Level: 2, Vary: true}
		}},
		{"DEFLATE for all", "SetOutputFilter DEFLATE", func(p *serving.Policy) { p.Gzip = &serving.Gzip{Types: []string{"*"}, Level: 6, Vary: true} }},
		{"no-gzip", "SetOutputFilter DEFLATE\nSetEnv no-gzip 1", func(*serving.Policy) {}},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := usual
			c.change(&want)
			assert.Equal(t, &want, resolve(t, load(t, virtualHost(c.body)), "/").exchange().Policy())
		})
	}
}

func TestFailGoesToTheErrorDocument(t *testing.T) {
	const pages = "ErrorDocument 503 /page.html\nErrorDocument 404 /tools/run.php\nErrorDocument 500 \"Sorry about that\"\n"
	for _, c := range []struct {
		name, body      string
		status          int
		fromApplication bool
		want            string
	}{
		{"a file", pages, 503, false, "503 web/page.html"},
		{"a script", pages, 404, false, "fpm /tools/run.php"},
		{"a text", pages, 500, false, "500"},
		{"none", pages, 504, false, ""},
		{"the application's own", pages, 404, true, ""},
		{"ProxyErrorOverride", pages + "ProxyErrorOverride On", 404, true, "fpm /tools/run.php"},
		{"ProxyErrorOverride with no page", "ProxyErrorOverride On", 404, true, "404"},
		{"ProxyErrorOverride for other statuses", pages + "ProxyErrorOverride On 503", 404, true, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := resolve(t, load(t, virtualHost(toFPM+c.body)), "POST /index.php")
			require.Equal(t, c.want != "", got.exchange().Fail(c.status, c.fromApplication, &got.Outcome))
			if c.want == "" {
				assert.Equal(t, "fpm /index.php", got.summary())
				return
			}
			assert.Equal(t, c.want, got.summary())
			if got.Kind == cgienv.Script {
				assert.Equal(t, c.status, got.exchange().ForcedStatus())
				assert.Equal(t, "POST", got.Params.Get("REDIRECT_REQUEST_METHOD"))
			}
			assert.False(t, got.exchange().Fail(503, false, &got.Outcome), "an error page has no error page")
		})
	}
}

func TestInternalRedirectStartsOverAsGET(t *testing.T) {
	got := resolve(t, load(t, virtualHost(toCGI+"<Files site.css>\nRequire all denied\n</Files>")), "POST /index.php", "Content-Length: 3")
	got.exchange().InternalRedirect("/tools/run.php?a=b", &got.Outcome)
	assert.Equal(t, "/tools/run.php", got.Params.Get("PATH_INFO"))
	assert.Equal(t, "GET", got.Params.Get("REQUEST_METHOD"))
	assert.Empty(t, got.Params.Get("CONTENT_LENGTH"))
	assert.True(t, got.exchange().Policy().DropBody)
	got.exchange().InternalRedirect("/site.css", &got.Outcome)
	assert.Equal(t, "403", got.summary())
}

func TestConnection(t *testing.T) {
	site := load(t, virtualHost(toFPM+"RemoteIPHeader X-Forwarded-For\nRemoteIPInternalProxy 127.0.0.1\nLimitRequestBody 10"))
	t.Run("the client behind a proxy", func(t *testing.T) {
		assert.Equal(t, "10.0.0.2", resolve(t, site, "/", "X-Forwarded-For: 10.0.0.1, 10.0.0.2").exchange().ClientAddr())
	})
	t.Run("TLS", func(t *testing.T) {
		params := resolve(t, site, "https://example.test/").Params
		assert.Equal(t, []string{"on", "https", "443"}, []string{params.Get("HTTPS"), params.Get("REQUEST_SCHEME"), params.Get("SERVER_PORT")})
	})
	t.Run("a chunked body", func(t *testing.T) {
		req, got := requestFor(t, "POST /index.php", "Transfer-Encoding: chunked"), &result{}
		req.StreamedLength = "11"
		site.Resolve(req, &got.Outcome, nil)
		assert.Equal(t, "11", got.Params.Get("CONTENT_LENGTH"))
		assert.Empty(t, got.Params.Get("HTTP_TRANSFER_ENCODING"))
		req.Target = "/page.html"
		site.Resolve(req, &got.Outcome, nil)
		assert.Equal(t, "413", got.summary())
	})
}
