package nginx_test

import (
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
)

// php passes a request on with the least that a test needs.
const php = "fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name; fastcgi_pass unix:/run/php.sock;"

// disk holds a small site at /web, and the given files by their absolute paths.
func disk(t testing.TB, more map[string]string) cgienv.Files {
	t.Helper()
	tree := fstest.MapFS{
		"web/index.php": {}, "web/robots.txt": {}, "web/css/site.css": {}, "web/page.html": {}, "web/only.js.gz": {},
		"web/link.txt": {Mode: fs.ModeSymlink, Data: []byte("robots.txt")},
	}
	for name, text := range more {
		tree[name[1:]] = &fstest.MapFile{Data: []byte(text)}
	}
	files, err := cgienv.TreeFiles("/", tree)
	require.NoError(t, err)
	return files
}

func sourceOf(t testing.TB, config string) cgienv.Source {
	t.Helper()
	return cgienv.Source{Name: "site.conf", Text: []byte(config), Dir: "/etc/nginx", Files: disk(t, nil)}
}

func mustLoad(t testing.TB, src cgienv.Source) cgienv.Site {
	t.Helper()
	site, err := nginx.Load(src)
	require.NoError(t, err)
	return site
}

// server loads the inside of a server block whose root is /web. It starts on line 1.
func server(t testing.TB, body string) cgienv.Site {
	t.Helper()
	return mustLoad(t, sourceOf(t, "server { root /web; "+body+"\n}"))
}

// request takes "URL" or "METHOD URL".
func request(t testing.TB, line string, headers ...string) *cgienv.Request {
	t.Helper()
	method, url := "", line
	if !strings.HasPrefix(line, "/") && !strings.HasPrefix(line, "http") {
		method, url, _ = strings.Cut(line, " ")
	}
	req, err := cgienv.NewRequest(method, url, headers...)
	require.NoError(t, err)
	return req
}

func resolve(site cgienv.Site, req *cgienv.Request) *cgienv.Outcome {
	out := new(cgienv.Outcome)
	site.Resolve(req, out, nil)
	return out
}

// summary spells an outcome as "file 200 /web/a", "script /web/a.php" or "unmodelled(status) 403 [auth_basic]".
func summary(out *cgienv.Outcome) string {
	words := []string{string(out.Kind)}
	if out.Assumed != "" {
		words[0] += "(" + string(out.Assumed) + ")"
	}
	if out.Status != 0 {
		words = append(words, strconv.Itoa(out.Status))
	}
	words = append(words, out.File, out.Location, out.Params.Get("SCRIPT_FILENAME"))
	for _, note := range out.Unmodelled {
		words = append(words, "["+note.Directive+"]")
	}
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), " ")
}

func texts[T fmt.Stringer](notes []T) []string {
	var all []string
	for _, note := range notes {
		all = append(all, note.String())
	}
	return all
}
