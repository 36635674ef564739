package server_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/fakeapp"
	"github.com/fcgifront/fcgi-front/internal/server"
)

func returning(text string) string { return "server { listen 80; return 200 " + text + "; }" }

func passingTo(app *fakeapp.App) string {
	return "server { listen 80; root ROOT/web; location / { include fastcgi_params; fastcgi_param SCRIPT_FILENAME $document_root/index.php; fastcgi_pass " + app.Addr + "; } }"
}

// held is an application that answers when it is released.
func held(t *testing.T) (app *fakeapp.App, asked <-chan struct{}, release func()) {
	arrived, released := make(chan struct{}, 1), make(chan struct{})
	app = fakeapp.Start(t, func(call *fakeapp.Call) { arrived <- struct{}{}; <-released; call.Reply("\r\nfinished") })
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	return app, arrived, release
}

func (r *rig) getLater(url string) <-chan reply {
	answer := make(chan reply, 1)
	go func() { answer <- r.get(url) }()
	return answer
}

func TestReloadDropsNoRequest(t *testing.T) {
	app, asked, release := held(t)
	r := newRig(t)
	r.write("site.conf", passingTo(app))
	r.config.Front.KeepConns = 1
	url := r.start().url()
	underWay := r.getLater(url)
	<-asked
	r.write("site.conf", returning("0"))
	require.NoError(t, r.Reload())

	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	for range 4 {
		clients.Go(func() {
			for ctx.Err() == nil && assert.Equal(t, 200, r.do(http.MethodPost, url, nil).status) {
				runtime.Gosched()
			}
		})
	}
	for i := range 20 {
		r.write("site.conf", returning(fmt.Sprint(i)))
		assert.NoError(t, r.Reload())
		assert.Equal(t, fmt.Sprint(i), r.get(url).body)
	}
	stop()
	clients.Wait()
	release()
	assert.Equal(t, "finished", (<-underWay).body)
	require.Eventually(t, func() bool { return app.Open.Load() == 0 }, atLast, often, "the old config's connection is not kept")
}

func TestBadReloadKeepsTheOldConfig(t *testing.T) {
	taken, err := net.Listen("tcp", anyPort)
	require.NoError(t, err)
	defer taken.Close()
	first, second := freeAddr(t), freeAddr(t)
	r := newRig(t)
	r.config.Listen = nil
	r.write("site.conf", "server { listen "+first+"; return 200 old; }")
	r.start()
	for want, config := range map[string]string{
		"site.conf:2":      "server {\n retrun 200 new; }",
		"cannot listen on": "server { listen " + second + "; listen " + taken.Addr().String() + "; }",
		"missing.pem":      "server { listen " + first + " ssl; ssl_certificate missing.pem; ssl_certificate_key missing.pem; }",
	} {
		r.write("site.conf", config)
		assert.ErrorContains(t, r.Reload(), want)
		assert.Contains(t, r.log.String(), want)
		assert.Equal(t, "old", r.get("/").body)
	}

	r.write("site.conf", "server { listen "+second+"; return 200 new; }")
	require.NoError(t, r.Reload())
	assert.Equal(t, "new", r.get("http://"+second).body)
	_, err = net.Dial("tcp", first)
	assert.Error(t, err, "an address that the config has dropped is closed")
}

func TestShutdownDrains(t *testing.T) {
	app, asked, release := held(t)
	r := newRig(t)
	r.write("site.conf", passingTo(app))
	r.config.Metrics = anyPort
	url, health := r.start().url(), r.MetricsURL()+"/healthz"
	assert.Equal(t, 200, r.get(health).status)
	underWay := r.getLater(url)
	<-asked

	var stopping sync.WaitGroup
	stopping.Go(func() { r.Shutdown(t.Context()) })
	require.Eventually(t, func() bool { return r.get(health).status == http.StatusServiceUnavailable }, atLast, often)
	require.Eventually(t, func() bool {
		conn, err := net.Dial("tcp", addrOf(url))
		return err != nil || conn.Close() != nil
	}, atLast, often)
	release()
	assert.Equal(t, "finished", (<-underWay).body)
	stopping.Wait()
}

func TestShutdownCutsOffInTheEnd(t *testing.T) {
	app, asked, _ := held(t)
	r := newRig(t)
	r.write("site.conf", passingTo(app))
	underWay := r.getLater(r.start().url())
	<-asked
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	r.Shutdown(ctx)
	assert.Error(t, (<-underWay).err)
	assert.Contains(t, r.log.String(), "cut off")
}

func TestTimeLimitsOfTheConfig(t *testing.T) {
	r := newRig(t)
	r.write("site.conf", "server { listen 80; client_header_timeout 300ms; keepalive_timeout 300ms; return 200 ok; }")
	r.start()
	for name, sent := range map[string]string{"silent": "", "half a head": "GET / HTTP/1.1\r\nHo", "idle": "GET / HTTP/1.1\r\nHost: a\r\n\r\n"} {
		t.Run(name, func(t *testing.T) {
			_, err := io.ReadAll(r.dial(sent))
			assert.NoError(t, err, "the connection is closed")
		})
	}
}

