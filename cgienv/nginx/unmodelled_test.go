package nginx_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

func TestOnlyRequestsThatMeetADirectiveAreUnmodelled(t *testing.T) {
	const robots = "file 200 /web/robots.txt"
	const doubtedRobots = "unmodelled(file) 200 /web/robots.txt "
	for name, tc := range map[string]struct {
		config string
		want   map[string]string
	}{
		"auth_basic": {
			"auth_basic secret; location /css { auth_basic off; } location /go { return 302 away; } location /shut { deny all; }",
			map[string]string{"/robots.txt": doubtedRobots + "[auth_basic]", "/css/site.css": "file 200 /web/css/site.css", "/go": "redirect 302 away", "/shut": "status 403"},
		},
		"a realm that may be off": {"auth_basic $arg_realm;", map[string]string{"/robots.txt?realm=off": robots, "/robots.txt": doubtedRobots + "[auth_basic]"}},
		"satisfy any": {
			"satisfy any; auth_request /check; allow 127.0.0.1; location /page { deny all; }",
			map[string]string{"/robots.txt": robots, "/page.html": "unmodelled(file) 200 /web/page.html [auth_request]"},
		},
		"an allow beside a password": {"allow all; auth_basic secret;", map[string]string{"/robots.txt": doubtedRobots + "[auth_basic]"}},
		"limit_except": {
			"location / { limit_except GET { auth_basic secret; } }",
			map[string]string{"/robots.txt": robots, "PUT /robots.txt": "unmodelled(status) 405 [auth_basic]"},
		},
		"a password passed on the way": {
			"location /old { auth_basic secret; try_files /none /robots.txt; }", map[string]string{"/old": doubtedRobots + "[auth_basic]"},
		},
		"proxy_pass": {
			"proxy_set_header A $undefined; location /api/ { proxy_pass http://api; limit_except GET {} }",
			map[string]string{"/api/a": "unmodelled [proxy_pass]", "PUT /api/a": "unmodelled [proxy_pass]", "/api": "redirect 301 http://localhost/api/", "/robots.txt": robots},
		},
		"proxy_pass in an if": {
			"location / { if ($arg_a) { proxy_pass http://api; } }", map[string]string{"/robots.txt?a=1": "unmodelled [proxy_pass]", "/robots.txt": robots},
		},
		"Lua": {
			`lua_code_cache on; log_by_lua_block { a = "}" } location /a { content_by_lua_block { ngx.say([[}]]) -- }
			} } location /page { access_by_lua_file a.lua; }`,
			map[string]string{"/a": "unmodelled [content_by_lua_block]", "/page.html": "unmodelled(file) 200 /web/page.html [access_by_lua_file]", "/robots.txt": robots},
		},
		"an unknown directive": {
			"location /a { frobnicate on; location /a/b { return 204; } } if ($arg_a) { frobnicate { x y; } }",
			map[string]string{"/a/b": "unmodelled(status) 204 [frobnicate]", "/robots.txt?a=1": doubtedRobots + "[frobnicate]", "/robots.txt": robots},
		},
		"an unknown directive of the server": {"frobnicate on;", map[string]string{"/robots.txt": doubtedRobots + "[frobnicate]", "/%zz": "unmodelled(status) 400 [frobnicate]"}},
		"a module's variable": {
			"location /a { frobnicate $made; } location /b { return 302 $made; }", map[string]string{"/b": "unmodelled(redirect) 302 [$made]"},
		},
		"a variable that decides": {
			"set $where $geoip_country_code; location /page { if ($where = XX) { return 403; } }",
			map[string]string{"/page.html": "unmodelled(file) 200 /web/page.html [$geoip_country_code]", "/robots.txt": robots},
		},
		"a variable that is only passed on": {
			"set_by_lua $made 'return 1'; location / { fastcgi_param MADE $made; " + php + " }", map[string]string{"/index.php": "script /web/index.php [$made]"},
		},
		"TLS variables": {
			"listen 80; listen 443 ssl; location / { fastcgi_param P $ssl_protocol; " + php + " }",
			map[string]string{"/index.php": "script /web/index.php", "https://a/index.php": "script /web/index.php [$ssl_protocol]"},
		},
		"asking only whether there is TLS": {
			`listen 80; listen 443 ssl; if ($ssl_protocol = "") { return 302 plain; } location /a { if ($ssl_cipher) { return 302 secure; } }
			location /page { if ($ssl_protocol = TLSv1) { return 403; } }`,
			map[string]string{
				"/robots.txt": "redirect 302 plain", "https://a/robots.txt": robots, "https://a/a": "redirect 302 secure",
				"https://a/page.html": "unmodelled(file) 200 /web/page.html [$ssl_protocol]",
			},
		},
		"a token": {
			"auth_jwt_key a; auth_jwt_enabled on; location /css { auth_jwt_enabled off; }",
			map[string]string{"/robots.txt": doubtedRobots + "[auth_jwt_enabled]", "/css/site.css": "file 200 /web/css/site.css"},
		},
		"a listing with names left out": {
			"fancyindex on; fancyindex_ignore site.css;", map[string]string{"/css/": "unmodelled(status) 200 [fancyindex_ignore]", "/robots.txt": robots},
		},
		"purging a cache": {
			"location /purge { proxy_cache_purge a $uri; }", map[string]string{"/purge": "unmodelled(status) 404 [proxy_cache_purge]", "/robots.txt": robots},
		},
		"client certificates": {
			"listen 80; listen 443 ssl; ssl_verify_client on;", map[string]string{"/robots.txt": robots, "https://a/robots.txt": doubtedRobots + "[ssl_verify_client]"},
		},
		"a regex that we cannot run": {
			`location = /robots.txt {} location ~ ^/(a(?1)?b)(*COMMIT)$ {}`, map[string]string{"/robots.txt": robots, "/none": "unmodelled(status) 404 [location]"},
		},
		"WebDAV":           {"dav_methods PUT;", map[string]string{"PUT /a": "unmodelled [dav_methods]", "DELETE /a": "status 405", "/robots.txt": robots}},
		"disable_symlinks": {"disable_symlinks on;", map[string]string{"/link.txt": "unmodelled(file) 200 /web/link.txt [disable_symlinks]", "/robots.txt": robots}},
		"gzip_static":      {"gzip_static always;", map[string]string{"/only.js": "unmodelled(status) 404 [gzip_static]", "/robots.txt": robots}},
		"mp4":              {"location / { mp4; }", map[string]string{"/robots.txt?start=1": doubtedRobots + "[mp4]", "/robots.txt": robots}},
		"harmless directives": {
			"sendfile on; brotli on; more_set_headers 'A: b'; limit_req zone=a; ssl_protocols TLSv1.3; modsecurity off; add_header A $elsewhere;",
			map[string]string{"/robots.txt": robots},
		},
	} {
		site := server(t, tc.config)
		for line, want := range tc.want {
			t.Run(name+": "+line, func(t *testing.T) {
				out := resolve(site, request(t, line))
				assert.Equal(t, want, summary(out))
				assert.Subset(t, layout.Of(site).Unmodelled, out.Unmodelled, "start-up lists the place")
			})
		}
	}
}

