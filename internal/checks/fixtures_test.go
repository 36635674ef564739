package checks_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// forEachSite runs a subtest for each site in a folder of fixtures/verify.
func forEachSite(t *testing.T, folder string, test func(*testing.T, fixture.Site)) {
	forSome(t, folder, func(fixture.Site) bool { return true }, test)
}

func forSome(t *testing.T, folder string, chosen func(fixture.Site) bool, test func(*testing.T, fixture.Site)) {
	paths, err := filepath.Glob(filepath.Join(fixture.Dir(), "..", "verify", folder, "*.txtar"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		site, err := fixture.Read(path)
		require.NoError(t, err)
		if !chosen(site) {
			continue
		}
		t.Run(site.Name, func(t *testing.T) {
			t.Parallel()
			test(t, site)
		})
	}
}

func optionsOf(t *testing.T, site fixture.Site) explain.Options {
	src, err := site.Source()
	require.NoError(t, err)
	opts := explain.Options{Config: src.Dir + "/" + src.Name, ConfigText: src.Text, Server: site.Server(), Files: src.Files}
	if site.Server() == "iis" {
		opts.Root = fixture.AppDir + "/web"
	}
	return opts
}

func check(t *testing.T, site explain.Options, opts survey.Options) (*survey.Site, []checks.Finding) {
	surveyed, err := survey.Load(site, opts)
	require.NoError(t, err)
	return surveyed, checks.Run(surveyed)
}

func findingsOf(t *testing.T, site fixture.Site) []checks.Finding {
	_, findings := check(t, optionsOf(t, site), survey.Options{})
	return findings
}

// headline reads "error query-lost site.conf:7".
func headline(f checks.Finding) string {
	severity := "warning"
	if f.Error {
		severity = "error"
	}
	return fmt.Sprintf("%s %s %s", severity, f.Check, filepath.Base(f.Pos.String()))
}

func headlines(findings []checks.Finding) []string {
	lines := []string{}
	for _, f := range findings {
		lines = append(lines, headline(f))
	}
	return lines
}

// expected returns the lines of a site's comment that follow its description.
func expected(site fixture.Site) []string {
	return strings.Split(strings.TrimSpace(site.Comment), "\n")[1:]
}

// faultOf returns the finding that a broken site is there to show.
func faultOf(t *testing.T, site fixture.Site) checks.Finding {
	findings := findingsOf(t, site)
	i := slices.Index(headlines(findings), expected(site)[0])
	require.GreaterOrEqual(t, i, 0, "want %s, got %q", expected(site)[0], headlines(findings))
	return findings[i]
}

var brokenLines = regexp.MustCompile(`(?s)(#broken|<!--broken-->)\n.*(#end|<!--end-->)`)

// repaired returns a site with the config lines of a fix in place of its broken ones.
func repaired(t *testing.T, site fixture.Site, fix string) fixture.Site {
	_, lines, hasLines := strings.Cut(fix, "\n    ")
	require.True(t, hasLines, "the fix has no config in it: %s", fix)
	site.Sections = slices.Clone(site.Sections)
	for i, section := range site.Sections {
		site.Sections[i].Text = brokenLines.ReplaceAllLiteralString(section.Text, lines)
	}
	return site
}
