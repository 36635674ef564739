package nginx_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
	"github.com/fcgifront/fcgi-front/internal/fixture"
)

func FuzzLoadAndResolve(f *testing.F) {
	sites, err := fixture.ReadAll("nginx-*")
	require.NoError(f, err)
	for _, site := range sites {
		f.Add(site.Section(fixture.ConfigName), string(site.Cases[0].Target), "Cookie", "id=1")
	}
	for _, tc := range refusals {
		f.Add(tc.config, "/a/../%41?b#c", "X-Forwarded-For", "[::1]:80, 10.0.0.1")
	}
	f.Add(headerSite, "/mapped.css", "Referer", "http://example.test/")
	files := disk(f, map[string]string{"/etc/nginx/php.conf": php, "/etc/nginx/show.conf": php})

	f.Fuzz(func(t *testing.T, config, target, name, value string) {
		site, err := nginx.Load(cgienv.Source{Name: "site.conf", Text: []byte(config), Dir: "/etc/nginx", Files: files})
		if err != nil {
			var refused *cgienv.ConfigError
			require.ErrorAs(t, err, &refused)
			require.NotEmpty(t, refused.File)
			return
		}
		req := request(t, "/")
		req.Target, req.Headers = target, append(req.Headers, cgienv.Header{Name: name, Value: value})
		var traced cgienv.Outcome
		site.Resolve(req, &traced, new(cgienv.Trace))
		out := resolve(site, req)
		require.NotEmpty(t, out.Kind)
		if out.Kind == cgienv.Unmodelled {
			require.NotEmpty(t, out.Unmodelled)
		}

		respond(out, time.Time{})
		exchangeOf(out).Fail(502, false, out)
		exchangeOf(out).InternalRedirect(value, out)
	})
}
