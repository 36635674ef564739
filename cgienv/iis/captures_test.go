package iis_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// capturesFile holds $_SERVER dumps that other people published. It is not ours to ship.
const capturesFile = "../../../shared/iis/observed.json"

type capture struct {
	ID      string
	Setup   struct{ IIS, PHP, RewriteModule string }
	Request struct{ Method, Target string }
	Server  map[string]string
	Note    string
}

var comparedVariables = strings.Fields(`REQUEST_URI QUERY_STRING SCRIPT_NAME SCRIPT_FILENAME PHP_SELF PATH_INFO
	PATH_TRANSLATED URL ORIG_PATH_INFO ORIG_PATH_TRANSLATED ORIG_SCRIPT_NAME ORIG_SCRIPT_FILENAME UNENCODED_URL
	HTTP_X_ORIGINAL_URL HTTP_X_REWRITE_URL IIS_WasUrlRewritten DOCUMENT_ROOT APPL_PHYSICAL_PATH`)

// knownDifferences lists every way in which a capture may differ, by a pattern
// for its id. A listed variable must differ, so the list cannot go stale.
var knownDifferences = []struct{ id, variables, reason string }{
	{`^iis51-cgi-`, "ORIG_SCRIPT_NAME", "PHP of 2006 always set it; PHP 8.2 only when it changes the name"},
	{`^iis51-cgi-.*path-info`, "PHP_SELF", "PHP of 2006 left the path info out"},
	{`^iis51-cgi-(isapirewrite-)?(directory|script|rewritten)`, "ORIG_PATH_TRANSLATED PATH_TRANSLATED",
		"PHP of 2006 renamed PATH_TRANSLATED when there was no path info"},
	{`^iis51-isapi-`, "PATH_TRANSLATED ORIG_PATH_TRANSLATED", "PHP's ISAPI module, which is not modelled, worked these out itself"},
	{`^iis51-isapi-.*path-info`, "PHP_SELF", "PHP's ISAPI module left the path info out"},
	{`^iis51-isapi-(isapirewrite-)?(directory|script|rewritten|site-root)`, "PATH_INFO", "PHP's ISAPI module left it empty, not absent"},
	{`^iis10-vdir-fixture-`, "SCRIPT_FILENAME", "the fixture was edited to forward slashes, unlike every full capture"},
	{`^iis10-vdir-fixture-rewritten-case-mismatch$`, "SCRIPT_NAME PHP_SELF", "IIS kept the case of an earlier request; ours is always the first"},
	{`^iis7plus-rewritten-case-later-request$`, "PHP_SELF", "IIS kept the case of an earlier request; ours is always the first"},
	{`^iis60-x-rewrite-url-root$`, "REQUEST_URI", "it lacks the query, for an unknown reason"},
	{`^iirf-`, "REQUEST_URI QUERY_STRING", "IIRF, another filter, splits the URL again after decoding it"},
}

func TestPublicCaptures(t *testing.T) {
	data, err := os.ReadFile(capturesFile)
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("the public captures are not at", capturesFile)
	}
	require.NoError(t, err)
	var captures []capture
	require.NoError(t, json.Unmarshal(data, &captures))
	agreeing, full := 0, 0
	for _, c := range captures {
		t.Run(c.ID, func(t *testing.T) {
			var listed []string
			for _, known := range knownDifferences {
				if regexp.MustCompile(known.id).MatchString(c.ID) {
					listed = append(listed, strings.Fields(known.variables)...)
					t.Log(known.variables+":", known.reason)
				}
			}
			got := c.predict(t)
			assert.ElementsMatch(t, listed, c.differences(got), "%v", got)
			if strings.HasPrefix(c.Note, "Full capture") {
				assert.Equal(t, yiiPaths(pathinfo.Map(c.Server)), yiiPaths(got), "no listed difference may reach Yii")
				full++
			}
			if listed == nil {
				agreeing++
			}
		})
	}
	t.Logf("%d of %d captures agree in every URL and path variable", agreeing, len(captures))
	t.Logf("%d full captures were compared in Yii's four paths", full)
}

func yiiPaths(server pathinfo.Server) []pathinfo.Paths {
	return []pathinfo.Paths{pathinfo.Resolve(server, pathinfo.Config{}), pathinfo.Resolve(server, pathinfo.Config{TrustRewriteURL: true})}
}

func (c capture) differences(got cgienv.Vars) []string {
	return slices.DeleteFunc(slices.Clone(comparedVariables), func(name string) bool {
		want, shown := c.Server[name]
		value, set := got.Lookup(name)
		return (shown == set && want == value) || (!shown && !strings.HasPrefix(c.Note, "Full capture"))
	})
}

