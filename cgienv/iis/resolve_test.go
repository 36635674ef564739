package iis_test

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

// careless serves every extension, and hides nothing.
var careless = webServer(`
	<handlers><remove name="PHP_via_FastCGI" /></handlers>
	<staticContent><mimeMap fileExtension=".*" mimeType="text/plain" /></staticContent>
	<security><requestFiltering allowDoubleEscaping="true">
		<hiddenSegments><clear /></hiddenSegments><fileExtensions><clear /></fileExtensions>
	</requestFiltering></security>`)

func TestSecretsAreNeverSent(t *testing.T) {
	configs := map[string]string{"stock": "<configuration />", "careless": careless}
	for _, name := range []string{"iis", "iis-isapi-rewrite", "iis5-cgi"} {
		configs[name] = presetConfig(t, name)
	}
	for name, config := range configs {
		t.Run(name, func(t *testing.T) {
			site := load(t, config, "web/index.php\nweb/a.txt")
			require.Equal(t, cgienv.File, resolve(t, site, "/A.TXT").Kind)
			for _, file := range []string{"index.php", "INDEX.PHP", "index.ph%70", "web.config", "Web.Config", "%u0077eb.config", "WEB~1.CON"} {
				for _, before := range []string{"/", "//", `/\`, `/a\..\`, "/a/%2e%2e%2f"} {
					for _, after := range []string{"", ".", "..", "%20", "%20.", "::$DATA", ":a.txt", "/", `\`, "/.", "%00.txt", ";.txt", "%252e"} {
						target := before + file + after
						assert.NotEqual(t, cgienv.File, resolve(t, site, target).Kind, target)
					}
				}
			}
		})
	}
}

func TestHiddenFolderHasOneSpelling(t *testing.T) {
	site := load(t, "<configuration />", "web/bin/a.txt")
	for _, folder := range []string{"bin", "BIN", "bin.", "bin%20", "bin::$INDEX_ALLOCATION", "b%C4%B0n", "b%C4%B1n"} {
		assert.Equal(t, 404, resolve(t, site, "/"+folder+"/a.txt").Status, folder)
	}
}

func TestLimits(t *testing.T) {
	doubling := ""
	for i := range 20 {
		doubling += fmt.Sprintf(`<rule name="%d"><match url="^grow.*" /><action type="Rewrite" url="{R:0}{R:0}" /></rule>`, i)
	}
	site := load(t, withRules(doubling), "web/index.php")
	for name, c := range map[string]struct {
		target, header string
		// status is 0 for a script.
		status int
	}{
		"longest segment":  {target: "/index.php/" + strings.Repeat("é", 260)},
		"segment too long": {target: "/index.php/" + strings.Repeat("a", 261), status: 400},
		"most segments":    {target: "/index.php" + strings.Repeat("/a", 254)},
		"too many":         {target: "/index.php" + strings.Repeat("/a", 255), status: 400},
		"longest query":    {target: "/index.php?" + strings.Repeat("a", 2048)},
		"query too long":   {target: "/index.php?" + strings.Repeat("a", 2049), status: 404},
		"target too long":  {target: "/?" + strings.Repeat("a", 16384), status: 414},
		"head too long":    {target: "/", header: strings.Repeat("a", 16384), status: 400},
		"growing path":     {target: "/grow", status: 500},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, c.status, resolve(t, site, c.target, "X-Filler: "+c.header).Status)
		})
	}
}

func TestMovesAreLimited(t *testing.T) {
	config := ""
	for i := range 10 {
		config += fmt.Sprintf(`<location path="%d"><system.webServer><rewrite><rules>
			<rule name="on"><match url=".*" /><action type="Rewrite" url="/%d/a.txt" /></rule>
		</rules></rewrite></system.webServer></location>`, i, i+1)
	}
	site := load(t, "<configuration>"+config+"</configuration>", "web/10/a.txt")
	assert.Equal(t, 200, resolve(t, site, "/1/").Status)
	assert.Equal(t, 500, resolve(t, site, "/0/").Status)
}

func TestRunawayPatternFailsClosed(t *testing.T) {
	site := load(t, withRules(`<rule name="a"><match url="^(?=a)(a+)+\1b" /><action type="AbortRequest" /></rule>`), "")
	assert.Equal(t, cgienv.Unmodelled, resolve(t, site, "/"+strings.Repeat("a", 60)+"cb").Kind)
}

func answering(status int) string {
	return fmt.Sprintf(`<rules><rule name="a"><match url=".*" /><action type="CustomResponse" statusCode="%d" /></rule></rules>`, status)
}

func TestEditsAreNoticed(t *testing.T) {
	root := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(root, "sub"), 0o755))
	site, err := iis.Load(cgienv.Source{Name: "web.config", Text: []byte("<configuration />"), Dir: root})
	require.NoError(t, err)
	now := time.Now()
	save := func(name, text string, modTime time.Time) {
		path := filepath.Join(root, "sub", name)
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
		require.NoError(t, os.Chtimes(path, modTime, modTime))
	}
	status := func() int { return resolve(t, site, "/SUB/a").Status }

	assert.Equal(t, 404, status())
	save("Web.config", webServer("<rewrite>"+answering(401)+"</rewrite>"), now)
	assert.Equal(t, 401, status(), "a new file")
	save("Web.config", webServer("<rewrite>"+answering(402)+"</rewrite>"), now)
	assert.Equal(t, 402, status(), "an edit with the same size and time stamp")
	save("Web.config", webServer(`<rewrite><rules configSource="r.config" /></rewrite>`), now.Add(-time.Hour))
	assert.Equal(t, 500, status(), "a missing configSource")
	save("r.config", answering(403), now.Add(-time.Hour))
	assert.Equal(t, 403, status(), "a new configSource")
	save("r.config", answering(405), now.Add(-time.Minute))
	assert.Equal(t, 405, status(), "an edit of the configSource")
	require.NoError(t, os.Remove(filepath.Join(root, "sub", "Web.config")))
	assert.Equal(t, 404, status(), "a removal")
}

func TestConfigsAreCached(t *testing.T) {
	tree := sitetree.Parse("")
	tree.Add(webRoot+"/sub/web.config", webServer("<rewrite>"+answering(410)+"</rewrite>"))
	src := sourceIn(t, "<configuration />", tree)
	counted := &countingFiles{Files: src.Files}
	src.Files = counted
	site, err := iis.Load(src)
	require.NoError(t, err)
	for _, target := range []string{"/sub/a", "/SUB/b", "/sub/"} {
		assert.Equal(t, 410, resolve(t, site, target).Status)
	}
	assert.Equal(t, 1, counted.opened)
}

type countingFiles struct {
	cgienv.Files
	opened int
}

func (f *countingFiles) Open(path string) (fs.File, error) {
	f.opened++
	return f.Files.Open(path)
}

func TestConcurrentUse(t *testing.T) {
	for _, each := range readFixtures(t) {
		site, cases := loadFixture(t, each)
		alone, _ := loadFixture(t, each)
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				var reused cgienv.Outcome
				for _, c := range cases {
					site.Resolve(request(t, c.URL), &reused, nil)
					want := resolve(t, alone, c.URL)
					assert.Equal(t, fmt.Sprint(want.Kind, want.Status, want.Params), fmt.Sprint(reused.Kind, reused.Status, reused.Params), c.URL)
				}
			})
		}
		group.Wait()
	}
}

func FuzzResolve(f *testing.F) {
	for _, each := range readFixtures(f) {
		_, cases := loadFixture(f, each)
		for _, c := range cases {
			f.Add(configOf(f, each), c.URL)
		}
	}
	f.Add(careless, "/index.php.")
	f.Fuzz(func(t *testing.T, config, target string) {
		tree := sitetree.Parse("web/index.php\nweb/a.txt\nweb/sub/a.txt\noutside.txt")
		site, err := iis.Load(sourceIn(t, config, tree))
		if err != nil {
			var invalid *cgienv.ConfigError
			require.ErrorAs(t, err, &invalid)
			return
		}
		req := request(t, "/")
		req.Target = target
		var out cgienv.Outcome
		site.Resolve(req, &out, &cgienv.Trace{})
		require.NotEmpty(t, out.Kind)
		require.False(t, strings.ContainsAny(out.Location, "\r\n\x00"))
		if out.Kind == cgienv.File {
			file, err := layout.Of(site).Files.Open(out.File)
			require.NoError(t, err)
			defer file.Close()
			content, err := io.ReadAll(file)
			require.NoError(t, err)
			require.Regexp(t, `^FILE:/srv/app/web/.*\.txt\n$`, string(content))
		}
	})
}

func BenchmarkResolve(b *testing.B) {
	site := load(b, presetConfig(b, "iis"), "web/index.php")
	req := request(b, "/post/view?id=1")
	var out cgienv.Outcome
	b.ReportAllocs()
	for b.Loop() {
		site.Resolve(req, &out, nil)
	}
}
