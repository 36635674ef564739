//go:build live

package server_test

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/fakeapp"
	"github.com/fcgifront/fcgi-front/internal/live"
)

// prelude gives each script await($name), which returns once the test has made that file.
const prelude = `<?php
while (ob_get_level()) ob_end_flush();
function await(string $name): void {
    for ($i = 0; $i < 15000 && !file_exists(__DIR__ . "/$name"); $i++) usleep(2000);
}
`

// pool is a front before real php-fpm.
type pool struct {
	*rig
	fpm    *live.FPM
	fpmDir string
}

// newPool leaves the front to be started. It has /hello.php.
func newPool(t *testing.T, workers int, directives string, settings ...string) *pool {
	p := &pool{rig: newRig(t), fpmDir: filepath.Dir(fakeapp.SocketPath(t))}
	p.startFPM(workers, settings...)
	p.write("site.conf", `server { listen 80; root ROOT/web; client_max_body_size 8m; `+directives+`
		location ~ \.php$ { include fastcgi.conf; fastcgi_pass unix:`+p.fpm.Socket+`; } }`)
	p.script("hello", `echo "hello";`)
	return p
}

func (p *pool) startFPM(workers int, settings ...string) {
	var err error
	p.fpm, err = live.StartFPM(p.fpmDir, workers, settings...)
	require.NoError(p.t, err)
	p.t.Cleanup(p.fpm.Stop)
}

func (p *pool) script(name, code string) { p.write("web/"+name+".php", prelude+code) }

func (p *pool) signal(name string) { p.write("web/"+name, "") }

func (p *pool) awaitFile(name string) {
	require.Eventually(p.t, func() bool {
		_, err := os.Stat(filepath.Join(p.dir, "web", name))
		return err == nil
	}, atLast, often)
}

// eachWay runs test over both protocols, and with and without kept connections.
func eachWay(t *testing.T, workers int, directives string, test func(*testing.T, *pool)) {
	t.Run("HTTP/1.1", func(t *testing.T) {
		p := newPool(t, workers, directives)
		p.start()
		test(t, p)
	})
	t.Run("HTTP/2 with kept connections", func(t *testing.T) {
		p := newPool(t, workers, directives)
		p.useTLS()
		p.config.Front.KeepConns = workers
		p.start()
		require.Equal(t, "HTTP/2.0", p.get("/hello.php").proto)
		test(t, p)
	})
}

func TestLiveRequestBodies(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("digest", `echo $_SERVER['CONTENT_LENGTH'], ' ', hash_file('sha256', 'php://input');`)
		p.script("form", `echo $_POST['a'];`)
		for _, method := range []string{"POST", "PUT", "GET", "DELETE"} {
			for _, size := range []int{5, 3 << 20} {
				body := strings.Repeat("x", size)
				want := fmt.Sprintf("%d %x", size, sha256.Sum256([]byte(body)))
				assert.Equal(t, want, p.do(method, "/digest.php", strings.NewReader(body)).body, method)
				assert.Equal(t, want, p.do(method, "/digest.php", io.MultiReader(strings.NewReader(body))).body, "%s of unknown length", method)
			}
		}
		assert.Equal(t, "b", p.do("POST", "/form.php", io.MultiReader(strings.NewReader("a=b")), "Content-Type: application/x-www-form-urlencoded").body)
		assert.Equal(t, "hello", p.do("PUT", "/hello.php", strings.NewReader(strings.Repeat("x", 3<<20))).body, "a body that is never read")
		assert.Equal(t, 413, p.do("POST", "/hello.php", strings.NewReader(strings.Repeat("x", 8<<20+1)), "Expect: 100-continue").status)
	})
}