// capturedSite is the server on which a capture was made.
type capturedSite struct {
	// root is the site's folder, and folder the URL path of the scripts.
	root, folder string
	// application is the folder's own Windows path, if it is an application.
	application string
	// rewrite is the url of a rule that takes every request in the folder.
	rewrite, handler string
}

// site follows the capture's description. Where that gives no rule, the rule is
// the simplest that leads to the script.
func (c capture) site() capturedSite {
	s := capturedSite{root: cmp.Or(c.Server["DOCUMENT_ROOT"], `C:\htdocs`)}
	switch id := c.ID; {
	case id == "iis51-isapi-site-root-script":
	case strings.HasPrefix(id, "iis51-"):
		s.folder = "agavi/trunk/samples/pub"
		if strings.Contains(id, "rewritten") {
			s.rewrite = `url="index.php?/{R:1}&amp;{QUERY_STRING}" appendQueryString="false"`
		}
	case strings.HasPrefix(id, "iis10-vdir-"):
		s.folder, s.application = "routingtest", `C:\Users\user\Projects\routing-test\public`
		if strings.Contains(id, "rewritten") {
			s.rewrite = `url="index.php/{R:1}"`
		}
	case id == "iis60-fastcgi-application-not-php":
		s = capturedSite{root: `C:\htdocs`, folder: "koo", application: `C:\Foo\script`, handler: `path="*" modules="FastCgiModule"`}
	case strings.HasPrefix(id, "iis7plus-"):
		s.folder, s.rewrite = "myapp", `url="app/webroot/index.php"`
	case id == "isapirewrite-into-subfolder-yii1":
		s.rewrite = `url="/subdir/index.php"`
	case c.Server["IIS_WasUrlRewritten"] != "", c.Server["HTTP_X_REWRITE_URL"] != "", strings.HasPrefix(id, "iirf-"):
		s.rewrite = `url="index.php"`
	}
	switch {
	case strings.HasPrefix(c.Setup.PHP, "CGI"):
		s.handler = `path="*.php" modules="CgiModule"`
	case strings.HasPrefix(c.Setup.PHP, "ISAPI"):
		s.handler = `path="*.php" modules="IsapiModule"`
	}
	return s
}

func (c capture) config(s capturedSite) string {
	sections := ""
	if s.handler != "" {
		sections += `<handlers><add name="PHP" verb="*" scriptProcessor="php" ` + s.handler + `/></handlers>`
	}
	switch {
	case s.rewrite != "":
		sections += `<rewrite><rules><rule name="all"><match url="(.*)"/><action type="Rewrite" ` + s.rewrite + `/></rule></rules></rewrite>`
	case strings.Contains(c.Setup.RewriteModule, "installed"):
		sections += `<rewrite><rules/></rewrite>`
	}
	return fmt.Sprintf(`<configuration><location path=%q><system.webServer>%s</system.webServer></location></configuration>`, s.folder, sections)
}

func (c capture) predict(t *testing.T) cgienv.Vars {
	s := c.site()
	tree := sitetree.Parse("web/index.php\nweb/subdir/index.php\nweb/test/phpinfo.php\nweb/Testing/env.php\n" +
		"web/myapp/app/webroot/index.php\nweb/agavi/trunk/samples/pub/index.php")
	var options iis.Options
	if s.application != "" {
		tree.Add("/"+strings.ReplaceAll(s.application, `\`, "/")+"/index.php", "")
		options.Directories = []iis.Directory{{URL: "/" + s.folder, Path: s.application, Application: true}}
	}
	src := sourceIn(t, c.config(s), tree)
	src.Root, src.Version = s.root, regexp.MustCompile(`^\d+\.\d`).FindString(c.Setup.IIS)
	if src.Version == "" && strings.Contains(c.Setup.RewriteModule, "ISAPI") {
		src.Version = "6.0"
	}
	site, err := options.Load(src)
	require.NoError(t, err)
	req := request(t, c.Request.Target)
	req.Method = c.Request.Method
	var out cgienv.Outcome
	site.Resolve(req, &out, nil)
	require.Equal(t, cgienv.Script, out.Kind)
	if strings.HasSuffix(c.ID, "not-php") {
		return out.Params
	}
	ran := php.Run(&out, layout.Of(site).Files, php.Settings{}, nil)
	require.Zero(t, ran.Status, ran.Reason)
	return ran.Server
}
