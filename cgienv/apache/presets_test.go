package apache_test

import (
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
}

func presetSite(t *testing.T, name string) fixture.Site {
	chosen, err := preset.Get(name)
	require.NoError(t, err)
	config, err := chosen.Config("")
	require.NoError(t, err)
	files := "web/index.php web/robots.txt web/.well-known/a.txt web/.env web/.git/config web/uploads/index.php web/assets/x.php web/index.php.bak web/old.PHP web/view.phtml config/web.php"
	return fixture.Site{Name: "apache-preset", Sections: []fixture.Section{
		{Name: "site.conf", Text: config}, {Name: "files", Text: strings.ReplaceAll(files, " ", "\n") + "\n"},
	}}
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
