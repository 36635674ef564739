//go:build live

package conformance

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

func TestGeneratedNginx(t *testing.T) { CompareGenerated(t, generateNginx) }

const nginxTree = `web/index.php
web/robots.txt
web/post.php
web/.env
web/a b/index.html
web/css/site.css
web/docs/index.html
web/docs/1.html
web/tools/index.php
web/shop/index.php
shop/index.php
shop/robots.txt
shop/css/site.css
shop/docs/index.html
www/index.html
www/shop/index.php
www/shop/css/site.css
config/web.php
current -> web
`

func generateNginx(rng *rand.Rand, requests int) (fixture.Site, []fixture.Case) {
	w := &nginxWriter{rng: rng}
	site := fixture.Site{Name: "nginx-generated", Sections: []fixture.Section{
		{Name: fixture.ConfigName, Text: w.config()},
		{Name: "files", Text: nginxTree},
	}}
	cases := make([]fixture.Case, requests)
	for i := range cases {
		cases[i] = w.request()
	}
	return site, cases
}

func (w *nginxWriter) request() fixture.Case {
	c := fixture.Case{Target: jsonbytes.String(w.target())}
	if w.chance(25) {
		// Not HEAD: the recorder tells its file by a GET, which these configs may treat otherwise.
		c.Method = w.pick("POST", "POST", "POST", "PUT", "DELETE", "OPTIONS", "PURGE", "PATCH", "TRACE")
		if w.chance(60) {
			c.Body = w.pick("a=1", "name=value")
		}
	}
	if w.chance(40) {
		c.Host = w.pick("www.example.test", "a.b.example.test", "other.test", "shop.other.test", "WWW.Else.org", "api.else.org",
			"EXAMPLE.test.", "127.0.0.1", "example.test:8080", "unknown.org")
	}
	if w.chance(45) {
		w.upTo(4, func() { c.Headers = append(c.Headers, w.header()) })
	}
	return c
}

func (w *nginxWriter) target() string {
	path := w.pick("", "", "", "", "/shop", "/shop", "/admin", "/docs", "/post", "/tools", "/a%20b", "/css") +
		w.pick("/", "/", "", "/index.php", "/index.php/post/view", "/index.php/", "/robots.txt", "/css/site.css", "/css", "/docs/", "/docs",
			"/post/view/123", "/post", "/none.php", "/1.html", "/.env", "/robots.txt/x.php", "/index.php/a.php/b", "/INDEX.PHP")
	if w.chance(25) {
		at := 1 + w.rng.IntN(len(path)+1)
		odd := w.pick("/", "//", "/./", "/../", "..", "/.", "%2F", "%2e", "%2e%2e/", "%20", "+", "%3F", "%3f", "%23", "%25", "%2541", "%26", "%0A", "%C3%A9",
			"\xe9", "%", "%zz", "%00", ";a=b", "#top", `"`, "|", `\`, "&", "=", " ", strings.Repeat("n", 300))
		path = (path + "/")[:at] + odd + path[min(at, len(path)):]
	}
	if path == "" {
		path = "/"
	}
	if w.chance(3) {
		path = w.pick("http://other.test", "HTTPS://Www.Example.Test:81", "http://a_b", "ftp://[::1]", "http://") + w.pick(path, path, "")
	}
	return path + w.pick("", "", "", "", "?x=1", "?x=0", "?r=site%2Flogin&X=2", "?", "?a=b?c&x", "?xx=1&x=a+b%20c", "?x=1#top")
}

func (w *nginxWriter) header() string {
	return w.pick("X-Test: 1", "X-Test: /POST", "x-test: 10.1.2.3", "X_Test: under", "X.Test: dotted", "X-Empty:", "Proxy: http://127.0.0.1:1",
		"X-Forwarded-For: 10.1.2.3", "X-Forwarded-For: 192.0.2.7, 10.0.0.1", "X-Forwarded-For: junk, 10.9.9.9,", "X-Forwarded-For: 2001:db8::1",
		"X-Forwarded-For: [2001:db8::2]:443", "X-Forwarded-For: 10.0.0.2:99 127.0.0.1", "X-Forwarded-For: ::ffff:10.1.2.3",
		"X-Real-IP: 10.1.2.3", "X-Real-IP: 192.0.2.010", "X-Real-IP: unknown",
		"Cookie: id=7; a=b", "Cookie: idx=1, ID = 8,9", "Cookie: a=b", "Cookie: id; id=3",
		"Referer: http://example.test/shop/1", "Referer: https://www.example.test:81/", "Referer: http://a.other.test", "Referer: hidden",
		"Authorization: Basic dXNlcjpwYXNz", "Authorization: Bearer token", "Content-Type: text/plain", "Content_Type: other",
		"Host: example.test:81", "Host: a..b", "Host: [::1]:81", "Host: other.test.:x.y", "X-Long: "+strings.Repeat("v", 4000+w.rng.IntN(5000)))
}
