package verify_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
	"github.com/fcgifront/fcgi-front/verify"
)

const (
	sound     = "$is_args$args"
	casesHead = "version: 1\ncases:\n"
)

// nginx returns a site whose fallback, on line 2, ends in query, and whose third line is extra.
func nginx(t testing.TB, query, extra string) explain.Options {
	tree := sitetree.Parse("web/index.php\nweb/robots.txt\nother/index.php")
	tree.Add("/srv/app/config/web.php", `<?php return ['components' => ['urlManager' => ['enablePrettyUrl' => true, 'rules' => [
		'post/<id:\d+>' => 'post/view', ['class' => 'app\OwnRule']]]]];`)
	files, err := tree.Files()
	require.NoError(t, err)
	return explain.Options{Config: "site.conf", Files: files, ConfigText: fmt.Appendf(nil, `server { server_name example.test; root /srv/app/web; index index.php;
location / { try_files $uri /index.php%s; }
%s
location ~ /\. { deny all; }
location ~ \.php$ { include fastcgi.conf; fastcgi_pass unix:/run/php.sock;
fastcgi_param HTTP_HOST $http_host; } }`, query, extra)}
}

func writeFile(t *testing.T, path, text string) string {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func casesFile(t *testing.T, cases string) string {
	return writeFile(t, filepath.Join(t.TempDir(), "cases.yaml"), casesHead+cases)
}

func run(t *testing.T, site explain.Options, opts verify.Options) *verify.Report {
	report, err := verify.Run(site, opts)
	require.NoError(t, err)
	return report
}

func TestWhatFailsARun(t *testing.T) {
	const shadow = `location ~ \.png$ { expires 1d; }`
	for name, test := range map[string]struct {
		site     explain.Options
		opts     verify.Options
		findings int
		failed   bool
	}{
		"nothing":           {nginx(t, sound, ""), verify.Options{Strict: true}, 0, false},
		"an error":          {nginx(t, "", ""), verify.Options{}, 1, true},
		"a skipped error":   {nginx(t, "", ""), verify.Options{Skip: []string{"query-lost"}}, 0, false},
		"a warning":         {nginx(t, sound, shadow), verify.Options{}, 1, false},
		"a warning, strict": {nginx(t, sound, shadow), verify.Options{Strict: true}, 1, true},
	} {
		t.Run(name, func(t *testing.T) {
			report := run(t, test.site, test.opts)
			assert.Len(t, report.Findings, test.findings)
			assert.Equal(t, test.failed, report.Failed())
		})
	}
}

func TestFailuresOfCases(t *testing.T) {
	site := nginx(t, "", "location /ws { proxy_pass http://127.0.0.1:1; }")
	for name, test := range map[string]struct{ text, want string }{
		"met":              {"{url: /post/7, expect: {route: post/view, params: {id: 7}, server: {HTTPS: null}}}", ""},
		"a variable":       {"{url: /post/7, expect: {server: {HTTP_HOST: a}}}", `server.HTTP_HOST "a" "localhost" site.conf:6`},
		"the query":        {"{url: '/a?b', expect: {server: {QUERY_STRING: b}}}", `server.QUERY_STRING "b" "" site.conf:2`},
		"the route":        {"{url: /post/7, expect: {route: a}}", `route "a" "post/view" /srv/app/config/web.php:2`},
		"the outcome":      {"{url: /.env, expect: {pathInfo: a, route: b}}", `pathInfo "a" the request answers with status 403 site.conf:4`},
		"unmodelled":       {"{url: /ws, expect: {status: 200}}", `status "200" cannot tell: proxy_pass .* site.conf:3`},
		"Yii's own rule":   {"{url: /a, expect: {pathInfo: a, route: a}}", `route "a" cannot tell: .*OwnRule.* /srv/app/config/web.php:2`},
		"nothing expected": {"{url: /a}", `expect something to check.*`},
	} {
		t.Run(name, func(t *testing.T) {
			report := run(t, site, verify.Options{Cases: casesFile(t, "- "+test.text), Skip: []string{"all"}})
			var got []string
			for _, f := range report.Cases[0].Failures {
				assert.Equal(t, 3, f.Line)
				got = append(got, strings.Join([]string{f.Field, f.Want, f.Got, f.DecidedBy.String()}, " "))
			}
			assert.Regexp(t, "^(?s:"+test.want+")$", strings.Join(got, "|"))
			assert.Equal(t, test.want != "", report.Failed())
		})
	}
}

func TestASnapshotHoldsUntilTheBehaviourChanges(t *testing.T) {
	opts := verify.Options{Cases: casesFile(t, "- url: /post/7?a=1\n- url: /robots.txt\n- url: /uncertain\n"), Skip: []string{"all"}, Update: true}
	assert.Equal(t, 3, run(t, nginx(t, sound, ""), opts).Updated)
	assert.Equal(t, 0, run(t, nginx(t, sound, ""), opts).Updated)

	opts.Update = false
	assert.False(t, run(t, nginx(t, sound, ""), opts).Failed())
	changed := run(t, nginx(t, "", ""), opts)
	require.Len(t, changed.Cases[0].Failures, 2)
	assert.Equal(t, "params", changed.Cases[0].Failures[0].Field)
}

func TestUpdateNeitherOverrulesTheUserNorRecordsAGuess(t *testing.T) {
	opts := verify.Options{Cases: casesFile(t, "- {url: /.env, expect: {status: 404}}\n- url: /ws\n"), Skip: []string{"all"}, Update: true}
	report := run(t, nginx(t, sound, "location /ws { proxy_pass http://127.0.0.1:1; }"), opts)
	assert.Len(t, report.Cases[0].Failures, 1)
	assert.Len(t, report.Cases[1].Failures, 1)
	text, _ := os.ReadFile(opts.Cases)
	assert.Equal(t, casesHead+"- {url: /.env, expect: {status: 404}, snapshot: {outcome: status}}\n- url: /ws\n", string(text))
}

func TestASnapshotHoldsInAnotherCheckout(t *testing.T) {
	first, second := t.TempDir(), filepath.Join(t.TempDir(), "clone")
	writeFile(t, filepath.Join(first, "web", "index.php"), "")
	writeFile(t, filepath.Join(first, "tests", "cases.yaml"), casesHead+"- url: /a\n")
	in := func(dir string, update bool) *verify.Report {
		return run(t, explain.Options{Preset: "nginx", Root: filepath.Join(dir, "web")}, verify.Options{Cases: filepath.Join(dir, "tests", "cases.yaml"), Update: update})
	}
	require.Equal(t, 1, in(first, true).Updated)
	require.NoError(t, os.CopyFS(second, os.DirFS(first)))
	assert.False(t, in(second, false).Failed())
}

func brokenReport(t *testing.T) *verify.Report {
	site := nginx(t, "", `location ~ \.png$ { expires 1d; }`)
	site.Config, site.Maps = "/etc/nginx/my site.conf", []cgienv.Mapping{{Server: "/etc/nginx", Local: "deploy"}}
	cases := casesFile(t, "- {name: \"<a>\\e[2J\", url: /%E9, expect: {status: 200}}\n- {url: /robots.txt, expect: {status: 200}}\n")
	return run(t, site, verify.Options{Cases: cases, Skip: []string{"https-lost"}, Headers: []string{"X-Key: secret"}})
}

func TestTextKeepsUsersTextHarmless(t *testing.T) {
	text := brokenReport(t).Text(false)
	assert.Contains(t, text, `failed: <a>\x1B[2J`)
	assert.Contains(t, text, "with X-Key\n")
	assert.NotContains(t, text, "secret")
	assert.Contains(t, text, "1 error, 1 warning; skipped https-lost; 1 of 2 cases passed")
}

func TestJUnit(t *testing.T) {
	raw, err := brokenReport(t).JUnit()
	require.NoError(t, err)
	var parsed struct {
		Failures int `xml:"failures,attr"`
		Tests    []struct {
			Name    string    `xml:"name,attr"`
			Failure *string   `xml:"failure"`
			Skipped *struct{} `xml:"skipped"`
			Output  *string   `xml:"system-out"`
		} `xml:"testsuite>testcase"`
	}
	require.NoError(t, xml.Unmarshal(raw, &parsed))
	got := map[string]string{}
	for _, test := range parsed.Tests {
		for state, is := range map[string]bool{"failed": test.Failure != nil, "skipped": test.Skipped != nil, "remarked": test.Output != nil} {
			if is {
				got[test.Name] = state
			}
		}
	}
	assert.Equal(t, map[string]string{"query-lost": "failed", "route-shadowed": "remarked", "https-lost": "skipped", `<a>\x1B[2J`: "failed"}, got)
	assert.Equal(t, 2, parsed.Failures)
}

func TestSARIFNamesFilesAsInTheCheckout(t *testing.T) {
	raw, err := brokenReport(t).SARIF()
	require.NoError(t, err)
	var parsed struct {
		Runs []struct {
			Results []struct {
				RuleID, Level string
				Locations     []struct {
					PhysicalLocation struct {
						ArtifactLocation struct{ URI string }
						Region           struct{ StartLine int }
					}
				}
			}
		}
	}
	require.NoError(t, json.Unmarshal(raw, &parsed))
	results := parsed.Runs[0].Results
	require.Len(t, results, 3)
	assert.Equal(t, "[{query-lost error [{{{deploy/my%20site.conf} {2}}}]} {route-shadowed warning [{{{deploy/my%20site.conf} {3}}}]}]", fmt.Sprint(results[:2]))
	assert.Regexp(t, `^{case-failed error \[{{{file:///.*/cases.yaml} \{3\}`, fmt.Sprint(results[2]))
}