func TestLiveRequestFields(t *testing.T) {
	eachWay(t, 1, "set_real_ip_from 10.0.0.0/8; real_ip_header X-Forwarded-For;", func(t *testing.T, p *pool) {
		p.script("server", `echo json_encode(array_filter($_SERVER, 'is_string') + ['cookie b' => $_COOKIE['b'], 'proxy' => (string) getenv('HTTP_PROXY')]);`)
		var seen map[string]string
		// Go's HTTP/2 client sends each cookie in a field of its own.
		got := p.get("/server.php", "Cookie: a=1; b=2", "Proxy: http://192.0.2.1", "X-Forwarded-For: 192.0.2.7")
		require.NoError(t, json.Unmarshal([]byte(got.body), &seen), got.body)
		host := addrOf(p.url())
		assert.Subset(t, seen, map[string]string{
			"HTTP_COOKIE": "a=1; b=2", "cookie b": "2", "proxy": "", "REMOTE_ADDR": "127.0.0.1", "HTTP_X_FORWARDED_FOR": "192.0.2.7",
			"HTTP_HOST": host, "SERVER_PORT": strings.TrimPrefix(host, "127.0.0.1:"), "SERVER_PROTOCOL": got.proto,
		})
		assert.NotRegexp(t, "HTTP_PROXY|X_FORWARDED_(PROTO|HOST|PORT)", got.body)
	})
}

func TestLiveResponseHeads(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("cookies", `for ($i = 0; $i < $_GET['n']; $i++) setcookie("c$i", str_repeat('v', 2000)); echo 'body';`)
		p.script("status", `http_response_code((int) $_GET['code']); echo 'body';`)
		p.script("moved", `header('Location: /there');`)
		p.script("noisy", `for ($i = 0; $i < 200; $i++) error_log("line $i " . str_repeat('x', 500)); echo 'body';`)

		got := p.get("/cookies.php?n=32")
		assert.Len(t, got.header.Values("Set-Cookie"), 32)
		assert.Equal(t, "body", got.body)
		assert.Equal(t, 502, p.get("/cookies.php?n=33").status)
		for code, body := range map[int]string{201: "body", 204: "", 304: "", 500: "body"} {
			got := p.get(fmt.Sprint("/status.php?code=", code))
			assert.Equal(t, reply{status: code, body: body}, reply{status: got.status, body: got.body, err: got.err})
		}
		got = p.do("HEAD", "/hello.php", nil)
		assert.Equal(t, reply{status: 200}, reply{status: got.status, body: got.body, err: got.err})
		got = p.get("/moved.php")
		assert.Equal(t, 302, got.status)
		assert.Equal(t, "/there", got.header.Get("Location"))

		assert.Equal(t, "body", p.get("/noisy.php?id=7").body)
		p.log.Await(t, `request="GET /noisy.php?id=7"`)
		assert.Contains(t, p.log.String(), "PHP message: line 0 ")
		assert.NotContains(t, p.log.String(), "line 199")
	})
}

func TestLiveSlowClientsHoldNoWorker(t *testing.T) {
	p := newPool(t, 1, "")
	p.script("large", `touch(__DIR__ . '/begun'); for ($i = 0; $i < 40; $i++) echo str_repeat('x', 1 << 20);`)
	p.script("length", `echo strlen(file_get_contents('php://input'));`)
	p.start()
	uploader := p.dial("PUT /length.php HTTP/1.0\r\nContent-Length: 8\r\n\r\nhalf")
	reader := p.dial("GET /large.php HTTP/1.0\r\n\r\n")
	p.awaitFile("begun")

	assert.Equal(t, "hello", p.get("/hello.php").body, "the one worker is free")

	_, err := io.WriteString(uploader, "rest")
	require.NoError(t, err)
	answer, err := io.ReadAll(uploader)
	require.NoError(t, err)
	assert.Regexp(t, "\r\n\r\n8$", string(answer))
	size, err := io.Copy(io.Discard, reader)
	require.NoError(t, err)
	assert.Greater(t, size, int64(40<<20))
}

func TestLiveOutputArrivesAsItIsWritten(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("events", `header('Content-Type: text/event-stream'); header("X-Accel-Buffering: $_GET[buffer]");
			for ($i = 0; $i < 3; $i++) { echo "data: $i\n"; flush(); await("$_GET[buffer]$i"); }`)
		for _, buffer := range []string{"yes", "no"} {
			response, err := p.client.Do(p.request("GET", "/events.php?buffer="+buffer, nil))
			require.NoError(t, err)
			lines := bufio.NewScanner(response.Body)
			for i := range 3 {
				limit := time.AfterFunc(atLast/2, func() { response.Body.Close() })
				require.True(t, lines.Scan())
				limit.Stop()
				assert.Equal(t, fmt.Sprint("data: ", i), lines.Text())
				p.signal(fmt.Sprint(buffer, i))
			}
			assert.False(t, lines.Scan())
			assert.NoError(t, lines.Err())
			response.Body.Close()
		}
	})
}