func TestWorkIsBounded(t *testing.T) {
	var volatileMaps strings.Builder
	for i := range 60 {
		fmt.Fprintf(&volatileMaps, "map $uri $v%d { volatile; default $v%d$v%d; }\n", i, i+1, i+1)
	}
	for name, config := range map[string]string{
		"a value that doubles": "server { set $a x;" + strings.Repeat("set $a $a$a;", 60) + "return 302 $a; }",
		"maps that fan out":    volatileMaps.String() + "map $uri $v60 {} server { return 302 $v0; }",
		"a regex that hangs":   "server { " + strings.Repeat(`location ~ ^/(a+)+(?=b) {}`, 500) + " }",
	} {
		t.Run(name, func(t *testing.T) {
			out := resolve(mustLoad(t, sourceOf(t, config)), request(t, "/"+strings.Repeat("a", 60)+"!b"))
			assert.Equal(t, cgienv.Unmodelled, out.Kind)
			assert.Len(t, out.Unmodelled, 1)
		})
	}
}

func TestCapturesThatAMapReplacesMidway(t *testing.T) {
	site := mustLoad(t, sourceOf(t, `map $uri $mapped { ~^/(.) x; } server { location ~ ^/(.*) { return 302 $1$mapped; } }`))
	assert.Equal(t, cgienv.Unmodelled, resolve(site, request(t, "/abc")).Kind)
	assert.Equal(t, "redirect 302 ax", summary(resolve(site, request(t, "/a"))))
}
