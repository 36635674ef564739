package pathinfo

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// env reads "NAME=value" words.
func env(words string) Map {
	server := Map{}
	for word := range strings.FieldsSeq(words) {
		name, value, _ := strings.Cut(word, "=")
		server[name] = value
	}
	return server
}

func TestURL(t *testing.T) {
	for _, tt := range []struct {
		name, env string
		config    Config
		want      Value
	}{
		{"plain", "REQUEST_URI=/a?b", Config{}, found("/a?b", RequestURI)},
		{"empty is not unset", "REQUEST_URI= ORIG_PATH_INFO=/a", Config{}, found("", RequestURI)},
		{"absolute form", "REQUEST_URI=HTTPS://h:1/a", Config{}, found("/a", AbsoluteRequestURI)},
		{"a query goes with the host", "REQUEST_URI=http://h?a=1", Config{}, found("", AbsoluteRequestURI)},
		{"no host", "REQUEST_URI=http:///a", Config{}, found("http:///a", RequestURI)},
		{"another scheme", "REQUEST_URI=ftp://h/a", Config{}, found("ftp://h/a", RequestURI)},
		{"untrusted header", "REQUEST_URI=/a HTTP_X_REWRITE_URL=/b", Config{}, found("/a", RequestURI)},
		{"trusted header", "REQUEST_URI=/a HTTP_X_REWRITE_URL=/b", Config{TrustRewriteURL: true}, found("/b", RewriteURL)},
		{"IIS 5", "ORIG_PATH_INFO=/a QUERY_STRING=b", Config{}, found("/a?b", OrigPathInfo)},
		{"a query of 0 is empty", "ORIG_PATH_INFO=/a QUERY_STRING=0", Config{}, found("/a", OrigPathInfo)},
		{"configured", "REQUEST_URI=/a", Config{URL: new("/b")}, found("/b", Configured)},
		{"nothing", "", Config{}, Value{Err: ErrURL}},
	} {
		t.Run(tt.name, func(t *testing.T) { assert.Equal(t, tt.want, Resolve(env(tt.env), tt.config).URL) })
	}
}

func TestScriptAndBaseURL(t *testing.T) {
	const unix, windows = "SCRIPT_FILENAME=/w/a/i.php ", `SCRIPT_FILENAME=C:\w\a\i.php `
	for _, tt := range []struct {
		name, env string
		config    Config
		want      Value
		base      string
	}{
		{"SCRIPT_NAME", unix + "SCRIPT_NAME=/a/i.php PHP_SELF=/b/i.php", Config{}, found("/a/i.php", ScriptName), "/a"},
		{"PHP_SELF", unix + "SCRIPT_NAME=/x PHP_SELF=/b//i.php/", Config{}, found("/b//i.php/", PHPSelf), "/b"},
		{"ORIG_SCRIPT_NAME", unix + "ORIG_SCRIPT_NAME=i.php", Config{}, found("i.php", OrigScriptName), "."},
		{"offset from PHP_SELF", unix + "SCRIPT_NAME=/wxyz PHP_SELF=/ab/i.php/c", Config{}, found("/wx/i.php", InsidePHPSelf), "/wx"},
		{"offset with no SCRIPT_NAME", unix + "PHP_SELF=/i.php/c", Config{}, Value{Err: ErrScriptName}, ""},
		{"DOCUMENT_ROOT", unix + "DOCUMENT_ROOT=/w", Config{}, found("/a/i.php", DocumentRoot), "/a"},
		{"the root twice", "SCRIPT_FILENAME=/w/www/i.php DOCUMENT_ROOT=/w", Config{}, found("ww/i.php", DocumentRoot), "ww"},
		{"nothing fits", unix + "DOCUMENT_ROOT=", Config{}, Value{Err: ErrScriptURL}, ""},
		{"no script", "SCRIPT_NAME=/i.php", Config{}, Value{Err: ErrScriptFile}, ""},
		{"configured script", "", Config{ScriptURL: new("s/i.php/")}, found("/s/i.php", Configured), "/s"},
		{"configured base", unix + "SCRIPT_NAME=/i.php", Config{BaseURL: new("/s/")}, found("/i.php", ScriptName), "/s/"},
		{"a drive means Windows", windows + "SCRIPT_NAME=/i.php", Config{}, found("/i.php", ScriptName), ""},
		{"a share means Windows", `SCRIPT_FILENAME=\\nas\w\i.php SCRIPT_NAME=/a\i.php`, Config{}, found(`/a\i.php`, ScriptName), "/a"},
		{"Windows root", windows + `DOCUMENT_ROOT=C:\w`, Config{}, found("/a/i.php", DocumentRoot), "/a"},
		{"a backslash on Unix", `SCRIPT_FILENAME=/w\i.php SCRIPT_NAME=/i.php`, Config{}, Value{Err: ErrScriptURL}, ""},
	} {
		t.Run(tt.name, func(t *testing.T) {
			paths := Resolve(env(tt.env), tt.config)
			assert.Equal(t, tt.want, paths.ScriptURL)
			assert.Equal(t, tt.base, paths.BaseURL.Text)
			assert.Equal(t, tt.want.Err, paths.BaseURL.Err)
		})
	}
}

