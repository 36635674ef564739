//go:build live && linux

package soak

import (
	"crypto/md5"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/live"
)

const workers = 8

var staticText = strings.Repeat("a line of a file\n", 6000)

// site is testdata/web in a temporary folder, with a pool.
type site struct {
	dir string
	fpm *live.FPM
}

func newSite(t *testing.T) *site {
	// Not t.TempDir: a socket's path must be short.
	dir, err := os.MkdirTemp("/tmp", "soak")
	require.NoError(t, err)
	s := &site{dir: dir}
	t.Cleanup(func() { os.RemoveAll(dir) })
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	require.NoError(t, os.Mkdir(s.path("spool"), 0o755))
	require.NoError(t, os.WriteFile(s.path("web/file.txt"), []byte(staticText), 0o644))
	require.NoError(t, s.startPool())
	t.Cleanup(func() { s.fpm.Stop() })
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) startPool() error {
	fpm, err := live.StartFPM(s.dir, workers, "php_admin_value[post_max_size] = 0", "php_admin_value[memory_limit] = 512M")
	if err == nil {
		s.fpm = fpm
	}
	return err
}

// postsRun counts, by ID, how often the script ran for a POST.
func (s *site) postsRun(t *testing.T) map[string]int {
	ledger, err := os.ReadFile(s.path("ledger"))
	require.NoError(t, err)
	runs := map[string]int{}
	for id := range strings.FieldsSeq(string(ledger)) {
		runs[id]++
	}
	return runs
}

// request is one for index.php, or for the static file.
type request struct {
	id      string
	lines   int // in each half of the answer
	pauseMS int // between the halves
	body    string
	chunked bool
	static  bool
}

func (r request) String() string {
	target := fmt.Sprintf("/page?id=%s&lines=%d", r.id, r.lines)
	if r.pauseMS > 0 {
		target += fmt.Sprintf("&pause=%d", r.pauseMS)
	}
	if r.static {
		target = "/file.txt"
	}
	head := fmt.Sprintf("%s HTTP/1.1\r\nHost: localhost\r\nX-Sent: %s\r\n", target, r.id)
	switch {
	case r.body == "":
		return "GET " + head + "\r\n"
	case r.chunked:
		return fmt.Sprintf("POST %sTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", head, len(r.body), r.body)
	}
	return fmt.Sprintf("POST %sContent-Length: %d\r\n\r\n%s", head, len(r.body), r.body)
}

// verdict is what became of a request.
type verdict string

const (
	right   verdict = "right"
	refused verdict = "502, 503 or 504"
	cutOff  verdict = "visibly cut off"
	wrong   verdict = "wrong"
)

// judge reads a response. What is wrong with it, if anything, comes second.
func (r request) judge(response *http.Response) (verdict, string) {
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	want, wantFields := strings.Repeat(r.id+"\n", 2*r.lines), fmt.Sprintf("%s %s %x", r.id, r.id, md5.Sum([]byte(r.body)))
	if r.static {
		want, wantFields = staticText, " "
	}
	fields := response.Header.Get("X-Id") + " " + response.Header.Get("X-Seen")
	switch status := response.StatusCode; {
	case status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout && !r.static && fields == " ":
		return refused, ""
	case status != http.StatusOK || fields != wantFields:
		return wrong, fmt.Sprintf("%s: got %s with %q, want %q", r.id, response.Status, fields, wantFields)
	case err != nil && strings.HasPrefix(want, string(body)):
		return cutOff, ""
	case string(body) != want:
		return wrong, fmt.Sprintf("%s: got %d bytes, %.40q, want %d", r.id, len(body), body, len(want))
	}
	return right, ""
}
