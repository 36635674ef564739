package apache_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// exercise asks a site all that a front would, and checks that the outcome is whole.
func exercise(t *testing.T, site cgienv.Site, target, header string) *result {
	req, got := requestFor(t, "/"), &result{}
	name, value, _ := strings.Cut(header, ":")
	req.Target, req.Headers = target, append(req.Headers, cgienv.Header{Name: "X" + name, Value: value})
	site.Resolve(req, &got.Outcome, &got.trace)
	switch got.Kind {
	case cgienv.Script:
		require.NotEmpty(t, got.Params)
		require.NotEmpty(t, got.Exchange.(interface{ FastCGIParams() cgienv.Vars }).FastCGIParams())
	case cgienv.Unmodelled:
		require.NotEmpty(t, got.Unmodelled)
	default:
		require.GreaterOrEqual(t, got.Status, 100, got.steps())
		require.NotContains(t, got.Location, "\n")
	}
	require.NotNil(t, got.exchange().Policy())
	got.exchange().EditResponse(&serving.Response{Status: 200, Header: map[string][]string{}})
	return got
}

func FuzzConfig(f *testing.F) {
	for _, c := range syntaxCases {
		f.Add("ServerName a\n"+c.config, "/a")
	}
	sites, err := fixture.ReadAll("apache-*")
	require.NoError(f, err)
	for _, site := range sites {
		for _, section := range site.Sections {
			if section.Name == "site.conf" || strings.HasSuffix(section.Name, ".htaccess") {
				f.Add(section.Text, string(site.Cases[0].Target))
			}
		}
	}
	for _, c := range responseCases {
		f.Add(c.htaccess, c.target)
	}
	src := sourceOf(f, "")
	src.Root = "/srv/app/web"
	f.Fuzz(func(t *testing.T, config, target string) {
		src.Text = []byte(config)
		site, err := apache.Load(src)
		if err != nil {
			failure, located := errors.AsType[*cgienv.ConfigError](err)
			require.True(t, located, err)
			require.NotEmpty(t, failure.File)
			return
		}
		require.NotEmpty(t, layout.Of(site).Hosts)
		exercise(t, site, target, "")
	})
}

func FuzzRequestsStayOutOfWhatIsDenied(f *testing.F) {
	site := load(f, virtualHost(toFPM+"AllowEncodedSlashes On\nMergeSlashes Off\nOptions +MultiViews"),
		webHtaccess, frontController, "/srv/app/web/tools/.htaccess", "Require all denied", "/srv/app/secret.txt", "")
	for _, target := range []string{"/tools/run.php", "//tools/./run.php/x", "/a/..%2Ftools/run.php", "/%2e%2e/secret.txt", "/index.php/../tools/", "http://a/tools"} {
		f.Add(target, "A: b")
	}
	f.Fuzz(func(t *testing.T, target, header string) {
		got := exercise(t, site, target, header)
		if reached := got.File + strings.TrimPrefix(got.Params.Get("SCRIPT_FILENAME"), "proxy:fcgi://localhost"); reached != "" {
			require.True(t, strings.HasPrefix(reached, "/srv/app/web/") && !strings.HasPrefix(reached, "/srv/app/web/tools/"), reached)
		}
	})
}
