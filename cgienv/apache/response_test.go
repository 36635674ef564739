package apache_test

import (
	"net/textproto"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const headerScript = "<?php header('Content-Type: text/html; charset=UTF-8'); header('X-App: own'); header('Set-Cookie: id=1');\n"

type responseCase struct {
	name, handler, htaccess, target string
	// want is a header's name and all its values, joined by " | ".
	want string
}

// responseCases are also put to the real server by the live tests.
var responseCases = []responseCase{
	{"type", toFPM, "", "/site.css", "Content-Type: text/css"},
	{"AddType", toFPM, "AddType text/x-style .css", "/site.css", "Content-Type: text/x-style"},
	{"AddCharset", toFPM, "AddCharset UTF-8 .css", "/site.css", "Content-Type: text/css; charset=utf-8"},
	{"AddDefaultCharset", toFPM, "AddDefaultCharset UTF-8", "/page.html", "Content-Type: text/html; charset=UTF-8"},
	{"AddDefaultCharset on another type", toFPM, "AddDefaultCharset UTF-8", "/site.css", "Content-Type: text/css"},
	{"ForceType", toFPM, "ForceType text/plain", "/site.css", "Content-Type: text/plain"},
	{"T flag", toFPM, "RewriteEngine On\nRewriteRule css - [T=text/plain]", "/site.css", "Content-Type: text/plain"},
	{"Header sets the type", toFPM, "Header set Content-Type text/plain", "/site.css", "Content-Type: text/plain"},
	{"Header sets a script's type", toFPM, "Header set Content-Type text/plain", "/app.php", "Content-Type: text/plain"},
	{"AddEncoding", toFPM, "AddEncoding gzip .css", "/site.css", "Content-Encoding: gzip"},
	{"AddLanguage", toFPM, "AddLanguage de .css", "/site.css", "Content-Language: de"},
	{"ErrorDocument text", toFPM, `ErrorDocument 404 "Not here"`, "/none", "Content-Type: text/html; charset=iso-8859-1"},
	{"set", toFPM, "Header set X-A 1\nHeader set X-A 2", "/page.html", "X-A: 2"},
	{"append and merge", toFPM, "Header append X-A 1\nHeader merge X-A 2\nHeader merge X-A 1", "/page.html", "X-A: 1, 2"},
	{"set skips an error", toFPM, "Header set X-A 1", "/none", "X-A: "},
	{"set skips a redirect", toFPM, "Header set X-A 1", "/tools", "X-A: "},
	{"set reaches an error page", toFPM, "Header set X-A 1\nErrorDocument 404 /page.html", "/none", "X-A: 1"},
	{"always", toFPM, "Header always set X-A 1", "/none", "X-A: 1"},
	{"set and always both go out", toFPM, "Header set X-A 1\nHeader always set X-A 2", "/page.html", "X-A: 2 | 1"},
	{"unset misses php-fpm's header", toFPM, "Header unset X-App", "/app.php", "X-App: own"},
	{"always unset gets php-fpm's header", toFPM, "Header always unset X-App", "/app.php", "X-App: "},
	{"unset gets mod_php's header", toModPHP, "Header unset X-App", "/app.php", "X-App: "},
	{"edit a cookie", toFPM, `Header always edit Set-Cookie (.*) "$1; Secure"`, "/app.php", "Set-Cookie: id=1; Secure"},
	{"by variable", toFPM, "SetEnvIf Request_URI css KIND=style\nHeader set X-A %{KIND}e env=KIND", "/site.css", "X-A: style"},
	{"by type", toFPM, `Header set X-A 1 "expr=%{CONTENT_TYPE} =~ m#text/html#"`, "/app.php", "X-A: 1"},
	{"by status", toFPM, `Header always set X-A 1 "expr=%{REQUEST_STATUS} == 404"`, "/none", "X-A: 1"},
	{"by another header", toFPM, `Header set X-A "expr=%{resp:X-App}"`, "/app.php", "X-A: own"},
	{"echo", toFPM, "Header echo ^X-S", "/page.html", "X-Sent: yes"},
	{"a condition adds to Vary", toFPM, "RewriteEngine On\nRewriteCond %{HTTP:X-Sent} yes\nRewriteRule ^a$ page.html", "/a", "Vary: X-Sent"},
	{"If adds to Vary", toFPM, "<If \"req('X-Other') == 'a'\">\n</If>\nHeader append Vary Origin", "/page.html", "Vary: X-Other,Origin"},
	{"CO flag", toFPM, "RewriteEngine On\nRewriteRule ^a$ /b [R,CO=lang:en:example.test:0:/a:1:1:Lax]", "/a", "Set-Cookie: lang=en; path=/a; domain=example.test; secure; HttpOnly; SameSite=Lax"},
	{"ExpiresByType", toFPM, "ExpiresActive On\nExpiresDefault A5\nExpiresByType text/css \"access plus 1 day 2 hours\"", "/site.css", "Cache-Control: max-age=93600"},
	{"ExpiresByType with a wildcard", toFPM, "ExpiresActive On\nExpiresByType text/* A60", "/app.php", "Cache-Control: max-age=60"},
	{"ExpiresDefault on a redirect", toFPM, "ExpiresActive On\nExpiresDefault A5", "/tools", "Cache-Control: max-age=5"},
	{"no Expires on an error", toFPM, "ExpiresActive On\nExpiresDefault A5", "/none", "Cache-Control: "},
	{"Expires must be active", toFPM, "ExpiresDefault A5", "/site.css", "Cache-Control: "},
	{"Header comes after Expires", toFPM, "ExpiresActive On\nExpiresDefault A5\nHeader append Cache-Control public", "/site.css", "Cache-Control: max-age=5, public"},
}

func (c responseCase) site() fixture.Site {
	return siteOf("LoadModule expires_module /usr/lib/apache2/modules/mod_expires.so\n"+virtualHost(c.handler), webHtaccess, c.htaccess+"\n", "/srv/app/web/app.php", headerScript)
}

func (c responseCase) check(t *testing.T, header textproto.MIMEHeader) {
	name, _, _ := strings.Cut(c.want, ":")
	assert.Equal(t, c.want, name+": "+strings.Join(header.Values(name), " | "))
}

func TestResponseHeaders(t *testing.T) {
	for _, c := range responseCases {
		t.Run(c.name, func(t *testing.T) {
			src, _ := c.site().Source()
			got := resolve(t, mustLoad(t, src), c.target, "X-Sent: yes")
			response := serving.Response{Status: got.Status, Header: map[string][]string{}}
			if mediaType, _ := got.exchange().Content(); got.Kind == cgienv.Script {
				response = serving.Response{Status: 200, Header: map[string][]string{
					"Content-Type": {"text/html; charset=UTF-8"}, "X-App": {"own"}, "Set-Cookie": {"id=1"},
				}}
			} else if mediaType != "" {
				response.Header["Content-Type"] = []string{mediaType}
			}
			got.exchange().EditResponse(&response)
			c.check(t, response.Header)
		})
	}
}

func TestExpiresCountsFromModification(t *testing.T) {
	got := resolve(t, load(t, virtualHost("ExpiresActive On\nExpiresDefault \"modification plus 1 week\"")), "/page.html")
	response := serving.Response{Status: 200, Header: map[string][]string{}, ModTime: time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)}
	got.exchange().EditResponse(&response)
	assert.Equal(t, []string{"Fri, 08 Jan 2100 00:00:00 GMT"}, response.Header["Expires"])
}
