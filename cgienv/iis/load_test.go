package iis_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func TestLoadErrors(t *testing.T) {
	rule := func(body string) string { return withRules("<rule name='a'>\n" + body + "</rule>") }
	// Every fault is on line 2.
	for name, c := range map[string]struct{ config, cause string }{
		"mismatched tag":      {"<configuration><a>\n</configuration>", "where <a> of line 1 should be closed"},
		"cut short":           {"<configuration>\n<a>", "<a> is never closed"},
		"bare ampersand":      {rule(`<action url="a&b=1" />`), "write & as &amp;"},
		"entity":              {rule(`<action url="&secret;" />`), "invalid character entity &secret;"},
		"doctype":             {"\n<!DOCTYPE c [<!ENTITY a 'b'>]><configuration>&a;</configuration>", "entities are never expanded"},
		"repeated attribute":  {rule(`<match url="a" url="b" />`), "url twice"},
		"second root":         {"<configuration />\n<configuration />", "follows the end"},
		"trailing text":       {"<configuration />\nx", "text outside"},
		"undeclared encoding": {"<configuration>\n<!-- \xe9 --></configuration>", "not UTF-8"},
		"deep nesting":        {"\n" + strings.Repeat("<a>", 65), "nested more than 64 deep"},
		"other root":          {"\n<rewrite />", "has <configuration>"},
		"group in wrong case": {"<configuration>\n<system.webserver /></configuration>", "it is spelled system.webServer"},
		"misspelt group":      {"<configuration>\n<system.webSever><rewrite /></system.webSever></configuration>", "belong in <system.webServer>"},
		"attribute's case":    {rule(`<match URL="a" />`), "it is spelled url"},
		"unknown element":     {rule(`<condition />`), "<rule> cannot hold <condition>"},
		"stray text":          {rule(`<match>a</match>`), "cannot hold text"},
		"second match":        {rule(`<match url="a" /><match url="b" />`), "only one <match>"},
		"bad boolean":         {rule(`<match url="a" negate="yes" />`), "want one of true, false"},
		"bad action":          {rule(`<action type="Proxy" />`), "want one of None, Rewrite"},
		"bad flags":           {webServer("\n<handlers accessPolicy='Read,Run' />"), "want a list from"},
		"bad number":          {webServer("<security><requestFiltering>\n<requestLimits maxUrl='4294967296' /></requestFiltering></security>"), "want a number"},
		"bad time":            {webServer("<staticContent>\n<clientCache cacheControlMaxAge='1d' /></staticContent>"), "want a time"},
		"bad expression":      {rule(`<match url="(a" />`), "not a valid expression"},
		"empty pattern":       {rule(`<match url="" />`), "empty url"},
		"open brace":          {rule(`<action type="Rewrite" url="{ToLower:{R:1}" />`), "never closed"},
		"bad back reference":  {rule(`<action type="Rewrite" url="{R:x}" />`), "not a back reference"},
		"deep references":     {rule(`<action type="Rewrite" url="` + strings.Repeat("{a:", 40) + `" />`), "nested more than 32"},
		"padded url":          {rule(`<action type="Rewrite" url="a " />`), "end with a space"},
		"custom redirect":     {rule(`<action type="CustomResponse" statusCode="302" />`), "needs a statusCode"},
		"nameless rule":       {withRules("\n<rule />"), "needs the attribute name"},
		"repeated rule":       {withRules("<rule name='a' />\n<rule name='A' />"), "web.config:1 has already added"},
		"repeated section":    {webServer("<handlers />\n<handlers />"), "can appear once"},
		"global rules":        {webServer("<rewrite>\n<globalRules /></rewrite>"), "applicationHost.config"},
		"location with slash": {"<configuration>\n<location path='/a' /></configuration>", "want a path below this folder"},
		"fault in a location": {"<configuration><location path='a/b'><system.webServer><rewrite><rules><rule name='a'>\n<match url='(' /></rule></rules></rewrite></system.webServer></location></configuration>", "not a valid expression"},
		"missing source":      {webServer("\n<handlers configSource='h.config' />"), "cannot be read"},
		"source outside":      {webServer("\n<handlers configSource='..\\h.config' />"), "in this folder or below"},
		"source of a group":   {webServer("\n<rewrite configSource='r.config' />"), "only groups sections"},
		"unknown release":     {"\n<?fcgi-front iis=\"9\"?><configuration />", "not a release of IIS"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := iis.Load(sourceIn(t, c.config, sitetree.Parse("")))
			var invalid *cgienv.ConfigError
			require.ErrorAs(t, err, &invalid)
			assert.Equal(t, "web.config:2", invalid.String())
			assert.Contains(t, invalid.Cause, c.cause)
		})
	}
}

