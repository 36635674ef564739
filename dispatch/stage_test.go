package dispatch_test

import (
	"bytes"
	"cmp"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx"
	"github.com/fcgifront/fcgi-front/dispatch"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/yii"
)

const fixtures = "../fixtures/dispatch"

// stage is the fixture's application and nginx config, in a temporary folder.
type stage struct {
	dir    string
	site   cgienv.Site
	config *yii.App
}

var quiet = slog.New(slog.DiscardHandler)

func newStage(t testing.TB) *stage {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	s := &stage{dir: filepath.ToSlash(dir)}
	require.NoError(t, os.CopyFS(dir, os.DirFS(fixtures+"/app")))
	text, err := os.ReadFile(fixtures + "/site.conf")
	require.NoError(t, err)
	s.site, err = nginx.Load(cgienv.Source{Name: "site.conf", Dir: s.dir, Text: bytes.ReplaceAll(text, []byte("/srv/app"), []byte(s.dir))})
	require.NoError(t, err)
	s.config, err = yii.LoadBeside(yii.Source{Path: s.dir + "/web/bare.php"})
	require.NoError(t, err)
	return s
}

func (s *stage) newApp(t testing.TB, options dispatch.Options) *dispatch.App {
	options.Script, options.Logger = cmp.Or(options.Script, s.dir+"/web/index.php"), cmp.Or(options.Logger, quiet)
	app, err := dispatch.New(s.config, options)
	require.NoError(t, err)
	return app
}

func (s *stage) newFront(t testing.TB, options front.Options) http.Handler {
	options.Logger, options.SendfileDirs = quiet, []string{s.dir + "/files"}
	handler, err := front.New(s.site, options)
	require.NoError(t, err)
	t.Cleanup(func() { handler.Close() })
	return handler
}

type request struct {
	Method  string   `json:"method,omitempty"`
	Target  string   `json:"target"`
	Headers []string `json:"headers,omitempty"`
	Body    string   `json:"body,omitempty"`
}

func (q request) build() *http.Request {
	r := httptest.NewRequest(q.Method, q.Target, strings.NewReader(q.Body))
	for _, line := range q.Headers {
		name, value, _ := strings.Cut(line, ": ")
		r.Header.Add(name, value)
	}
	r.Host = cmp.Or(r.Header.Get("Host"), "example.test")
	return r
}

func (q request) sendTo(handler http.Handler) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	handler.ServeHTTP(w, q.build())
	return w
}
