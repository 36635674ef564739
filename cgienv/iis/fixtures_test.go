package iis_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// fixtureCase and fixtureOptions are described in fixtures/iis/README.md.
type fixtureCase struct {
	URL, Method, Client string
	Headers             []string
	Evidence, Want, At  string
	Server              map[string]*string
	Bytes               map[string]string
	PathInfo            *string `yaml:"pathInfo"`
}

type fixtureOptions struct {
	Version       string
	CodePage      int `yaml:"codePage"`
	UTF8, Allowed []string
	Apps, Vdirs   map[string]string
}

func readFixtures(t testing.TB) []fixture.Site {
	t.Helper()
	paths, err := filepath.Glob("../../fixtures/iis/*.txtar")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	sites := make([]fixture.Site, len(paths))
	for i, path := range paths {
		sites[i], err = fixture.Read(path)
		require.NoError(t, err)
	}
	return sites
}

func configOf(t testing.TB, site fixture.Site) string {
	t.Helper()
	name := strings.TrimSpace(site.Section("preset"))
	if name == "" {
		return site.Section("site.conf")
	}
	return presetConfig(t, name)
}

func presetConfig(t testing.TB, name string) string {
	t.Helper()
	chosen, err := preset.Get(name)
	require.NoError(t, err)
	config, err := chosen.Config("")
	require.NoError(t, err)
	return config
}

func loadFixture(t testing.TB, site fixture.Site) (cgienv.Site, []fixtureCase) {
	t.Helper()
	var given fixtureOptions
	require.NoError(t, yaml.UnmarshalWithOptions([]byte(site.Section("options")), &given, yaml.Strict()))
	options := iis.Options{CodePage: given.CodePage, UTF8Variables: given.UTF8, AllowedVariables: given.Allowed}
	for at, path := range given.Apps {
		options.Directories = append(options.Directories, iis.Directory{URL: at, Path: path, Application: true})
	}
	for at, path := range given.Vdirs {
		options.Directories = append(options.Directories, iis.Directory{URL: at, Path: path})
	}
	src := sourceIn(t, configOf(t, site), site.Tree())
	src.Version = given.Version
	loaded, err := options.Load(src)
	require.NoError(t, err)
	var cases []fixtureCase
	require.NoError(t, yaml.UnmarshalWithOptions([]byte(site.Section("cases")), &cases, yaml.Strict()))
	require.NotEmpty(t, cases)
	return loaded, cases
}

func TestFixtures(t *testing.T) {
	docs, err := os.ReadFile("../../docs/iis.md")
	require.NoError(t, err)
	for _, each := range readFixtures(t) {
		t.Run(each.Name, func(t *testing.T) {
			site, cases := loadFixture(t, each)
			for _, c := range cases {
				t.Run(cmp.Or(c.Method, "GET")+" "+c.URL, func(t *testing.T) {
					out, trace := c.resolve(t, site)
					assert.Equal(t, c.Want, summary(out, trace), "%v", trace.Steps)
					c.checkPlace(t, out)
					c.checkEvidence(t, trace, string(docs))
					c.checkPHP(t, out, layout.Of(site).Files)
				})
			}
		})
	}
}

func (c fixtureCase) resolve(t *testing.T, site cgienv.Site) (*cgienv.Outcome, *cgienv.Trace) {
	req := request(t, c.URL, c.Headers...)
	req.Method = cmp.Or(c.Method, req.Method)
	if c.Client != "" {
		req.Remote = netip.AddrPortFrom(netip.MustParseAddr(c.Client), req.Remote.Port())
	}
	var out, untraced cgienv.Outcome
	var trace cgienv.Trace
	site.Resolve(req, &out, &trace)
	site.Resolve(req, &untraced, nil)
	untraced.Exchange = out.Exchange
	assert.Equal(t, out, untraced, "a trace changes nothing")
	return &out, &trace
}

var statusStep = regexp.MustCompile(`^\d{3}(\.\d+): `)

func summary(out *cgienv.Outcome, trace *cgienv.Trace) string {
	detail := string(out.Assumed)
	switch out.Kind {
	case cgienv.File:
		detail = out.File
	case cgienv.Redirect:
		detail = fmt.Sprint(out.Status, " ", out.Location)
	case cgienv.Status:
		detail = fmt.Sprint(out.Status)
		for _, step := range trace.Steps {
			if found := statusStep.FindStringSubmatch(step.Text); found != nil {
				detail += found[1]
			}
		}
	}
	return strings.TrimSpace(string(out.Kind) + " " + detail)
}

func (c fixtureCase) checkPlace(t *testing.T, out *cgienv.Outcome) {
	if out.Kind == cgienv.Unmodelled {
		require.Len(t, out.Unmodelled, 1)
		assert.Equal(t, c.At, out.Unmodelled[0].Pos.String())
		return
	}
	assert.Empty(t, out.Unmodelled)
	if c.At != "" {
		assert.Equal(t, c.At, out.Pos.String())
	}
}

func (c fixtureCase) checkEvidence(t *testing.T, trace *cgienv.Trace, docs string) {
	words := strings.Fields(c.Evidence)
	require.NotEmpty(t, words)
	for _, key := range words[1:] {
		assert.True(t, strings.Contains(docs, "\n| "+key+" |"), "docs/iis.md lists the source %s", key)
	}
	switch words[0] {
	case "documented", "observed":
		assert.NotEmpty(t, words[1:], "a source is named")
	case "inferred":
		assert.True(t, slices.ContainsFunc(trace.Steps, func(step cgienv.Step) bool { return step.Inferred }), "a step is marked inferred")
	default:
		assert.Equal(t, "policy", c.Evidence)
	}
}

func (c fixtureCase) checkPHP(t *testing.T, out *cgienv.Outcome, files cgienv.Files) {
	if out.Kind == cgienv.File {
		_, err := files.Stat(out.File)
		assert.NoError(t, err)
	}
	if out.Kind != cgienv.Script {
		return
	}
	ran := php.Run(out, files, php.Settings{}, nil)
	require.Zero(t, ran.Status, ran.Reason)
	for name, want := range c.Server {
		got, set := ran.Server.Lookup(name)
		if assert.Equal(t, want != nil, set, "%s is set", name) && set {
			assert.Equal(t, *want, got, name)
		}
	}
	for name, escaped := range c.Bytes {
		want, err := url.PathUnescape(escaped)
		require.NoError(t, err)
		assert.Equal(t, want, ran.Server.Get(name), name)
	}
	if c.PathInfo != nil {
		got := pathinfo.Resolve(ran.Server, pathinfo.Config{}).PathInfo
		require.NoError(t, got.Err)
		assert.Equal(t, *c.PathInfo, got.Text)
	}
}
