package server_test

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/logtest"
	"github.com/fcgifront/fcgi-front/internal/server"
)

func TestMain(m *testing.M) {
	// A backend's name that is misread must fail here, and not be asked of a name server.
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		return nil, errors.New("tests stay on loopback")
	}}
	goleak.VerifyTestMain(m)
}

const (
	atLast = 30 * time.Second
	often  = 2 * time.Millisecond
	// anyPort lets the kernel choose.
	anyPort = "127.0.0.1:0"
)

// rig is a front that serves site.conf from a temporary folder, which the files call ROOT.
type rig struct {
	*server.Server
	t      *testing.T
	dir    string
	config server.Config
	log    logtest.Buffer
	client *http.Client
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, dir: filepath.ToSlash(t.TempDir())}
	r.config = server.Config{Listen: []string{anyPort}, Logger: slog.New(slog.NewTextHandler(&r.log, nil))}
	r.loadFrom(explain.Options{Config: r.dir + "/site.conf"})
	r.client = &http.Client{
		Timeout:       4 * atLast,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// The certificates are made up by the tests.
		Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, ForceAttemptHTTP2: true, DisableCompression: true},
	}
	return r
}

func (r *rig) loadFrom(opts explain.Options) {
	r.config.Load = func() (server.Site, error) {
		site, err := explain.Load(opts)
		if err != nil {
			return server.Site{}, err
		}
		return server.Site{Server: site.WebServer(), Notices: site.Notices(), Route: site.Route}, nil
	}
}

func (r *rig) write(name, text string) {
	path := filepath.Join(r.dir, name)
	require.NoError(r.t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(r.t, os.WriteFile(path, []byte(strings.ReplaceAll(text, "ROOT/", r.dir+"/")), 0o755))
}

func (r *rig) start() *rig {
	r.t.Helper()
	var err error
	r.Server, err = server.Start(r.config)
	require.NoError(r.t, err)
	r.t.Cleanup(func() {
		r.client.CloseIdleConnections()
		cancelled, cancel := context.WithCancel(context.Background())
		cancel()
		r.Shutdown(cancelled)
		if r.t.Failed() {
			r.t.Log(r.log.String())
		}
	})
	return r
}

func (r *rig) url() string { return r.URLs()[0] }

func addrOf(url string) string {
	_, addr, _ := strings.Cut(url, "://")
	return addr
}

// reply is a whole response, or the error that came in its place or broke it.
type reply struct {
	status int
	proto  string
	header http.Header
	body   string
	err    error
}

func (r *rig) request(method, url string, body io.Reader, headers ...string) *http.Request {
	if strings.HasPrefix(url, "/") {
		url = r.url() + url
	}
	req, err := http.NewRequestWithContext(r.t.Context(), method, url, body)
	require.NoError(r.t, err)
	for _, line := range headers {
		name, value, _ := strings.Cut(line, ": ")
		req.Header.Add(name, value)
	}
	return req
}

func (r *rig) do(method, url string, body io.Reader, headers ...string) reply {
	response, err := r.client.Do(r.request(method, url, body, headers...))
	if err != nil {
		return reply{err: err}
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return reply{response.StatusCode, response.Proto, response.Header, string(text), err}
}

func (r *rig) get(url string, headers ...string) reply {
	return r.do(http.MethodGet, url, nil, headers...)
}

// dial sends text as it is, and leaves the connection open.
func (r *rig) dial(text string) net.Conn {
	conn, err := net.Dial("tcp", addrOf(r.url()))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { conn.Close() })
	require.NoError(r.t, conn.SetDeadline(time.Now().Add(atLast)))
	_, err = io.WriteString(conn, text)
	require.NoError(r.t, err)
	return conn
}

// freeAddr returns a loopback address for a config, which cannot name port 0.
func freeAddr(t *testing.T) string {
	listener, err := net.Listen("tcp", anyPort)
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}
