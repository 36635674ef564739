package front_test

import (
	"bufio"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
	"github.com/fcgifront/fcgi-front/internal/logtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	atLast = 20 * time.Second
	often  = time.Millisecond
)

// php is the directives that pass a request on.
const php = `fastcgi_pass APP; fastcgi_param SCRIPT_FILENAME $document_root$fastcgi_script_name; include fastcgi_params;`

// inServer returns an nginx config whose .php files go to the application.
func inServer(directives string) string {
	return "server {\n listen 80;\n root ROOT/web;\n" + directives + "\n location ~ \\.php$ { " + php + " }\n}\n"
}

// setup describes a front under test. In config and files, ROOT is a temporary folder and APP the application.
type setup struct {
	config  string
	files   map[string]string
	app     func(*fakeapp.Call)
	options front.Options
	tls     bool
}

type rig struct {
	t       *testing.T
	dir     string
	app     *fakeapp.App
	server  *httptest.Server
	log     logtest.Buffer
	records chan front.Record
}

var modified = time.Date(2024, time.May, 6, 7, 8, 9, 0, time.UTC)

func start(t *testing.T, s setup) *rig {
	r := &rig{t: t, dir: filepath.ToSlash(t.TempDir()), records: make(chan front.Record, 1000)}
	if s.app == nil {
		s.app = reportParams
	}
	r.app = fakeapp.Start(t, s.app)
	r.write("web/index.php", "<?php")
	for name, text := range s.files {
		r.write(name, text)
	}
	site, err := explain.Load(explain.Options{Config: r.dir + "/site.conf", ConfigText: []byte(r.expand(s.config))})
	require.NoError(t, err)
	r.serve(site.WebServer(), s)
	return r
}

func (r *rig) serve(site cgienv.Site, s setup) {
	s.options.Logger = slog.New(slog.NewTextHandler(&r.log, nil))
	s.options.Observe = func(record front.Record) { r.records <- record }
	for _, list := range [][]string{s.options.SendfileDirs, s.options.FastCGI} {
		for i := range list {
			list[i] = r.expand(list[i])
		}
	}
	handler, err := front.New(site, s.options)
	require.NoError(r.t, err)
	r.server = httptest.NewUnstartedServer(handler)
	if r.server.EnableHTTP2 = s.tls; s.tls {
		r.server.StartTLS()
	} else {
		r.server.Start()
	}
	client := r.server.Client()
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	client.Transport.(*http.Transport).DisableCompression = true
	r.t.Cleanup(func() {
		r.server.CloseClientConnections()
		r.server.Close()
		handler.Close()
	})
}

func (r *rig) expand(text string) string {
	return strings.NewReplacer("ROOT/", r.dir+"/", "APP", r.app.Addr).Replace(text)
}

func (r *rig) write(name, text string) {
	path := filepath.Join(r.dir, name)
	require.NoError(r.t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(r.t, os.WriteFile(path, []byte(r.expand(text)), 0o644))
	require.NoError(r.t, os.Chtimes(path, modified, modified))
}

func (r *rig) port() string { return r.server.URL[strings.LastIndexByte(r.server.URL, ':')+1:] }

// reply is a whole response.
type reply struct {
	status int
	header http.Header
	body   string
	length int64
	err    error // from reading the body
}

func (r *rig) open(method, target string, body io.Reader, headers ...string) *http.Response {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), method, r.server.URL+target, body)
	require.NoError(r.t, err)
	for _, line := range headers {
		if name, value, _ := strings.Cut(line, ": "); name == "Host" {
			req.Host = value
		} else {
			req.Header.Add(name, value)
		}
	}
	response, err := r.server.Client().Do(req)
	require.NoError(r.t, err)
	return response
}

func (r *rig) do(method, target string, body io.Reader, headers ...string) reply {
	r.t.Helper()
	response := r.open(method, target, body, headers...)
	defer response.Body.Close()
	return replyOf(response)
}

func replyOf(response *http.Response) reply {
	text, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Header, string(text), response.ContentLength, err}
}

func (r *rig) get(target string, headers ...string) reply {
	r.t.Helper()
	return r.do(http.MethodGet, target, nil, headers...)
}

// dial sends text as it is, and leaves the connection open.
func (r *rig) dial(text string) net.Conn {
	conn, err := net.Dial("tcp", r.server.Listener.Addr().String())
	require.NoError(r.t, err)
	r.t.Cleanup(func() { conn.Close() })
	require.NoError(r.t, conn.SetDeadline(time.Now().Add(atLast)))
	_, err = io.WriteString(conn, text)
	require.NoError(r.t, err)
	return conn
}

func (r *rig) raw(text string) reply {
	r.t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(r.dial(text)), nil)
	require.NoError(r.t, err)
	defer response.Body.Close()
	return replyOf(response)
}

// reportParams answers with a line for each parameter, and one for the body.
func reportParams(call *fakeapp.Call) {
	var text strings.Builder
	for _, param := range call.Params {
		text.WriteString(param.Name + "=" + param.Value + "\n")
	}
	call.Reply("\r\n" + text.String() + "body=" + call.Body())
}

func (r reply) params() map[string]string {
	params := map[string]string{}
	for line := range strings.SplitSeq(r.body, "\n") {
		name, value, _ := strings.Cut(line, "=")
		params[name] = value
	}
	return params
}

func says(output string) func(*fakeapp.Call) { return func(call *fakeapp.Call) { call.Reply(output) } }

// unsized hides a body's length from the client, which then streams it.
func unsized(text string) io.Reader { return io.MultiReader(strings.NewReader(text)) }

// eachProtocol runs test over HTTP/1.1, and over HTTP/2 with TLS.
func eachProtocol(t *testing.T, test func(t *testing.T, tls bool)) {
	t.Run("HTTP/1.1", func(t *testing.T) { test(t, false) })
	t.Run("HTTP/2", func(t *testing.T) { test(t, true) })
}
