package iis_test

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/serving"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func forwarded(out *cgienv.Outcome) cgienv.Vars {
	return out.Exchange.(interface{ FastCGIParams() cgienv.Vars }).FastCGIParams()
}

func TestFastCGIParams(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "Café.php"), nil, 0o644))
	files := cgienv.LocalFiles(cgienv.Mapping{Server: `D:\shop`, Local: dir})
	site, err := iis.Load(cgienv.Source{Text: []byte("<configuration />"), Dir: `D:\shop`, Files: files})
	require.NoError(t, err)

	out := resolve(t, site, "/caf%C3%A9.PHP/a")
	dir = filepath.ToSlash(dir)
	want := out.Params.Map()
	want["DOCUMENT_ROOT"], want["APPL_PHYSICAL_PATH"] = dir, dir+"/"
	want["SCRIPT_FILENAME"], want["PATH_TRANSLATED"] = dir+"/Café.php", dir+"/Café.php/a"
	assert.Equal(t, want, forwarded(out).Map())
	assert.Equal(t, "D:\\shop\\caf\xe9.PHP", out.Params.Get("SCRIPT_FILENAME"), "the outcome keeps Windows' path")
}

func TestScriptThatWindowsCannotOpenIsNotForwarded(t *testing.T) {
	site := load(t, webServer(`<handlers><add name="a" path="*.php" verb="*" modules="FastCgiModule" scriptProcessor="php" /></handlers>`), "web/aux/a.php")
	assert.Equal(t, `C:\inetpub\wwwroot\aux\a.php`, forwarded(resolve(t, site, "/aux/a.php")).Get("SCRIPT_FILENAME"))
}

func TestResponses(t *testing.T) {
	site := load(t, webServer(`
		<httpProtocol>
			<customHeaders><add name="x-all" value="1" /></customHeaders>
			<redirectHeaders><add name="X-Moved" value="2" /></redirectHeaders>
		</httpProtocol>
		<staticContent>
			<clientCache cacheControlMode="UseMaxAge" cacheControlMaxAge="1.01:00:05" cacheControlCustom="public" setEtag="false" />
			<remove fileExtension=".txt" /><mimeMap fileExtension="txt" mimeType="text/x-own" />
		</staticContent>
		<urlCompression doStaticCompression="true" />
		<security><requestFiltering><requestLimits maxAllowedContentLength="9" /></requestFiltering></security>
		<rewrite><rules><rule name="a"><match url="no" /><action type="CustomResponse" statusCode="403" statusDescription="not {URL}" /></rule></rules></rewrite>
	`), "web/index.php\nweb/a.txt\nweb/sub/")
	type header = map[string][]string
	for target, want := range map[string]struct {
		header          header
		mediaType, text string
	}{
		"/":      {header: header{"X-All": {"1"}}},
		"/a.txt": {header: header{"X-All": {"1"}, "Cache-Control": {"public,max-age=90005"}}, mediaType: "text/x-own"},
		"/sub":   {header: header{"X-All": {"1"}, "X-Moved": {"2"}}},
		"/no":    {header: header{"X-All": {"1"}}, mediaType: "text/plain; charset=utf-8", text: "not /no"},
	} {
		t.Run(target, func(t *testing.T) {
			exchange := resolve(t, site, target).Exchange.(serving.Exchange)
			response := serving.Response{Header: header{}}
			exchange.EditResponse(&response)
			assert.Equal(t, want.header, response.Header)
			mediaType, text := exchange.Content()
			assert.Equal(t, want.mediaType, mediaType)
			assert.Equal(t, want.text, text)
			assert.EqualValues(t, 9, exchange.Policy().MaxBodyBytes)
			assert.True(t, exchange.Policy().NoETag)
			assert.NotNil(t, exchange.Policy().Gzip)
		})
	}
}

func TestFail(t *testing.T) {
	for name, c := range map[string]struct {
		attrs, path     string
		fromApplication bool
		handled         bool
	}{
		"the front's error":       {path: "404.html", handled: true},
		"the application's error": {path: "404.html", fromApplication: true, handled: true},
		"passed through":          {attrs: `existingResponse="PassThrough"`, path: "404.html", fromApplication: true},
		"detailed errors":         {attrs: `errorMode="Detailed"`, path: "404.html"},
		"a missing page":          {path: "none.html"},
	} {
		t.Run(name, func(t *testing.T) {
			site := load(t, webServer(fmt.Sprintf(`<httpErrors %s><error statusCode="404" path=%q /></httpErrors>`, c.attrs, c.path)), "web/index.php\nweb/404.html")
			req := request(t, "/")
			req.Remote = netip.MustParseAddrPort("192.0.2.1:1")
			var out cgienv.Outcome
			site.Resolve(req, &out, nil)
			exchange := out.Exchange.(serving.Exchange)
			require.Equal(t, c.handled, exchange.Fail(404, c.fromApplication, &out))
			if !c.handled {
				assert.Equal(t, cgienv.Script, out.Kind)
				return
			}
			assert.Equal(t, `C:\inetpub\wwwroot\404.html`, out.File)
			assert.Equal(t, 404, out.Status)
			assert.False(t, exchange.Fail(404, false, &out), "an error page has no error page")
		})
	}
}

func TestInternalRedirect(t *testing.T) {
	site := load(t, "<configuration />", "web/index.php\nweb/a b.txt")
	for target, status := range map[string]int{"/a%20b.txt": 200, "/web.config": 404, "/../a": 403} {
		out := resolve(t, site, "/")
		out.Exchange.(serving.Exchange).InternalRedirect(target, out)
		assert.Equal(t, status, out.Status, target)
	}
}

func TestLayout(t *testing.T) {
	tree := sitetree.Parse("web/index.php\nconfig/Web.php\nshop/")
	tree.Add(webRoot+"/a/b/web.config", webServer(`<security><ipSecurity allowUnlisted="false" /></security>`))
	tree.Add(webRoot+"/broken/web.config", "<configuration>")
	options := iis.Options{Directories: []iis.Directory{{URL: "/shop", Path: "/srv/app/shop"}}}
	site, err := options.Load(sourceIn(t, `<configuration><location path="out"><system.webServer><rewrite>
		<outboundRules><rule name="a" /></outboundRules>
		<rules><rule name="a"><action type="Rewrite" url="http://127.0.0.1/" /></rule></rules>
	</rewrite></system.webServer></location></configuration>`, tree))
	require.NoError(t, err)
	places := func(notes []cgienv.Note) (places []string) {
		for _, note := range notes {
			places = append(places, note.Pos.String())
		}
		return places
	}

	shape := layout.Of(site)
	assert.Equal(t, []string{"web.config:3", "a/b/web.config:1"}, places(shape.Unmodelled))
	assert.Equal(t, []string{"web.config:2"}, places(shape.NotServed))
	assert.Equal(t, []string{"broken/web.config:1"}, places(site.Notices()))
	require.Len(t, shape.Hosts, 1)
	assert.Equal(t, []string{"/out", "/broken", "/a/b"}, shape.Hosts[0].Prefixes)
	file := cgienv.Pos{File: "web.config"}
	assert.Equal(t, []layout.Mount{
		{Pos: file, Prefix: "/", Dir: `C:\inetpub\wwwroot`}, {Pos: file, Prefix: "/shop/", Dir: `Z:\srv\app\shop`},
	}, shape.Hosts[0].Mounts)
	_, err = shape.Files.Stat(`C:\inetpub\wwwroot/../config/web.php`)
	assert.NoError(t, err, "the application's config is beside the root")
}
