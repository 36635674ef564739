package apache_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/conformance"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

var presetNames = []string{"apache", "apache-mod-php", "apache-cgi", "apache-shared-host"}

// presetCases are also put to the real server by the live tests.
var presetCases = []struct{ target, want string }{
	{"/", `script "/srv/app/web/index.php"`},
	{"/post/view/1?a=b", `script "/srv/app/web/index.php"`},
	{"/index.php/post", `script "/srv/app/web/index.php"`},
	{"/config/web.php", `script "/srv/app/web/index.php"`},
	{"/robots.txt", `file 200 "/srv/app/web/robots.txt"`},
	{"/.well-known/a.txt", `file 200 "/srv/app/web/.well-known/a.txt"`},
	{"/.env", "status 403"},
	{"/.git/config", "status 403"},
	{"/uploads/", "status 403"},
	{"/uploads/index.php", "status 403"},
	{"/uploads/index.php/x.jpg", "status 403"},
	{"/assets/x.php", "status 403"},
	{"/index.php.bak", "status 403"},
	{"/old.PHP", "status 403"},
	{"/view.phtml", "status 403"},
	{"/index.php_old", "status 403"},
	{"/%23index.php%23", "status 403"},
	{"/uploads/a%0Ab.php", "status 403"},
	{"/index.php.1", "status 403"},
	{"/index.php.txt", "status 403"},
	{"/uploads/shell.php.jpg", "status 403"},
	{"/a.inc.php", `script "/srv/app/web/a.inc.php"`},
	{"/prices.include.txt", `file 200 "/srv/app/web/prices.include.txt"`},
	{"/uploads/own/shell.jpg", `file 200 "/srv/app/web/uploads/own/shell.jpg"`},
	{"/uploads/private/a.jpg", "status 403"},
	{"/assets/page.html", `file 200 "/srv/app/web/assets/page.html"`},
	{"/assets/missing.js", `script "/srv/app/web/index.php"`},
	{"/index.php/assets/list", `script "/srv/app/web/index.php"`},
	{"/yii", `script "/srv/app/web/index.php"`},
	{"/vendor/tool/run.php", `script "/srv/app/web/index.php"`},
}

func presetSite(t *testing.T, name string) fixture.Site {
	chosen, err := preset.Get(name)
	require.NoError(t, err)
	config, err := chosen.Config("")
	require.NoError(t, err)
	files := strings.Fields(`web/index.php web/robots.txt web/.well-known/a.txt web/.env web/.git/config web/uploads/index.php
		web/assets/x.php web/index.php.bak web/old.PHP web/view.phtml web/index.php_old web/index.php.1 web/index.php.txt
		web/uploads/shell.php.jpg web/a.inc.php web/prices.include.txt web/uploads/own/shell.jpg web/uploads/private/a.jpg
		web/assets/page.html config/web.php yii vendor/tool/run.php`)
	handler := regexp.MustCompile(`SetHandler (.*php.*)`).FindStringSubmatch(config)[1]
	site := fixture.Site{Name: "apache-preset", Sections: []fixture.Section{
		{Name: "site.conf", Text: config},
		{Name: "files", Text: strings.Join(files, "\n") + "\n"},
		{Name: webHtaccess, Text: "AddHandler " + handler + " .html\n"},
		{Name: "/srv/app/web/uploads/own/.htaccess", Text: "SetHandler " + handler + "\n"},
		{Name: "/srv/app/web/uploads/private/.htaccess", Text: "Options -Indexes\nRequire all denied\n"},
		{Name: "/srv/app/vendor/tool/.htaccess", Text: "RewriteEngine On\n"},
	}}
	if name == "apache-shared-host" {
		site.Sections = append(site.Sections, fixture.Section{Name: "/srv/app/.htaccess", Text: "RewriteEngine On\nRewriteRule ^old$ /new [R]\n"})
	}
	return site
}

func presetCase(target string) fixture.Case {
	return fixture.Case{Target: jsonbytes.String(target), Headers: []string{"Authorization: Basic dTpw"}}
}

func TestPresets(t *testing.T) {
	for _, name := range presetNames {
		site, err := conformance.Load(presetSite(t, name))
		require.NoError(t, err)
		for _, c := range presetCases {
			t.Run(name+c.target, func(t *testing.T) {
				got, _, err := conformance.Predict(site, presetCase(c.target))
				require.NoError(t, err)
				if assert.Equal(t, c.want, got.Summary()); got.Outcome == cgienv.Script {
					assert.EqualValues(t, "u", got.Server["PHP_AUTH_USER"])
				}
			})
		}
	}
}
