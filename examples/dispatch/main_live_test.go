//go:build live

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func freeAddr(t *testing.T) string {
	port, err := live.FreePort()
	require.NoError(t, err)
	return fmt.Sprintf("127.0.0.1:%d", port)
}

func start(t *testing.T, addr, program string, args ...string) {
	process, err := live.StartProcess(filepath.Join(t.TempDir(), "log"), "tcp", addr, program, args...)
	require.NoError(t, err)
	t.Cleanup(process.Stop)
}

// startExample follows README.md, and returns the address that is served.
func startExample(t *testing.T) string {
	dir, fastCGI, listen := t.TempDir(), freeAddr(t), freeAddr(t)
	pool, err := os.ReadFile("php-fpm.conf")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(dir+"/fpm.conf", []byte(strings.ReplaceAll(string(pool), "127.0.0.1:9000", fastCGI)), 0o644))
	fpm, err := live.Program("php-fpm", "php-fpm[0-9]*")
	require.NoError(t, err)
	start(t, fastCGI, fpm, "--nodaemonize", "--allow-to-run-as-root", "--fpm-config", dir+"/fpm.conf")

	output, err := exec.Command("go", "build", "-o", dir+"/example", ".").CombinedOutput()
	require.NoError(t, err, "%s", output)
	start(t, listen, dir+"/example", "-listen", listen, "-fastcgi", fastCGI)
	return listen
}

func TestGoAndPHPShareTheURLRules(t *testing.T) {
	if os.Getenv("YII2_PATH") == "" {
		t.Skip("YII2_PATH does not name a checkout of Yii")
	}
	addr := startExample(t)
	for _, test := range []struct{ method, url, form, want string }{
		{"GET", "/", "", `{"by":"PHP","posts":["/posts/1"]}`},
		{"GET", "/posts", "", `{"by":"PHP","posts":["/posts/1"]}`},
		{"GET", "/posts/1", "", `{"by":"Go","id":1,"list":"/posts"}`},
		{"GET", "/posts/2", "", `{"name":"Not Found","message":"There is no such post.","code":0,"status":404}`},
		{"POST", "/posts/1", "_method=PUT&title=New", `{"by":"PHP","id":1,"title":"New"}`},
	} {
		t.Run(test.method+" "+test.url, func(t *testing.T) {
			request, err := cgienv.NewRequest(test.method, test.url, "Content-Type: application/x-www-form-urlencoded")
			require.NoError(t, err)
			request.SetBody(test.form)
			response, err := live.Send(addr, request)
			require.NoError(t, err)
			assert.Equal(t, test.want, response.Body)
		})
	}
}