func TestStartUpListsWhatIsNotServed(t *testing.T) {
	r := newRig(t)
	r.write("site.conf", "limit_req_zone $binary_remote_addr zone=a:1m rate=1r/s;\nserver { listen 80;\n location /a { auth_basic staff; auth_basic_user_file users; }\n location /b { limit_req zone=a; } }")
	log := r.start().log.String()
	assert.Regexp(t, `will be refused" at=\S*site.conf:3 directive=auth_basic`, log)
	assert.Regexp(t, `not carried out" at=\S*site.conf:4 directive=limit_req`, log)
}

func TestAccessLogAndMetrics(t *testing.T) {
	r := newRig(t)
	r.write("site.conf", passingTo(fakeapp.Start(t, func(call *fakeapp.Call) { call.Reply("\r\nhello") })))
	r.write("web/index.php", "<?php")
	path := filepath.Join(r.dir, "access.log")
	r.config.AccessLog, r.config.Metrics = path, anyPort
	r.start()
	logged := func(path, pattern string) {
		assert.EventuallyWithT(t, func(t *assert.CollectT) {
			text, _ := os.ReadFile(path)
			assert.Regexp(t, pattern, string(text))
		}, atLast, often)
	}

	r.get("/index.php?r=post/view")
	logged(path, `^127.0.0.1 - - \[.*\] "GET /index.php\?r=post/view HTTP/1.1" 200 5 "-" "Go-http-client/1.1" [0-9.]+ route="post/view"\n$`)
	assert.Contains(t, r.get(r.MetricsURL()+"/metrics").body, `fcgi_front_requests_total{outcome="script",route="post/view",status="200"} 1`)
	if runtime.GOOS == "windows" {
		return // an open file cannot be renamed there
	}
	require.NoError(t, os.Rename(path, path+".1"))
	require.NoError(t, r.Reload())
	assert.Equal(t, "hello", r.get("/metrics").body, "the site's own address has no metrics")
	logged(path, `^[^\n]*GET /metrics [^\n]*\n$`)
	assert.Contains(t, r.get(r.MetricsURL()+"/metrics").body, `fcgi_front_reloads_total{result="ok"} 1`)
}

func TestFieldsReachTheSiteAsSent(t *testing.T) {
	params := make(chan string, 1)
	r := newRig(t)
	r.write("site.conf", "server { listen 80; location / { fastcgi_pass "+fakeapp.Start(t, func(call *fakeapp.Call) { params <- fmt.Sprint(call.Params) }).Addr+"; } }")
	r.start().dial("GET / HTTP/1.1\r\nPragma: no-cache\r\nHost: a\r\nAccept: */*\r\n\r\n")
	assert.Equal(t, "[{HTTP_PRAGMA no-cache} {HTTP_HOST a} {HTTP_ACCEPT */*}]", <-params)
}

func TestBadStart(t *testing.T) {
	for want, spoil := range map[string]func(*server.Config){
		`listen address "a:b": want HOST:PORT`: func(c *server.Config) { c.Listen = []string{"a:b"} },
		"given twice":                          func(c *server.Config) { c.Listen = []string{"0", anyPort} },
		"give --tls-cert":                      func(c *server.Config) { c.Listen = []string{"https://" + anyPort} },
		"metrics address nowhere":              func(c *server.Config) { c.Metrics = "nowhere" },
		"access log: ":                         func(c *server.Config) { c.AccessLog = t.TempDir() },
		"spooling to disk":                     func(c *server.Config) { c.Front.SpoolDir = t.TempDir() + "/missing" },
		`FastCGI address "php"`:                func(c *server.Config) { c.Front.FastCGI = []string{"php"} },
		"apt install php-fpm":                  func(c *server.Config) { c.PHP.Always = true },
	} {
		t.Run(want, func(t *testing.T) {
			t.Setenv("PATH", t.TempDir())
			r := newRig(t)
			r.write("site.conf", returning("ok"))
			spoil(&r.config)
			_, err := server.Start(r.config)
			assert.ErrorContains(t, err, want)
		})
	}
}

func TestFindWebRoot(t *testing.T) {
	r := newRig(t)
	r.write("basic/web/index.php", "")
	r.write("advanced/frontend/web/index.php", "")
	r.write("advanced/index.php", "")
	for dir, want := range map[string]string{"basic": "basic/web", "basic/web": "basic/web", "advanced": "advanced/frontend/web"} {
		root, err := server.FindWebRoot(filepath.Join(r.dir, dir))
		require.NoError(t, err)
		assert.Equal(t, filepath.Join(r.dir, want), root)
	}
	_, err := server.FindWebRoot(r.dir)
	assert.ErrorContains(t, err, "--root DIR")
}
