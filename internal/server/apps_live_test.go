//go:build live

package server_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	responder "net/http/fcgi"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/fakeapp"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func (r *rig) passEverythingTo(addr string) {
	r.write("site.conf", "server { listen 80; root ROOT/web; location / { include fastcgi.conf; fastcgi_pass "+addr+"; } }")
}

func TestLiveFcgiwrap(t *testing.T) {
	for _, keep := range []int{0, 1} {
		t.Run(fmt.Sprint("keep-conns ", keep), func(t *testing.T) {
			program, err := live.Program("fcgiwrap")
			require.NoError(t, err)
			r, socket := newRig(t), fakeapp.SocketPath(t)
			wrap, err := live.StartProcess(socket+".log", "unix", socket, program, "-f", "-s", "unix:"+socket)
			require.NoError(t, err)
			t.Cleanup(wrap.Stop)
			r.passEverythingTo("unix:" + socket)
			r.write("web/echo.sh", "#!/bin/sh\nbody=$(cat)\necho grumble >&2\nprintf 'Status: 201 Created\\nContent-Type: text/plain\\n\\n%s %s %s' $REQUEST_METHOD $QUERY_STRING ${#body}\n")
			r.config.Front.KeepConns = keep
			r.start()
			got := r.do("PUT", "/echo.sh?a=b", io.MultiReader(strings.NewReader(strings.Repeat("x", 300_000))))
			assert.Equal(t, 201, got.status)
			assert.Equal(t, "PUT a=b 300000", got.body)
			for range 3 {
				assert.Equal(t, "GET c 0", r.get("/echo.sh?c").body)
			}
			r.log.Await(t, "grumble")
		})
	}
}

func TestLiveGoResponder(t *testing.T) {
	listener, err := net.Listen("tcp", anyPort)
	require.NoError(t, err)
	defer listener.Close()
	go func() {
		_ = responder.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, r.Method, " ", r.URL.RequestURI(), " ")
			_, _ = io.Copy(w, r.Body)
		}))
	}()
	r, body := newRig(t), strings.Repeat("x", 900_000)
	r.passEverythingTo(listener.Addr().String())
	r.config.Front.KeepConns = 1
	r.start()
	assert.True(t, "POST /a?b "+body == r.do("POST", "/a?b", io.MultiReader(strings.NewReader(body))).body)
	for range 3 {
		assert.Equal(t, "GET /c ", r.get("/c").body)
	}
}

const yiiApplication = `<?php
require '%s/framework/Yii.php';

class SiteController extends yii\web\Controller
{
    public function actionGo() { return $this->redirect(['site/file', 'from' => 'go']); }

    public function actionFile() { return $this->response->sendFile('ROOT/store/report.txt', 'Отчёт.txt'); }

    public function actionOffload(string $header, string $path)
    {
        $this->response->cookies->add(new yii\web\Cookie(['name' => 'seen', 'value' => 'yes']));
        return $this->response->xSendFile($path, 'report.pdf', ['xHeader' => $header, 'mimeType' => 'application/pdf']);
    }
}

(new yii\web\Application([
    'id' => 'test',
    'basePath' => dirname(__DIR__),
    'controllerMap' => ['site' => SiteController::class],
    'components' => [
        'request' => ['enableCookieValidation' => false],
        'urlManager' => ['enablePrettyUrl' => true, 'showScriptName' => false, 'cache' => false],
    ],
]))->run();
`

func TestLiveYiiResponses(t *testing.T) {
	yii := os.Getenv("YII2_PATH")
	if yii == "" {
		t.Skip("YII2_PATH names no checkout of Yii")
	}
	p := newPool(t, 1, "location / { try_files $uri /index.php$is_args$args; } location /store/ { internal; root ROOT/; }")
	report := strings.Repeat("0123456789", 100_000)
	p.write("store/report.txt", report)
	p.write("web/index.php", fmt.Sprintf(yiiApplication, yii))
	p.config.Front.SendfileDirs = []string{p.dir + "/store"}
	p.start()

	t.Run("redirect", func(t *testing.T) {
		got := p.get("/site/go")
		assert.Equal(t, 302, got.status)
		assert.Equal(t, p.url()+"/site/file?from=go", got.header.Get("Location"))
		assert.Equal(t, p.url()+"/site/file?from=go", p.get("/site/go", "X-Requested-With: XMLHttpRequest").header.Get("X-Redirect"))
	})
	for name, target := range map[string]string{
		"sendFile":         "/site/file",
		"X-Accel-Redirect": "/site/offload?header=X-Accel-Redirect&path=/store/report.txt",
		"X-Sendfile":       "/site/offload?header=X-Sendfile&path=" + p.dir + "/store/report.txt",
	} {
		t.Run(name, func(t *testing.T) {
			got := p.get(target)
			assert.True(t, report == got.body)
			assert.Equal(t, "1000000", got.header.Get("Content-Length"))
			if name == "sendFile" {
				assert.Contains(t, got.header.Get("Content-Disposition"), "filename*=utf-8''%D0%9E")
			} else {
				assert.Equal(t, `attachment; filename="report.pdf"`, got.header.Get("Content-Disposition"))
				assert.Equal(t, "application/pdf", got.header.Get("Content-Type"))
				assert.Contains(t, got.header.Get("Set-Cookie"), "seen=yes")
			}
			part := p.get(target, "Range: bytes=12-14")
			assert.Equal(t, 206, part.status)
			assert.Equal(t, "234", part.body)
			assert.Equal(t, "bytes 12-14/1000000", part.header.Get("Content-Range"))
		})
	}
}
