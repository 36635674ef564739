package explain_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

func follow(t *testing.T, site *explain.Site, url string) *explain.Result {
	req, err := cgienv.NewRequest("GET", url)
	require.NoError(t, err)
	return site.Explain(req)
}

func loadText(t *testing.T, name, text string) (*explain.Site, error) {
	files, err := sitetree.Parse("web/index.php\nweb/404.html").Files()
	require.NoError(t, err)
	return explain.Load(explain.Options{Config: "/srv/app/web/" + name, ConfigText: []byte(text), Files: files})
}

func TestPresetsAnswerOnEveryPortAndScheme(t *testing.T) {
	for _, each := range preset.All() {
		site, err := explain.Load(explain.Options{Preset: each.Name})
		require.NoError(t, err)
		script := "/index.php"
		if each.Name == "nginx-subfolder" {
			script = "/app/index.php"
		}
		for origin, port := range map[string]string{
			"http://example.test": "80", "http://example.test:8080": "8080", "https://example.test": "443", "https://example.test:8443": "8443",
		} {
			t.Run(each.Name+" "+origin, func(t *testing.T) {
				result := follow(t, site, origin+script)
				require.Equal(t, cgienv.Script, result.Kind, result.Text(false))
				assert.Equal(t, origin, result.Yii.HostInfo.Text)
				assert.Equal(t, port, result.Server.Get("SERVER_PORT"))
				assert.Empty(t, result.Unmodelled)
			})
		}
	}
}

func TestTheServerIsToldFromTheContent(t *testing.T) {
	utf16 := "\xff\xfe" + strings.Join(strings.Split("<configuration/>", ""), "\x00") + "\x00"
	for _, c := range []struct{ name, file, text, want string }{
		{"server on one line", "a", "server { listen 80; }", "nginx"},
		{"comments that look like Apache", "a", "# <VirtualHost *:80>\nserver {\n}\n", "nginx"},
		{"the content beats the name", ".htaccess", "server {\n}\n", "nginx"},
		{"virtual host", "nginx.conf", "<VirtualHost *:80>\nDocumentRoot /srv/app/web\n</VirtualHost>\n", "apache"},
		{"lower-case rules", "rules", "rewriteengine on\r\nrewriterule . index.php\r\n", "apache"},
		{"a header that ends in a semicolon", "a", "RewriteEngine on\nHeader set Content-Security-Policy upgrade-insecure-requests;\n", "apache"},
		{"empty .htaccess", ".htaccess", "", "apache"},
		{"byte-order mark", "a", "\ufeff<?xml version=\"1.0\"?><configuration/>", "iis"},
		{"UTF-16", "a", utf16, "iis"},
	} {
		t.Run(c.name, func(t *testing.T) {
			site, err := loadText(t, c.file, c.text)
			require.NoError(t, err)
			assert.Equal(t, c.want, layout.Of(site.WebServer()).Server)
		})
	}
	t.Run("a config cut short gets its server's error", func(t *testing.T) {
		_, err := loadText(t, "a", "server { listen 80; return 200 cut")
		assert.ErrorContains(t, err, "a:1: unexpected end of file")
	})
	t.Run("prose", func(t *testing.T) {
		_, err := loadText(t, "a", "hello there\n")
		assert.ErrorContains(t, err, "say which with --server")
	})
}

func TestAnErrorPageCanTakeOverFromPHPsRefusal(t *testing.T) {
	site, err := loadText(t, "site.conf", `server {
		root /srv/app/web;
		error_page 404 /404.html;
		location ~ \.php$ {
			include fastcgi.conf;
			fastcgi_pass 127.0.0.1:9000;
			fastcgi_intercept_errors on;
		}
	}`)
	require.NoError(t, err)
	result := follow(t, site, "/missing.php")
	assert.Equal(t, "/srv/app/web/404.html", result.File)
	assert.Equal(t, 404, result.Status)
	assert.Equal(t, "/srv/app/web/missing.php", result.Params.Get("SCRIPT_FILENAME"))
	assert.Contains(t, result.Summary(), "php-fpm runs no script")
}

func TestTextIsColouredOnlyOnRequest(t *testing.T) {
	site, err := explain.Load(explain.Options{Preset: "nginx"})
	require.NoError(t, err)
	result := follow(t, site, "/a%1B[2J")
	assert.NotContains(t, result.Text(false), "\x1b")
	assert.Contains(t, result.Text(true), "\x1b[32m  runs ")
	assert.NotContains(t, result.Text(true), "\x1b[2J")
}
