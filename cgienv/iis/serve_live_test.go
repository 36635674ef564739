//go:build live

package iis_test

import (
	"encoding/json"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/live"
)

// JSON carries bytes as []byte does, in base64.
const dumpServer = `<?php echo json_encode(array_map('base64_encode', array_filter($_SERVER, 'is_string')));`

// stageSite returns a site's folder that php-fpm's user can read, and a pool's socket.
func stageSite(t *testing.T) (root, socket string) {
	dir, err := os.MkdirTemp("", "iis")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	require.NoError(t, os.Chmod(dir, 0o755))
	dir, err = filepath.EvalSymlinks(dir)
	require.NoError(t, err)
	root = dir + "/web"
	require.NoError(t, os.MkdirAll(root+"/uploads", 0o755))
	for name, text := range map[string]string{"index.php": dumpServer, "uploads/a.php": dumpServer, "Robots.txt": "robots", "web.config": "secret"} {
		require.NoError(t, os.WriteFile(root+"/"+name, []byte(text), 0o644))
	}
	pool, err := live.StartFPM(dir, 1)
	require.NoError(t, err)
	t.Cleanup(pool.Stop)
	return root, pool.Socket
}

func TestServeWithPHPFPM(t *testing.T) {
	root, socket := stageSite(t)
	scripts := []string{"/", "/?q=1", "/INDEX.php/a/b?q=%20", "/index.php/caf%C3%A9"}
	for name, targets := range map[string][]string{
		"iis":               append([]string{"/post/a%20b?id=1"}, scripts...),
		"iis-isapi-rewrite": append([]string{"/post/a+b?id=1"}, scripts...),
		"iis5-cgi":          scripts,
	} {
		t.Run(name, func(t *testing.T) {
			files := cgienv.LocalFiles(cgienv.Mapping{Server: `D:\shop`, Local: root})
			site, err := iis.Load(cgienv.Source{Name: name, Text: []byte(presetConfig(t, name)), Dir: `D:\shop`, Files: files})
			require.NoError(t, err)
			handler, err := front.New(site, front.Options{FastCGI: []string{"unix:" + socket}})
			require.NoError(t, err)
			defer handler.Close()
			server := httptest.NewServer(handler)
			defer server.Close()
			send := func(target string) *live.Response {
				response, err := live.Send(server.Listener.Addr().String(), request(t, target))
				require.NoError(t, err)
				return response
			}

			for _, target := range targets {
				t.Run(target, func(t *testing.T) {
					predicted := php.Run(resolve(t, site, target), layout.Of(site).Files, php.Settings{}, nil)
					checkServer(t, predicted.Server, send(target), root)
				})
			}
			assert.Equal(t, "robots", send("/ROBOTS.TXT").Body)
			assert.Equal(t, 403, send("/Uploads/a.php").Status)
			assert.Equal(t, 404, send("/Web.Config").Status)
			assert.NotContains(t, send("/index.php::$DATA").Body, "<?php")
		})
	}
}

// checkServer holds a real $_SERVER against the one predicted for Windows.
func checkServer(t *testing.T, predicted cgienv.Vars, response *live.Response, root string) {
	require.Equal(t, 200, response.Status, response.Body)
	var got map[string][]byte
	require.NoError(t, json.Unmarshal([]byte(response.Body), &got))
	assert.Equal(t, root+"/index.php", string(got["SCRIPT_FILENAME"]))
	for _, each := range predicted {
		switch each.Name {
		case "SCRIPT_FILENAME", "PATH_TRANSLATED", "DOCUMENT_ROOT", "APPL_PHYSICAL_PATH":
			assert.True(t, strings.HasPrefix(string(got[each.Name]), root), "%s is %s", each.Name, got[each.Name])
		case "ORIG_PATH_TRANSLATED", "SERVER_PORT", "REMOTE_PORT":
		default:
			assert.Contains(t, got, each.Name)
			assert.Equal(t, each.Value, string(got[each.Name]), each.Name)
		}
	}
	for _, name := range []string{"REQUEST_URI", "PATH_INFO", "QUERY_STRING", "HTTP_X_REWRITE_URL", "UNENCODED_URL"} {
		if _, set := predicted.Lookup(name); !set {
			assert.NotContains(t, got, name)
		}
	}
}
