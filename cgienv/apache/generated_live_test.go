//go:build live

package apache_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/fcgifront/fcgi-front/internal/conformance"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

func TestGeneratedSitesAgreeWithApache(t *testing.T) {
	conformance.CompareGenerated(t, generateSite)
}

const generatedFiles = `web/index.php
web/api.php
web/robots.txt
web/about.html
web/about.txt
web/error.html
web/a b.txt
web/.env
web/css/site.css
web/docs/index.html
web/docs/guide.html
web/docs/deep/note.txt
web/tools/index.php
web/tools/task.php
web/uploads/photo.jpg
web/uploads/note.php
web/empty/
web/link -> docs
web/linked.php -> index.php
web/broken -> nowhere
shop/index.php
shop/cart.html
shop/sub/index.php
`

var plainFile = regexp.MustCompile(`(?m)^.*\.(txt|html|css|jpg|env)$`)

// generator writes one directive a line, so that a difference can be shrunk.
type generator struct {
	*rand.Rand
	// handler is what SetHandler needs to run PHP.
	handler string
}

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// line picks one of the lines of text.
func (g generator) line(text string) string {
	return strings.TrimSpace(g.pick(strings.Split(strings.TrimSpace(text), "\n")...))
}

func (g generator) word(text string) string { return g.pick(strings.Fields(text)...) }

func (g generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g generator) maybe(percent int, text string) string {
	if g.chance(percent) {
		return text
	}
	return ""
}

// some joins up to most results of next.
func (g generator) some(most int, next func() string) string {
	var text strings.Builder
	for range g.IntN(most + 1) {
		text.WriteString(next())
	}
	return text.String()
}

func block(name, argument, body string) string {
	return fmt.Sprintf("<%s>\n%s</%s>\n", strings.TrimSpace(name+" "+argument), body, name)
}

func generateSite(rng *rand.Rand, requests int) (fixture.Site, []fixture.Case) {
	g := generator{Rand: rng}
	php := g.php()
	folders := []string{"/srv/app", "/srv/app/web", "/srv/app/web/docs", "/srv/app/web/tools", "/srv/app/web/uploads", "/srv/app/shop"}
	site := fixture.Site{Name: "apache-generated", Comment: "Generated.\n", Sections: []fixture.Section{{Name: "site.conf", Text: g.config(php)}}}
	for i, folder := range folders {
		if g.chance([]int{15, 80, 30, 30, 25, 50}[i]) {
			text := g.directoryBody(true)
			if folder == "/srv/app" {
				// Above the document root, rules with no base turn the disk path into a URL, and the stage's differs.
				text = "RewriteBase /\n" + text
			}
			site.Sections = append(site.Sections, fixture.Section{Name: folder + "/.htaccess", Text: text})
		}
	}
	site.Sections = append(site.Sections,
		fixture.Section{Name: "/srv/app/cgi-bin/php", Text: "#!/bin/sh\nexec /usr/bin/php-cgi\n"},
		fixture.Section{Name: "map.txt", Text: "# comment\npost index.php\nold /about.html\nview docs/guide.html extra\n"},
		fixture.Section{Name: "files", Text: generatedFiles},
	)
	// PHP may be made to run any file, and the stage can tell only if the file starts as a listed script does.
	runnable := []string{"web/uploads/trick.php.jpg"}
	if g.handler == "fcgid-script" || g.handler == "php-cgi" {
		runnable = append(runnable, plainFile.FindAllString(generatedFiles, -1)...)
	}
	for _, name := range runnable {
		site.Sections = append(site.Sections, fixture.Section{Name: "/srv/app/" + name, Text: "<?php /* FILE:/srv/app/" + name + "\n*/\n"})
	}
	cases := make([]fixture.Case, requests)
	for i := range cases {
		cases[i] = g.request()
	}
	return site, cases
}

