package checks_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

func TestEachFaultIsFoundAndItsFixClearsIt(t *testing.T) {
	forEachSite(t, "broken", func(t *testing.T, site fixture.Site) {
		fault := faultOf(t, site)
		assert.NotNil(t, fault.Request)
		for _, left := range findingsOf(t, repaired(t, site, fault.Fix)) {
			assert.False(t, left.Error || left.Check == fault.Check, "after the fix: %s: %s", headline(left), left.Message)
		}
	})
}

func TestEveryCheckOfASiteHasABrokenOne(t *testing.T) {
	// The first two say what verify could not do, and coverage_test.go has them.
	for _, check := range checks.All[2:] {
		paths, _ := filepath.Glob(fixture.Dir() + "/../verify/broken/*-" + check.Name + "*.txtar")
		assert.NotEmpty(t, paths, check.Name)
	}
}

func TestSoundSites(t *testing.T) {
	forEachSite(t, "sound", func(t *testing.T, site fixture.Site) {
		surveyed, findings := check(t, optionsOf(t, site), survey.Options{})
		var got []string
		for _, host := range surveyed.Hosts {
			for _, app := range host.Apps {
				got = append(got, "app "+app.Origin.String()+app.Prefix+" "+app.Script)
			}
		}
		assert.Equal(t, expected(site), append(got, headlines(findings)...))
		assert.False(t, slices.ContainsFunc(findings, func(f checks.Finding) bool { return f.Error }))
	})
}

func TestPresetsRaiseNoError(t *testing.T) {
	// These two work only with a setting in the application's own config.
	warned := map[string][]string{"apache-shared-host": {"path-info-lost"}, "iis-isapi-rewrite": {"path-info-lost"}}
	for _, each := range preset.All() {
		t.Run(each.Name, func(t *testing.T) {
			_, findings := check(t, explain.Options{Preset: each.Name}, survey.Options{})
			var got []string
			for _, f := range findings {
				assert.False(t, f.Error, f.Message)
				got = append(got, f.Check)
			}
			assert.Equal(t, warned[each.Name], got)
		})
	}
}

// Most recorded sites leave dotfiles and uploads open, and lose Authorization
// as Apache does by default, so only routing counts here.
func TestRecordedSitesRaiseOnlyTheirOwnRoutingAlarms(t *testing.T) {
	for want, names := range map[string]string{
		"": "apache-cgi apache-fcgid apache-fpm apache-fpm-alias apache-fpm-fallback apache-fpm-path-info apache-fpm-vhost-rules " +
			"apache-modphp apache-modphp-query nginx-alias nginx-if-rewrite nginx-no-split nginx-proxy-map nginx-snippet " +
			"nginx-split nginx-subfolder nginx-symlink nginx-try-files",
		"cgi-path-info-empty":       "nginx-split-try-files",
		"htaccess-ignored":          "apache-modphp-no-override apache-fpm-proxypassmatch",
		"path-info-lost":            "apache-fpm-shared-host apache-modphp-two-apps nginx-disk-path nginx-no-leading-slash nginx-two-apps",
		"query-lost":                "nginx-lost-query",
		"query-lost route-shadowed": "nginx-error-page",
		"query-unescaped":           "apache-fpm-unescaped-query",
		"rewrite-loop":              "apache-fpm-rules-too-high",
		"route-shadowed":            "nginx-cache-location",
		"script-not-found":          "apache-fcgid-path-info nginx-alias-broken nginx-no-script-filename",
	} {
		for name := range strings.FieldsSeq(names) {
			t.Run(name, func(t *testing.T) {
				site, err := fixture.Read(fixture.Dir() + "/" + name + ".txtar")
				require.NoError(t, err)
				var got []string
				for _, f := range findingsOf(t, site) {
					if !slices.Contains(append(got, "private-file-served", "upload-executes", "authorization-lost"), f.Check) {
						got = append(got, f.Check)
					}
				}
				assert.Equal(t, want, strings.Join(got, " "))
			})
		}
	}
}

// The recorded sites hold the oddest configs that the project has.
func TestEveryFindingIsComplete(t *testing.T) {
	sites, err := fixture.ReadAll("*")
	require.NoError(t, err)
	for _, site := range sites {
		t.Run(site.Name, func(t *testing.T) {
			t.Parallel()
			surveyed, findings := check(t, optionsOf(t, site.Site), survey.Options{})
			hasApp := slices.ContainsFunc(surveyed.Hosts, func(h *survey.Host) bool { return len(h.Apps) > 0 })
			assert.True(t, hasApp || len(findings) > 0 && findings[0].Error, "nothing was checked, and that is no error")
			for _, f := range findings {
				assert.NotEmpty(t, f.Message, headline(f))
				assert.NotEmpty(t, f.Fix, headline(f))
				assert.Positive(t, f.Pos.Line, headline(f))
				assert.True(t, f.Request != nil || f.Check == "not-checked", headline(f))
			}
		})
	}
}

func TestEveryCheckIsExplained(t *testing.T) {
	page, err := os.ReadFile("../../docs/checks.md")
	require.NoError(t, err)
	for _, check := range checks.All {
		assert.Contains(t, string(page), "\n### "+check.Name+"\n")
	}
}