func TestPathInfo(t *testing.T) {
	long := strings.Repeat("x", maxCheckedCharacters)
	for _, tt := range []struct {
		name, env string
		want      Value
		latin1    bool
	}{
		{"after the script", "REQUEST_URI=/a/i.php//b?c", found("/b", AfterScriptURL), false},
		{"no segment check", "REQUEST_URI=/about", found("bout", AfterBaseURL), false},
		{"decoding", "REQUEST_URI=/a/%2F+%zz%c3%a9%4", found("/ %zzé%4", AfterBaseURL), false},
		{"Latin-1", "REQUEST_URI=/a/%E9", found("é", AfterBaseURL), true},
		{"a control character", "REQUEST_URI=/a/%01%C3%A9", found("\x01Ã©", AfterBaseURL), true},
		{"too long to check", "REQUEST_URI=/a/é" + long, found("Ã©"+long, AfterBaseURL), true},
		{"PHP_SELF is not decoded", "REQUEST_URI=/b PHP_SELF=/a/i.php/%41", found("%41", PHPSelfAfterScriptURL), false},
		{"elsewhere", "REQUEST_URI=/b", Value{Err: ErrPathInfo}, false},
		{"no URL", "", Value{Err: ErrURL}, false},
	} {
		t.Run(tt.name, func(t *testing.T) {
			paths := Resolve(env("SCRIPT_FILENAME=/w/i.php SCRIPT_NAME=/a/i.php "+tt.env), Config{})
			assert.Equal(t, tt.want, paths.PathInfo)
			assert.Equal(t, tt.latin1, paths.Latin1)
		})
	}
}

func TestNamesOnWindows(t *testing.T) {
	for _, tt := range []struct{ path, dir, base string }{
		{`C:\a\b.php`, `C:\a`, "b.php"},
		{`C:\b.php`, `C:\`, "b.php"},
		{`C:b.php`, `C:.`, "b.php"},
		{`/b.php`, `\`, "b.php"},
		{`a/\b\/`, "a", "b"},
		{`/a/c:`, "/a", "c"},
	} {
		t.Run(tt.path, func(t *testing.T) {
			assert.Equal(t, tt.dir, windows.dirname(tt.path))
			assert.Equal(t, tt.base, windows.basename(tt.path))
		})
	}
}

func plainRequest() Map {
	return env("SCRIPT_FILENAME=/srv/app/web/index.php SCRIPT_NAME=/shop/index.php PHP_SELF=/shop/index.php " +
		"REQUEST_URI=/shop/post/view/123?x=1 QUERY_STRING=x=1 DOCUMENT_ROOT=/srv/app/web REQUEST_METHOD=GET")
}

func TestPlainURLDoesNotAllocate(t *testing.T) {
	server := plainRequest()
	vars := cgienv.VarsFromMap(server)
	configured := Config{ScriptURL: new("/shop/index.php"), BaseURL: new("/shop")}
	for name, resolve := range map[string]func() Paths{
		"map":        func() Paths { return Resolve(server, Config{}) },
		"vars":       func() Paths { return Resolve(vars, Config{}) },
		"configured": func() Paths { return Resolve(vars, configured) },
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, "post/view/123", resolve().PathInfo.Text)
			assert.Zero(t, testing.AllocsPerRun(100, func() { resolve() }))
		})
	}
}

func BenchmarkResolve(b *testing.B) {
	vars := cgienv.VarsFromMap(plainRequest())
	b.ReportAllocs()
	for b.Loop() {
		Resolve(vars, Config{})
	}
}

func FuzzResolve(f *testing.F) {
	f.Add("/w/i.php", "/a/i.php", "/a/i.php/b", "/a/%E9+%")
	f.Add(`C:\i.php`, `c:`, `\i.php\`, "http://h")
	f.Fuzz(func(t *testing.T, file, name, self, uri string) {
		paths := Resolve(Map{"SCRIPT_FILENAME": file, "SCRIPT_NAME": name, "PHP_SELF": self, "REQUEST_URI": uri}, Config{})
		for _, value := range []Value{paths.URL, paths.ScriptURL, paths.BaseURL, paths.PathInfo} {
			assert.NotEqual(t, value.Err == nil, value.Branch == "", "a value has either a branch or an error")
		}
		path, _ := decodePath(uri)
		assert.True(t, utf8.ValidString(path))
	})
}