func TestBadOptions(t *testing.T) {
	at := func(url, path string) iis.Directory { return iis.Directory{URL: url, Path: path} }
	for cause, options := range map[string]iis.Options{
		"not a system code page": {CodePage: 437},
		"below the root":         {Directories: []iis.Directory{at("/", webRoot)}},
		"given twice":            {Directories: []iis.Directory{at("/a", webRoot), at("/A/", webRoot)}},
		"not an absolute path":   {Directories: []iis.Directory{at("/a", "web")}},
		"no such file":           {Directories: []iis.Directory{at("/a", `D:\missing`)}},
	} {
		t.Run(cause, func(t *testing.T) {
			_, err := options.Load(sourceIn(t, "<configuration />", sitetree.Parse("")))
			assert.ErrorContains(t, err, cause)
		})
	}
}

func TestEncodings(t *testing.T) {
	config := func(declared, lineEnd string) string {
		return `<?xml version="1.0" encoding="` + declared + `"?>` + lineEnd + withRules(
			`<rule name="a"><match url="^café$" />`+lineEnd+`<action type="CustomResponse" statusCode="410" /></rule>`)
	}
	for name, c := range map[string]struct {
		text string
		as   encoding.Encoding
	}{
		"UTF-8 with a mark and CRLF": {config("UTF-8", "\r\n"), unicode.UTF8BOM},
		"lone CR":                    {config("UTF-8", "\r"), unicode.UTF8},
		"UTF-16 LE":                  {config("UTF-16", "\r\n"), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		"UTF-16 BE with no mark":     {config("UTF-16", "\n"), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		"UTF-16 said to be Latin":    {config("windows-1252", "\n"), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		"UTF-8 said to be UTF-16":    {config("utf-16", "\n"), unicode.UTF8},
		"a declared code page":       {config("Windows-1252", "\r\n"), charmap.Windows1252},
	} {
		t.Run(name, func(t *testing.T) {
			saved, err := c.as.NewEncoder().String(c.text)
			require.NoError(t, err)
			out := resolve(t, load(t, saved, ""), "/caf%C3%A9")
			assert.Equal(t, 410, out.Status)
			assert.Equal(t, 3, out.Pos.Line)
		})
	}
}

func TestSiteFolder(t *testing.T) {
	for name, c := range map[string]struct{ dir, root, script, notice string }{
		"the file's folder":         {dir: "/srv/app/other", script: `C:\inetpub\wwwroot\other.php`},
		"a root":                    {dir: "/srv/app", root: "/srv/app/other", script: `C:\inetpub\wwwroot\other.php`},
		"a root with its own file":  {dir: "/srv/app", root: webRoot, script: `C:\inetpub\wwwroot\index.php`, notice: "is not read"},
		"a Windows folder":          {dir: `D:\Shop`, script: `D:\Shop\shop.php`},
		"a Windows root":            {dir: webRoot, root: "d:/shop/", script: `d:\shop\shop.php`},
		"a Windows root not mapped": {dir: webRoot, root: `E:\www`, script: `E:\www\index.php`},
		"a share":                   {dir: webRoot, root: `\\files\www`, script: `\\files\www\index.php`},
	} {
		t.Run(name, func(t *testing.T) {
			tree := sitetree.Parse("web/index.php\nother/other.php")
			tree.Add("/D:/Shop/shop.php", "")
			src := sourceIn(t, "<configuration />", tree)
			src.Dir, src.Root = c.dir, c.root
			site, err := iis.Load(src)
			require.NoError(t, err)
			out := resolve(t, site, "/"+c.script[strings.LastIndexByte(c.script, '\\')+1:])
			assert.Equal(t, c.script, out.Params.Get("SCRIPT_FILENAME"))
			if c.notice == "" {
				assert.Empty(t, site.Notices())
			} else {
				assert.Contains(t, fmt.Sprint(site.Notices()), c.notice)
			}
		})
	}
}

func TestSubFolderGivenWithItsRoot(t *testing.T) {
	own := withRules(`<rule name="own"><match url="^x" /><action type="CustomResponse" statusCode="409" /></rule>`)
	tree := sitetree.Parse("")
	tree.Add(webRoot+"/admin/web.config", own)
	src := sourceIn(t, withRules(`<rule name="root"><match url="y" /><action type="CustomResponse" statusCode="410" /></rule>`), tree)
	src.Text, src.Dir, src.Root = []byte(own), webRoot+"/admin", webRoot
	site, err := iis.Load(src)
	require.NoError(t, err)
	assert.Equal(t, 409, resolve(t, site, "/admin/x").Status)
	assert.Equal(t, 410, resolve(t, site, "/admin/y").Status)
	assert.Equal(t, 404, resolve(t, site, "/x").Status)
}

func BenchmarkLoad(b *testing.B) {
	for _, count := range []int{1000, 10000} {
		b.Run(fmt.Sprint(count, " rules"), func(b *testing.B) {
			var rules strings.Builder
			for i := range count {
				fmt.Fprintf(&rules, `<rule name="r%d"><match url="^old/%[1]d/(\d+)$" /><action type="Redirect" url="new/%[1]d/{R:1}" /></rule>`+"\n", i)
			}
			src := sourceIn(b, withRules(rules.String()), sitetree.Parse(""))
			for b.Loop() {
				_, err := iis.Load(src)
				require.NoError(b, err)
			}
		})
	}
}
