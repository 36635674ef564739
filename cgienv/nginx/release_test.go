package nginx_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
)

func TestBehaviourFollowsTheRelease(t *testing.T) {
	const config = `server {
		root /web;
		location /uri { return 302 $uri; }
		location /cookie { return 302 "[$cookie_b]"; }
		location /header { return 302 $http_x_a; }
		location "/a b/" { fastcgi_pass unix:/s; }
		location /params { fastcgi_pass unix:/s; }
	}`
	for name, tc := range map[string]struct {
		before, since string
		target        string
		headers       []string
		old, now      string
	}{
		"final dots":         {"1.17.4", "1.17.5", "/uri/a/..", nil, "http://h:81/uri/a/..", "http://h:81/uri/"},
		"a second Host":      {"1.17.8", "1.17.9", "/uri", []string{"Host: h", "Host: b"}, "http://h:81/uri", "400"},
		"escaped redirects":  {"1.20.2", "1.21.0", "/a%20b", nil, "http://h:81/a b/", "http://h:81/a%20b/"},
		"a space":            {"1.21.0", "1.21.1", "/uri a", nil, "http://h:81/uri a", "400"},
		"a repeated header":  {"1.22.1", "1.23.0", "/header", []string{"X-A: 1", "x-a: 2"}, "1", "1, 2"},
		"repeated as params": {"1.22.1", "1.23.0", "/params", []string{"Cookie: 1", "Cookie: 2"}, "[{HTTP_HOST H:81} {HTTP_COOKIE 1} {HTTP_COOKIE 2}]", "[{HTTP_HOST H:81} {HTTP_COOKIE 1; 2}]"},
		"an odd port":        {"1.29.3", "1.29.4", "/uri", []string{"Host: h:x"}, "http://h:81/uri", "400"},
		"HTTP_HOST":          {"1.29.4", "1.29.5", "/params", nil, "[{HTTP_HOST H:81}]", "[{HTTP_HOST h:81}]"},
		"commas in cookies":  {"1.29.5", "1.29.6", "/cookie", []string{"Cookie: a=1, b=2"}, "[2]", "[]"},
		"many headers":       {"1.29.7", "1.29.8", "/uri", slices.Repeat([]string{"A: b"}, 1000), "http://h:81/uri", "400"},
	} {
		for version, want := range map[string]string{tc.before: tc.old, tc.since: tc.now} {
			t.Run(name+" in "+version, func(t *testing.T) {
				src := sourceOf(t, strings.Replace(config, "root", "listen 81; root", 1))
				src.Version = version
				out := resolve(mustLoad(t, src), request(t, "http://H:81"+tc.target, tc.headers...))
				answers := map[cgienv.Kind]string{
					cgienv.Redirect: out.Location, cgienv.Status: strconv.Itoa(out.Status), cgienv.Script: fmt.Sprint(out.Params),
				}
				assert.Equal(t, want, answers[out.Kind])
			})
		}
	}
}

func TestNewerVariables(t *testing.T) {
	const uses = "return 302 $host$is_request_port$request_port;"
	req := request(t, "/", "Host: a:8080")

	t.Run("work under the default, with a notice", func(t *testing.T) {
		site := server(t, uses)
		assert.Equal(t, "a:8080", resolve(site, req).Location)
		assert.Contains(t, texts(site.Notices())[0], "$is_request_port needs nginx 1.29.3")
	})
	t.Run("may be an older config's own", func(t *testing.T) {
		site := server(t, "set $request_port 1; set $is_request_port -; "+uses)
		assert.Equal(t, "a-1", resolve(site, req).Location)
		assert.Empty(t, site.Notices())
	})
}

func TestVersionNames(t *testing.T) {
	for version, want := range map[string]string{"": "1.22.1", "1.24": "1.24.0", "nginx/1.26.3": "1.26.3"} {
		t.Run("reads "+version, func(t *testing.T) {
			src := sourceOf(t, "server { return 302 $nginx_version; }")
			src.Version = version
			assert.Equal(t, want, resolve(mustLoad(t, src), request(t, "/")).Location)
		})
	}
	for _, version := range []string{"latest", "2.4.62", "1", "1.2.3.4", "1.-2.0"} {
		t.Run("refuses "+version, func(t *testing.T) {
			_, err := nginx.Load(cgienv.Source{Version: version})
			assert.ErrorContains(t, err, "is not an nginx release")
		})
	}
}

func TestAliasAfterARewriteFollowsTheRelease(t *testing.T) {
	for version, want := range map[string]string{"1.22.1": "[]", "1.24.0": "[/web/new]", "1.30.6": "[]"} {
		t.Run(version, func(t *testing.T) {
			src := sourceOf(t, "server { location /a/ { alias /web/; rewrite old /a/new; return 302 [$request_filename]; } }")
			src.Version = version
			assert.Equal(t, want, resolve(mustLoad(t, src), request(t, "/a/old")).Location)
		})
	}
}
