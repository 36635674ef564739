//go:build live && linux

package main

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// served is the real command, run in a project's folder as an ordinary user.
type served struct {
	t        *testing.T
	dir, url string
	cmd      *exec.Cmd
}

func newProject(t *testing.T, program string) *served {
	dir, err := os.MkdirTemp("/tmp", "serve")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	s := &served{t: t, dir: dir}
	require.NoError(t, os.Chmod(dir, 0o755))
	require.NoError(t, os.Mkdir(dir+"/tmp", 0o777))
	require.NoError(t, os.Chmod(dir+"/tmp", 0o777))
	require.NoError(t, os.Link(program, dir+"/fcgi-front"))
	return s
}

func (s *served) write(name, text string) {
	path := filepath.Join(s.dir, name)
	require.NoError(s.t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(s.t, os.WriteFile(path, []byte(text), 0o644))
}

func (s *served) start(dropRoot bool, args ...string) {
	log, err := os.Create(s.dir + "/log")
	require.NoError(s.t, err)
	defer log.Close()
	s.cmd = exec.Command(s.dir+"/fcgi-front", append([]string{"serve", "--listen", "127.0.0.1:0", "--php-workers", "2"}, args...)...)
	s.cmd.Dir, s.cmd.Stdout, s.cmd.Stderr = s.dir, log, log
	s.cmd.Env = []string{"PATH=/usr/local/bin:/usr/bin:/bin", "TMPDIR=" + s.dir + "/tmp"}
	s.cmd.SysProcAttr = &syscall.SysProcAttr{}
	if dropRoot && os.Geteuid() == 0 {
		const nobody = 65534
		s.cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	require.NoError(s.t, s.cmd.Start())
	s.t.Cleanup(func() {
		if s.cmd.Process.Signal(syscall.SIGTERM) == nil {
			_ = s.cmd.Wait()
		}
	})
	s.url = s.awaitLog(`msg=listening url=(\S+)`)[1]
}

func (s *served) awaitLog(pattern string) (match []string) {
	s.t.Helper()
	require.EventuallyWithT(s.t, func(t *assert.CollectT) {
		text, _ := os.ReadFile(s.dir + "/log")
		match = regexp.MustCompile(pattern).FindStringSubmatch(string(text))
		assert.NotNil(t, match, "no %s in\n%s", pattern, text)
	}, 30*time.Second, 5*time.Millisecond)
	return match
}

func (s *served) open(method, target string, body io.Reader) *http.Response {
	req, err := http.NewRequestWithContext(s.t.Context(), method, s.url+target, body)
	require.NoError(s.t, err)
	response, err := http.DefaultClient.Do(req)
	require.NoError(s.t, err)
	return response
}

func (s *served) text(method, target string, body io.Reader) string {
	response := s.open(method, target, body)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return fmt.Sprint(response.StatusCode, " ", string(text))
}

func (s *served) get(target string) string { return s.text(http.MethodGet, target, nil) }

func (s *served) signal(signal os.Signal) { require.NoError(s.t, s.cmd.Process.Signal(signal)) }

func (s *served) assertCleanExit() {
	require.NoError(s.t, s.cmd.Wait())
	left, err := os.ReadDir(s.dir + "/tmp")
	require.NoError(s.t, err)
	assert.Empty(s.t, left)
}

func TestServeCommand(t *testing.T) {
	// Not the test binary, whose memory would be counted, and the race detector's with it.
	dir, err := os.MkdirTemp("/tmp", "build")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	program := dir + "/fcgi-front"
	output, err := exec.Command("go", "build", "-o", program, ".").CombinedOutput()
	require.NoError(t, err, string(output))

	t.Run("a project, as the present user", func(t *testing.T) { serveProject(newProject(t, program), false) })
	t.Run("a project, as an ordinary user", func(t *testing.T) { serveProject(newProject(t, program), true) })
	t.Run("SIGHUP", func(t *testing.T) { reloadBySignal(newProject(t, program)) })
	t.Run("mod_php with a mapped root", func(t *testing.T) { serveModPHP(newProject(t, program)) })
	t.Run("a gibibyte each way", func(t *testing.T) { moveGibibytes(newProject(t, program)) })
}

func serveProject(s *served, dropRoot bool) {
	t := s.t
	s.write("web/index.php", `<?php error_log('a remark'); echo $_SERVER['SCRIPT_NAME'], ' ', $_SERVER['HTTP_HOST'];`)
	s.write("web/slow.php", `<?php while (ob_get_level()) ob_end_flush(); echo getmypid(); flush(); usleep(500000); echo ' done';`)
	for _, name := range []string{".env", ".git/config", "uploads/shell.php", "index.php.bak", "a.PHP"} {
		s.write("web/"+name, "<?php echo 'sec', 'ret';")
	}
	s.start(dropRoot, "--log-route")
	assert.Equal(t, "200 /index.php "+strings.TrimPrefix(s.url, "http://"), s.get("/?r=post/view"))
	s.awaitLog(`"GET /\?r=post/view HTTP/1.1" 200 .* route="post/view"`)
	s.awaitLog(`a remark" request="GET /\?r=post/view"`)
	for _, target := range []string{"/.env", "/.git/config", "/uploads/shell.php", "/uploads/shell.php/a.php", "/index.php.bak", "/a.PHP"} {
		assert.Regexp(t, "^40[34] ", s.get(target), target)
	}

	response := s.open(http.MethodGet, "/slow.php", nil)
	defer response.Body.Close()
	s.signal(syscall.SIGTERM)
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	worker, finished := strings.CutSuffix(string(body), " done")
	assert.True(t, finished)
	s.assertCleanExit()
	assert.NoDirExists(t, "/proc/"+worker)
	s.awaitLog(`"GET /slow.php HTTP/1.1" 200`)
}

func reloadBySignal(s *served) {
	s.write("site.conf", "server { return 200 old; }")
	s.start(true, "--config", "site.conf")
	s.write("site.conf", "server { listen 80; retrun 200 bad; }")
	s.signal(syscall.SIGHUP)
	s.awaitLog("the old one stays.*site.conf:1")
	assert.Equal(s.t, "200 old", s.get("/"))
	s.write("site.conf", "server { return 200 new; }")
	s.signal(syscall.SIGHUP)
	s.awaitLog("msg=reloaded")
	assert.Equal(s.t, "200 new", s.get("/"))
}

func serveModPHP(s *served) {
	s.write("site.conf", "<VirtualHost *:80>\nDocumentRoot /var/www/shop\n<Directory /var/www/shop>\nAllowOverride All\nRequire all granted\n</Directory>\n"+
		"<FilesMatch \\.php$>\nSetHandler application/x-httpd-php\n</FilesMatch>\n</VirtualHost>\n")
	s.write("web/.htaccess", "RewriteEngine on\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule (.*) index.php/$1\n")
	s.write("web/index.php", `<?php echo $_SERVER['SCRIPT_NAME'], ' ', $_SERVER['PATH_INFO'];`)
	s.start(true, "--config", "site.conf", "--map", "/var/www/shop=web")
	assert.Equal(s.t, "200 /index.php /post/1", s.get("/post/1"))
	s.signal(os.Interrupt)
	s.assertCleanExit()
}

func moveGibibytes(s *served) {
	const size, mostKiB = 1 << 30, 64 << 10
	t := s.t
	s.write("site.conf", `server { root `+s.dir+`/web; client_max_body_size 0; fastcgi_read_timeout 5m;
		location / { include fastcgi.conf; fastcgi_pass 127.0.0.1:9; } }`)
	s.write("web/up.php", `<?php set_time_limit(0); echo $_SERVER['CONTENT_LENGTH'], ' ', hash_file('crc32b', 'php://input');`)
	s.write("web/down.php", `<?php set_time_limit(0); for ($i = 0; $i < 1024; $i++) echo str_repeat(chr($i % 251), 1 << 20);`)
	s.start(true, "--config", "site.conf", "--php", "auto")

	sent := crc32.NewIEEE()
	upload := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), size), sent)
	got := s.text(http.MethodPut, "/up.php", upload)
	assert.Equal(t, fmt.Sprintf("200 %d %08x", size, sent.Sum32()), got)

	response := s.open(http.MethodGet, "/down.php", nil)
	defer response.Body.Close()
	time.Sleep(time.Second) // PHP runs ahead, into the spool
	piece := make([]byte, 1<<20)
	for i := range size / len(piece) {
		_, err := io.ReadFull(response.Body, piece)
		require.NoError(t, err)
		require.Equal(t, len(piece), bytes.Count(piece, []byte{byte(i % 251)}))
	}
	_, err := response.Body.Read(piece)
	assert.Equal(t, io.EOF, err)

	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	require.NoError(t, err)
	peak, err := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(string(status))[1])
	require.NoError(t, err)
	t.Logf("peak resident memory: %d KiB", peak)
	assert.Less(t, peak, mostKiB)
	s.signal(syscall.SIGTERM)
	s.assertCleanExit()
}