// php picks a way of running PHP, and returns its directives.
func (g *generator) php() string {
	const socket = "unix:/run/php/app.sock|fcgi://localhost"
	files := func() string { return block("FilesMatch", `"\.php$"`, "SetHandler "+g.handler+"\n") }
	extension := func() string { return "AddHandler " + g.handler + " .php\n" }
	switch g.IntN(10) {
	case 0, 1, 2:
		g.handler = "proxy:" + socket + g.maybe(15, "/")
		return g.pick(files(), files(), extension(), block("FilesMatch", `"\.php$"`, block("If", `"-f %{REQUEST_FILENAME}"`, "SetHandler "+g.handler+"\n"))) +
			g.maybe(20, block("Proxy", g.pick(`"fcgi://localhost/"`, `"`+socket+`"`), "ProxySet timeout=30\n")) +
			g.maybe(15, "ProxyFCGIBackendType GENERIC\n") +
			g.maybe(15, `ProxyFCGISetEnvIf "reqenv('SCRIPT_NAME') =~ m#^/(\w+)#" `+g.pick("FIRST $1", "!PATH_TRANSLATED", "SCRIPT_NAME /x/$1.php")+"\n")
	case 3:
		g.handler = "proxy:" + socket
		return g.pick(`ProxyPassMatch ^/(.*\.php(/.*)?)$ `+socket+"/srv/app/web/", `ProxyPassMatch \.php$ `+socket+"/srv/app/web",
			"ProxyPass /tools/index.php !\nProxyPassMatch \\.php "+socket+"/srv/app/web", "ProxyPass /tools/ "+socket+"/srv/app/web/tools/\n"+files(),
			"RewriteEngine On\nRewriteRule ^/(.*\\.php(/.*)?)$ "+socket+"/srv/app/web/$1 [P"+g.maybe(30, ",NE")+"]\n"+files(),
			block("LocationMatch", `^/(\w+\.php)`, "ProxyPassMatch "+socket+"/srv/app/web/$1\n")+files()) + "\n" +
			g.maybe(25, "SetEnvIf Request_URI . proxy-fcgi-pathinfo="+g.word("1 unescape first-dot last-dot")+"\n")
	case 4, 5, 6:
		g.handler = "application/x-httpd-php"
		return g.pick(files(), extension(), "AddType "+g.handler+" .php\n")
	case 7:
		g.handler = "fcgid-script"
		return g.pick(files(), extension()) + "FcgidWrapper /srv/app/cgi-bin/php\n" + g.maybe(30, "FcgidPassHeader Authorization\n")
	}
	g.handler = "php-cgi"
	return g.pick(files(), extension()) + "ScriptAlias /cgi-bin/ /srv/app/cgi-bin/\nAction php-cgi /cgi-bin/php" + g.maybe(20, " virtual") + "\n"
}

func (g generator) config(php string) string {
	root := g.pick("/srv/app/web", "/srv/app/web", "/srv/app/web", "/srv/app/web/")
	if g.chance(10) {
		root, php = "/srv/app", php+block("Directory", "/srv/app", "RewriteEngine On\nRewriteRule ^(?!web/|shop|cgi-bin)(.*) web/$1 [L]\n")
	}
	host := "ServerName " + g.word("example.test example.test example.test example.test:80 https://example.test") + "\nServerAlias *.example.test\n" +
		"DocumentRoot " + root + "\nDirectoryIndex " + g.pick("index.php index.html", "index.html index.php") + "\n" +
		block("Directory", "/srv/app", "Options FollowSymLinks ExecCGI"+g.maybe(15, " MultiViews")+"\nAllowOverride "+g.override()+"\nRequire all granted\n") +
		php + g.maybe(60, "Alias "+g.pick("/shop /srv/app/shop", "/shop/ /srv/app/shop/")+"\n") +
		g.maybe(50, "RewriteMap lower int:tolower\nRewriteMap escape int:escape\nRewriteMap pages txt:/srv/conf/map.txt\n") +
		g.maybe(35, g.rules(false)) + g.some(3, g.serverDirective) + g.some(2, g.anyDirective) + g.some(3, g.section)
	main := block("Directory", "/", "AllowOverride None\n") + g.maybe(25, g.some(2, g.serverDirective)+g.some(2, g.anyDirective)+g.some(2, g.section)+g.maybe(40, g.rules(false)))
	other := block("VirtualHost", "*:80", "ServerName other.test\nDocumentRoot /srv/app/shop\nDirectoryIndex cart.html\n"+php)
	if g.chance(15) {
		return main + other + block("VirtualHost", "*:80", host)
	}
	return main + block("VirtualHost", "*:80", host) + g.maybe(20, other)
}

func (g generator) override() string {
	if g.chance(85) {
		return "All"
	}
	return g.pick("None", "FileInfo Indexes", "Indexes Nonfatal=All\nAllowOverrideList RewriteEngine RewriteRule SetEnv Options", "FileInfo Options=MultiViews,Indexes Nonfatal=Override", "FileInfo Limit AuthConfig Indexes Options")
}

func (g generator) section() string {
	body := g.some(2, g.anyDirective) + g.maybe(30, g.access()) + g.maybe(10, g.sectionRules())
	switch g.IntN(7) {
	case 0, 1:
		path := g.word(`/srv/app/web /srv/app/web/ /srv/app/web/docs /srv/app/shop /srv/app/web/link`)
		if g.chance(35) {
			return block("Directory", g.word(`/srv/app/web/* /srv/app/*/tools /srv/app/web/[d-t]*`), body)
		}
		return block("Directory", path, g.directoryBody(false)+g.maybe(15, "AllowOverride "+g.override()+"\n"))
	case 2:
		return block("DirectoryMatch", g.word(`/docs /docs/$ /web/(?<part>[a-z]+)/ \.php$ /tools$ uploads|css`), body)
	case 3:
		return block("Location", g.word(`/ /docs /docs/ /post /index.php /tools/*.php /shop /*/view`), body+g.maybe(10, g.line(`
			Redirect /elsewhere
			Redirect 301 http://new.test%{REQUEST_URI}
			Redirect gone`)+"\n"))
	case 4:
		return block("LocationMatch", g.word(`^/(?<first>[^/]+)/ \.txt$ ^/post /$ (?i)^/API`), body)
	}
	return g.innerSection()
}

