package apache_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const (
	toFPM    = "<FilesMatch \\.php$>\nSetHandler proxy:unix:/run/php/app.sock|fcgi://localhost\n</FilesMatch>\n"
	toModPHP = "<FilesMatch \\.php$>\nSetHandler application/x-httpd-php\n</FilesMatch>\n"
	toCGI    = "ScriptAlias /cgi-bin/ /srv/app/cgi-bin/\nAddHandler php-cgi .php\nAction php-cgi /cgi-bin/php\n"
	toFcgid  = "AddHandler fcgid-script .php\nFcgidWrapper /srv/app/cgi-bin/php .php\n"

	frontController = "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\nRewriteRule . index.php\n"
	webHtaccess     = "/srv/app/web/.htaccess"
)

// virtualHost puts body on line 2 onwards, and the usual directives after it.
func virtualHost(body string) string {
	return "<VirtualHost *:80>\n" + body + "\nServerName example.test\nDocumentRoot /srv/app/web\nDirectoryIndex index.php index.html\n" +
		"<Directory /srv/app>\nOptions FollowSymLinks ExecCGI\nAllowOverride All\n</Directory>\n</VirtualHost>\n"
}

// loading returns the LoadModule lines of a whole server.
func loading(modules string) string {
	var text strings.Builder
	for module := range strings.FieldsSeq("mpm_prefork authz_core " + modules) {
		fmt.Fprintf(&text, "LoadModule %s_module /usr/lib/apache2/modules/mod_%[1]s.so\n", module)
	}
	return text.String()
}

// siteOf takes further files as pairs of name and text.
func siteOf(config string, files ...string) fixture.Site {
	site := fixture.Site{Name: "apache-test", Sections: []fixture.Section{
		{Name: "site.conf", Text: config},
		{Name: "/srv/app/cgi-bin/php", Text: "#!/bin/sh\nexec /usr/bin/php-cgi\n"},
		{Name: "files", Text: "web/index.php\nweb/page.html\nweb/site.css\nweb/.htpasswd\nweb/tools/run.php\nweb/empty/\nweb/link -> page.html\n"},
	}}
	for i := 0; i < len(files); i += 2 {
		site.Sections = append(site.Sections, fixture.Section{Name: files[i], Text: files[i+1]})
	}
	return site
}

func sourceOf(t testing.TB, config string, files ...string) cgienv.Source {
	src, err := siteOf(config, files...).Source()
	require.NoError(t, err)
	return src
}

func mustLoad(t testing.TB, src cgienv.Source) cgienv.Site {
	site, err := apache.Load(src)
	require.NoError(t, err)
	return site
}

func load(t testing.TB, config string, files ...string) cgienv.Site {
	return mustLoad(t, sourceOf(t, config, files...))
}

// requestFor reads "URL" or "METHOD URL". A bare path goes to example.test.
func requestFor(t testing.TB, line string, headers ...string) *cgienv.Request {
	method, url, found := strings.Cut(line, " ")
	if !found {
		method, url = "GET", line
	}
	if strings.HasPrefix(url, "/") {
		url = "http://example.test" + url
	}
	req, err := cgienv.NewRequest(method, url, headers...)
	require.NoError(t, err)
	return req
}

type result struct {
	cgienv.Outcome
	trace cgienv.Trace
}

func resolve(t testing.TB, site cgienv.Site, line string, headers ...string) *result {
	got := &result{}
	site.Resolve(requestFor(t, line, headers...), &got.Outcome, &got.trace)
	return got
}

func (r *result) exchange() serving.Exchange { return r.Exchange.(serving.Exchange) }

func (r *result) steps() string { return lines(r.trace.Steps) }

// summary is the outcome in a few words.
func (r *result) summary() string {
	switch r.Kind {
	case cgienv.Script:
		return fmt.Sprintf("%s %s", r.SAPI, r.Params.Get("SCRIPT_NAME"))
	case cgienv.Unmodelled:
		return strings.TrimSpace("unmodelled " + string(r.Assumed))
	}
	return strings.TrimSpace(fmt.Sprintf("%d %s%s", r.Status, strings.TrimPrefix(r.File, "/srv/app/"), r.Location))
}

func lines[T fmt.Stringer](items []T) string {
	var text strings.Builder
	for _, item := range items {
		text.WriteString(item.String() + "\n")
	}
	return text.String()
}
