package nginx_test

import (
	"net/url"
	"path"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// loadPreset gives the preset's own tree, with files that must stay out of reach added below each of dirs.
func loadPreset(t testing.TB, name string, dirs ...string) cgienv.Source {
	t.Helper()
	chosen, err := preset.Get(name)
	require.NoError(t, err)
	config, err := chosen.Config("")
	require.NoError(t, err)
	files, err := chosen.Files()
	require.NoError(t, err)
	if len(dirs) > 0 {
		tree := fstest.MapFS{}
		for _, dir := range dirs {
			for _, file := range append(slices.Clone(secrets), "index.php", ".well-known/security.txt") {
				tree[path.Join(dir, file)] = &fstest.MapFile{}
			}
		}
		files, err = cgienv.TreeFiles(chosen.Root, tree)
		require.NoError(t, err)
	}
	return cgienv.Source{Name: name, Text: []byte(config), Files: files}
}

var secrets = []string{
	".env", ".git/config", ".well-known/.env", "a.PHP", "a.phtml", "a.inc", "index.php.bak", "index.php~",
	"a.php5", "a.php74", "index.php.txt", "index.php.1", "index.php.bak2", "index.php_old", "index.php copy", "#index.php#",
	"uploads/a.php", "uploads/index.php", "assets/1/a.php", "uploads/a\nb.php", "uploads/a\nb/index.php",
}

func TestPresetsKeepSecrets(t *testing.T) {
	for name, dir := range map[string]string{"nginx": ".", "nginx-path-info": ".", "nginx-subfolder": "any"} {
		site := mustLoad(t, loadPreset(t, name, dir))
		base := path.Join("/", dir)
		t.Run(name, func(t *testing.T) {
			assert.Empty(t, site.Notices())
			assert.Empty(t, layout.Of(site).Unmodelled)
			assert.Equal(t, cgienv.File, resolve(site, request(t, path.Join(base, ".well-known/security.txt"))).Kind)
		})
		for _, secret := range secrets {
			for _, tail := range []string{"", "/", "/..", "/a.php", "%0A", "%3F", "/%0A.php"} {
				target := (&url.URL{Path: path.Join(base, secret)}).EscapedPath() + tail
				t.Run(name+" "+target, func(t *testing.T) {
					out := resolve(site, request(t, target))
					assert.NotEqual(t, cgienv.File, out.Kind)
					if out.Kind == cgienv.Script {
						assert.Equal(t, path.Join(base, "index.php"), out.Params.Get("SCRIPT_NAME"))
					}
				})
			}
		}
	}
}

func TestPresetsRunTheApplication(t *testing.T) {
	for _, tc := range []struct{ preset, target, script, pathInfo string }{
		{"nginx", "/", "/index.php", ""},
		{"nginx", "/post/view/123", "/index.php", ""},
		{"nginx", "/index.php/post/view/123", "/index.php", ""},
		{"nginx-path-info", "/post/a%3Fb", "/index.php", "/post/a?b"},
		{"nginx-path-info", "/index.php/post/view/123", "/index.php", "/post/view/123"},
		{"nginx-subfolder", "/app/", "/app/index.php", ""},
		{"nginx-subfolder", "/shop/post/view/123", "/shop/index.php", ""},
		{"nginx-subfolder", "/shop/index.php/post/view/123", "/shop/index.php", ""},
	} {
		t.Run(tc.preset+" "+tc.target, func(t *testing.T) {
			params := resolve(mustLoad(t, loadPreset(t, tc.preset)), request(t, tc.target+"?x=1", "Host: any.test:8080")).Params
			assert.Equal(t,
				[]string{tc.script, tc.pathInfo, "x=1", "any.test:8080"},
				[]string{params.Get("SCRIPT_NAME"), params.Get("PATH_INFO"), params.Get("QUERY_STRING"), params.Get("HTTP_HOST")})
		})
	}
}