// innerSection is one that may also stand in a directory.
func (g generator) innerSection() string {
	body := func() string {
		return g.some(2, g.anyDirective) + g.maybe(30, g.access()) + g.maybe(10, g.sectionRules())
	}
	switch g.IntN(5) {
	case 0:
		return block("Files", g.word(`index.php *.txt *.ph? .* post robots.txt *`), body()+g.maybe(15, block("If", `"`+g.condition()+`"`, body())))
	case 1:
		return block("FilesMatch", g.word(`\.(txt|css)$ ^\. ^(?<name>\w+)\.php$ ^$ ^index`), body())
	case 2:
		return block("IfModule", g.word("mod_rewrite.c !mod_rewrite.c headers_module mod_nothing.c !mod_authz_core.c"), g.some(2, g.anyDirective))
	}
	return block("If", `"`+g.condition()+`"`, body()+g.maybe(15, block("If", `"`+g.condition()+`"`, body()))) +
		g.maybe(30, block("ElseIf", `"`+g.condition()+`"`, body())) + g.maybe(30, block("Else", "", body()))
}

func (g generator) directoryBody(htaccess bool) string {
	text := g.some(2, g.anyDirective) + g.maybe(15, g.access()) + g.maybe(30, g.innerSection()) + g.maybe(70, g.rules(true)) + g.maybe(15, "CGIPassAuth On\n")
	if htaccess && g.chance(3) {
		text += g.line(brokenDirectives) + "\n"
	}
	return text
}

func (g generator) request() fixture.Case {
	path := g.word(paths)
	if g.chance(35) {
		path = strings.TrimSuffix(path, "/") + g.word(tails)
	}
	if g.chance(6) {
		path = g.word(`/ /. /x/.. /%2e /docs/%2e%2e /.. /shop/..`) + path
	}
	c := fixture.Case{Target: jsonbytes.String(path + g.maybe(35, g.word(queries)))}
	if g.chance(15) {
		if c.Method = g.word("POST POST POST PUT DELETE OPTIONS HEAD PATCH TRACE BREW"); strings.HasPrefix(c.Method, "P") {
			c.Body = g.pick("", "a=1&b=2", "a=1&b=22222222222222")
		}
	}
	if g.chance(15) {
		c.Headers = []string{"Host: " + g.word(`www.example.test EXAMPLE.test. example.test:8080 example.test:80 other.test unknown.test
			127.0.0.1 [::1]:81 a_b.test www.example.test a..b 1.2.3 example.test:x`)}
	}
	if g.chance(2) {
		c.Target = jsonbytes.String(g.word("http://example.test http://other.test:81 https://example.test HTTP://Www.Example.Test")) + c.Target
	}
	for g.chance(30) {
		c.Headers = append(c.Headers, g.line(headers))
	}
	return c
}

const (
	paths = `/ / /index.php /index.php /api.php /api /about /about.html /robots.txt /css /css/ /css/site.css /css/none.css /docs /docs/
		/docs/guide /docs/guide.html /docs/deep/ /docs/deep/note.txt /docs/none /tools /tools/ /tools/task.php /tools/task /tools/x/y
		/uploads/photo.jpg /uploads/note.php /uploads/trick.php.jpg /empty/ /link/ /link/guide.html /linked.php /broken /shop /shop/
		/shop/cart.html /shop/item/7 /shop/sub/ /shopping /post /post/ /post/view/123 /post/view /Post/123 /old /old/page /missing.php /.env /a%20b.txt /index`
	tails = `/ /x /x/y/ /123 //x /a%20b /a%2Fb /a%3Fb /a%26b=c /a%23b /a+b /caf%C3%A9 /%E9 /100%25 /%2541 /a%0Ab /%00 /%zz /. /.. /x.php
		/index.php /docs/ /robots.txt /a;b=c /a:b /a'b(c) /%7Euser /a\b /"<x>" .php`
	queries = `? ?a=1 ?a=1&b=2 ?r=site%2Flogin ?q=a+b%20c ?id=5& ?x=%3F ?a?b ?page=12 ?é=[1]`
	headers = `X-Forwarded-Proto: https
		X-Test: one
		x-test: Two, three
		X-Empty:
		X_Under: 1
		X.Dot: 1
		Authorization: Basic dXNlcjpwYXNz
		Authorization: Bearer token
		Cookie: lang=en; id=7
		User-Agent: Bot/2.0
		Referer: http://other.test/page
		Accept: text/html
		Accept: text/plain, */*
		Accept: text/html;q=0.5, text/*;q=0.8
		Content-Type: application/json
		Proxy: http://127.0.0.1:1
		X-Number: 12
		Connection: keep-alive
		TE: trailers`
)