func TestLiveFinishRequest(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("early", `ignore_user_abort(true); echo 'early'; fastcgi_finish_request(); await('go');
			touch(__DIR__ . '/went'); echo str_repeat("\r\n\r\nlate", 5000);`)
		assert.Equal(t, "early", p.get("/early.php").body)
		assert.NoFileExists(t, p.dir+"/web/went")
		p.signal("go")
		assert.Equal(t, "hello", p.get("/hello.php").body, "late output is nobody's response")
		assert.FileExists(t, p.dir+"/web/went")
	})
}

func TestLiveWorkerDies(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("midway", `echo 'half'; flush(); await('die'); posix_kill(getmypid(), 9);`)
		p.script("post", `file_put_contents(__DIR__ . '/runs', '.', FILE_APPEND); posix_kill(getmypid(), 9);`)
		response, err := p.client.Do(p.request("GET", "/midway.php", nil))
		require.NoError(t, err)
		defer response.Body.Close()
		p.signal("die")
		_, err = io.ReadAll(response.Body)
		assert.Error(t, err)

		assert.Equal(t, "hello", p.get("/hello.php").body)
		assert.Equal(t, 502, p.do("POST", "/post.php", strings.NewReader("a=b")).status)
		runs, err := os.ReadFile(p.dir + "/web/runs")
		require.NoError(t, err)
		assert.Equal(t, ".", string(runs))
	})
}

func TestLiveBackendDownSlowAndBack(t *testing.T) {
	eachWay(t, 1, "fastcgi_read_timeout 1s;", func(t *testing.T, p *pool) {
		p.script("slow", `await('never');`)
		assert.Equal(t, 504, p.get("/slow.php").status)
		p.fpm.Stop()
		assert.Equal(t, 502, p.get("/hello.php").status)
		p.startFPM(1)
		assert.Equal(t, "hello", p.get("/hello.php").body)
		p.fpm.Stop()
		p.startFPM(1)
		assert.Equal(t, "hello", p.get("/hello.php").body, "a restart between requests goes unseen")
	})
}

func TestLiveBurstIsQueued(t *testing.T) {
	// With 8, the front has more connections than there are workers.
	for _, keep := range []int{0, 2, 8} {
		t.Run(fmt.Sprint("keep-conns ", keep), func(t *testing.T) {
			p := newPool(t, 2, "", "listen.backlog = 2", "pm.max_requests = 50")
			p.script("echo", `file_put_contents(__DIR__ . '/runs', $_SERVER['REQUEST_METHOD'] === 'POST' ? '.' : '', FILE_APPEND); echo $_GET['n'];`)
			p.config.Front.KeepConns = keep
			p.start()
			var clients sync.WaitGroup
			for i := range 400 {
				clients.Go(func() {
					got := p.do([]string{http.MethodPost, "GET", "GET", "GET"}[i%4], fmt.Sprint("/echo.php?n=", i), nil)
					assert.Equal(t, fmt.Sprint(i), got.body, got.err)
				})
			}
			clients.Wait()
			runs, err := os.ReadFile(p.dir + "/web/runs")
			require.NoError(t, err)
			assert.Len(t, runs, 100)
		})
	}
}

func TestLiveClientThatLeavesFreesTheWorker(t *testing.T) {
	eachWay(t, 1, "", func(t *testing.T, p *pool) {
		p.script("endless", `while (true) { echo "tick\n"; flush(); usleep(2000); }`)
		response, err := p.client.Do(p.request("GET", "/endless.php", nil))
		require.NoError(t, err)
		response.Body.Close()
		assert.Equal(t, "hello", p.get("/hello.php").body)
	})
}
