package checks_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// server returns a sound server block of six lines, whose second is extra.
func server(name, root, extra string) string {
	return fmt.Sprintf(`server { listen 80; server_name %s; root %s;
%s
location / { try_files $uri /index.php$is_args$args; }
location ~ /\. { deny all; }
location ~ \.php$ { include fastcgi_params; fastcgi_param SCRIPT_FILENAME $request_filename; fastcgi_pass unix:/run/php/app.sock; }
}
`, name, root, extra)
}

func nginxSite(config, files string) fixture.Site {
	return fixture.Site{Name: "nginx", Sections: []fixture.Section{{Name: "site.conf", Text: config}, {Name: "files", Text: files}}}
}

func TestNothingPassesInSilence(t *testing.T) {
	const web = "/srv/app/web"
	sound := server("a.test", web, "")
	private := server("a.test", web, "allow 10.0.0.0/8; deny all;")
	for name, test := range map[string]struct {
		config string
		opts   survey.Options
		want   []string
	}{
		"a computed root is elsewhere":    {config: sound + server("b.test", "/var/$host", ""), want: []string{"error not-checked site.conf:7"}},
		"a sound site":                    {config: sound},
		"the root is elsewhere":           {config: server("a.test", "/var/www", ""), want: []string{"error not-checked site.conf:1"}},
		"one host's root is elsewhere":    {config: sound + server("b.test", "/var/www", ""), want: []string{"error not-checked site.conf:7"}},
		"that host is left out":           {config: sound + server("b.test", "/var/www", ""), opts: survey.Options{Hosts: []string{"A.test"}}},
		"a static root is elsewhere":      {config: sound + "server { listen 81; root /var/www; }", want: []string{"warning not-checked site.conf:7"}},
		"a host that no name leads to":    {config: sound + server("_", web, ""), want: []string{"warning not-checked site.conf:7"}},
		"a catch-all beside localhost":    {config: server("_", "/var/www", "") + server("localhost", web, ""), want: []string{"error not-checked site.conf:1"}},
		"one host has no entry script":    {config: sound + server("b.test", "/srv/app/docs", ""), want: []string{"error not-checked site.conf:7"}},
		"only static files":               {config: "server { listen 80; root /srv/app/docs; }", want: []string{"error not-checked site.conf:1"}},
		"only a redirect":                 {config: "server { listen 80; return 301 https://$host$request_uri; }", want: []string{"error not-checked site.conf:1"}},
		"no name can be made up":          {config: sound + server(`"~^(?!www)x$"`, web, ""), want: []string{"warning not-checked site.conf:7"}},
		"only some clients are let in":    {config: private, want: []string{"error not-checked site.conf:1"}},
		"asking as one of them":           {config: private, opts: survey.Options{Client: netip.MustParseAddr("10.1.2.3")}},
		"unmodelled on the way":           {config: server("a.test", web, "auth_request /who;"), want: []string{"error unmodelled site.conf:2"}},
		"a proxy that PHP is not told of": {config: sound, opts: survey.Options{Proxy: netip.MustParseAddr("10.0.0.1")}, want: []string{"error https-lost site.conf:5"}},
		"faults show with no files": {
			config: strings.Replace(server("a.test", "/var/www", ""), "$is_args$args", "", 1),
			want:   []string{"error not-checked site.conf:1", "error query-lost site.conf:3"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, findings := check(t, optionsOf(t, nginxSite(test.config, "web/index.php\ndocs/index.html")), test.opts)
			assert.ElementsMatch(t, test.want, headlines(findings))
		})
	}
}

func TestAnImageThatRunsIsFoundWherePHPWouldRunIt(t *testing.T) {
	site := nginxSite(strings.Replace(server("a.test", "/srv/app/web", ""), "include", "\n#broken\n#end\ninclude", 1), "web/index.php")
	assert.Empty(t, findingsOf(t, site), "php-fpm refuses other endings")

	opts := optionsOf(t, site)
	opts.SAPI = "cgi"
	_, findings := check(t, opts, survey.Options{})
	require.Equal(t, []string{"error upload-executes site.conf:8"}, headlines(findings))
	assert.Equal(t, "/sample.jpg/x.php /srv/app/web/sample.jpg", findings[0].Request.Target+" "+findings[0].Imagined)

	opts = optionsOf(t, repaired(t, site, findings[0].Fix))
	opts.SAPI = "cgi"
	_, findings = check(t, opts, survey.Options{})
	assert.Empty(t, findings)
}

func TestALoneHtaccessDoesNotSayWhoEndsTLS(t *testing.T) {
	opts := optionsOf(t, fixture.Site{Name: "apache", Sections: []fixture.Section{
		{Name: "files", Text: "web/index.php"},
		{Name: "site.conf", Text: "CGIPassAuth On\nRedirectMatch 404 /\\.\nRewriteEngine on\nRewriteCond %{HTTPS} off\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R,L]\n"},
	}})
	opts.Root = "/srv/app/web"
	_, findings := check(t, opts, survey.Options{})
	assert.Equal(t, []string{"warning rewrite-loop site.conf:5"}, headlines(findings))
	_, findings = check(t, opts, survey.Options{Proxy: netip.MustParseAddr("10.0.0.1")})
	assert.Equal(t, []string{"error rewrite-loop site.conf:5"}, headlines(findings))
}

func TestAHugeTreeIsWalkedInPartAndThatIsSaid(t *testing.T) {
	var files strings.Builder
	for i := range 25 * 900 {
		fmt.Fprintf(&files, "web/d%c/%d.jpg\n", 'a'+i%25, i)
	}
	for i := range 2000 {
		fmt.Fprintf(&files, "web/%d.jpg\n", i)
	}
	site, findings := check(t, optionsOf(t, nginxSite(server("a.test", "/srv/app/web", ""), files.String()+"web/index.php\nweb/z.php.bak")), survey.Options{})
	assert.Equal(t, []string{"error private-file-served site.conf:3"}, headlines(findings))
	require.Len(t, site.Limits, 1)
	assert.Contains(t, site.Limits[0].Text, "only the 20000 files nearest the top")
}
