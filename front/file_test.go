package front_test

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func TestStaticFiles(t *testing.T) {
	tag := fmt.Sprintf(`"%x-a"`, modified.Unix())
	large := strings.Repeat("0123456789", 100_000)
	eachProtocol(t, func(t *testing.T, tls bool) {
		r := start(t, setup{
			config: inServer("expires 1h; add_header X-Rule yes; error_page 404 /a.css;"), tls: tls,
			files: map[string]string{"web/a.css": "0123456789", "web/large.bin": large},
		})
		whole := r.get("/a.css")
		assert.Subset(t, whole.header, http.Header{
			"Content-Type": {"text/css"}, "Content-Length": {"10"}, "Etag": {tag}, "Accept-Ranges": {"bytes"},
			"Last-Modified": {"Mon, 06 May 2024 07:08:09 GMT"}, "Cache-Control": {"max-age=3600"},
		})
		for _, test := range []struct {
			target  string
			headers []string
			status  int
			body    string
		}{
			{"/a.css", nil, 200, "0123456789"},
			{"/a.css", []string{"Range: bytes=2-4"}, 206, "234"},
			{"/a.css", []string{"Range: bytes=-2", "If-Range: " + tag}, 206, "89"},
			{"/a.css", []string{"Range: bytes=-2", `If-Range: "old"`}, 200, "0123456789"},
			{"/a.css", []string{"If-None-Match: W/" + tag}, 304, ""},
			{"/a.css", []string{"If-Modified-Since: " + whole.header.Get("Last-Modified")}, 304, ""},
			{"/a.css", []string{`If-Match: "old"`}, 412, ""},
			{"/missing", []string{"Range: bytes=2-4"}, 404, "0123456789"},
			{"/large.bin", nil, 200, large},
			{"/large.bin", []string{"Range: bytes=5-"}, 206, large[5:]},
		} {
			got := r.get(test.target, test.headers...)
			require.NoError(t, got.err)
			assert.Equal(t, test.status, got.status, test.headers)
			assert.True(t, test.body == got.body, test.headers)
			assert.Equal(t, test.status < 400, got.header.Get("X-Rule") == "yes", test.headers)
		}
		assert.Equal(t, 416, r.get("/a.css", "Range: bytes=10-").status)
		assert.Regexp(t, `(?s)bytes 0-1/10.*\n01\r.*bytes 8-9/10.*\n89\r`, r.get("/a.css", "Range: bytes=0-1,8-9").body)
		assert.EqualValues(t, len(large), r.do(http.MethodHead, "/large.bin", nil).length)
	})
}

func TestNoPathLeavesItsRoot(t *testing.T) {
	r := start(t, setup{
		files: map[string]string{"static/a..b.txt": "public", "secret.txt": "secret", "secret.php": "<?php"},
		config: inServer(`
			location /static { alias ROOT/static/; }
			location /pick { try_files /$arg_f =404; }
			location /field { root ROOT/web/$http_x_site; try_files /secret.txt =404; }
			location ^~ /run { alias ROOT/static/; fastcgi_pass APP; fastcgi_param SCRIPT_FILENAME $request_filename; }
			location /beside/ { alias ROOT/web/../static/; }`),
	})
	for _, target := range []string{"/static../secret.txt", "/static%2E%2e/secret.txt", "/pick?f=../secret.txt", "/run../secret.php"} {
		assert.Equal(t, 404, r.get(target).status, target)
	}
	assert.Equal(t, 404, r.get("/field", "X-Site: ..").status)
	assert.Equal(t, 5, strings.Count(r.log.String(), "leaves its root"))
	assert.Equal(t, 400, r.raw("GET /../secret.txt HTTP/1.0\r\n\r\n").status)
	assert.Equal(t, "public", r.get("/beside/a..b.txt").body, "the config's own dots are its right")
}

func TestWhatIsNotModelledIsRefused(t *testing.T) {
	for directive, rest := range map[string]string{
		"auth_basic": "staff; auth_basic_user_file users;", "auth_request": "/check;",
		"proxy_pass": "http://127.0.0.1:1;", "access_by_lua_block": "{ ngx.exit(403) }",
	} {
		t.Run(directive, func(t *testing.T) {
			r := start(t, setup{
				config: inServer("location /admin/ { " + directive + " " + rest + " }"),
				files:  map[string]string{"web/admin/a.txt": "secret", "web/a.txt": "public"},
				app:    says("X-Accel-Redirect: /admin/a.txt\r\n\r\n"),
			})
			for _, target := range []string{"/admin/a.txt", "/index.php"} {
				got := r.get(target)
				assert.Equal(t, 501, got.status)
				assert.NotContains(t, got.body, "secret")
			}
			assert.Regexp(t, "directive="+directive+" at=.*site.conf:4", r.log.String())
			assert.Equal(t, "public", r.get("/a.txt").body)
		})
	}
}

// offloads answers with the field and the value that the request names.
func offloads(call *fakeapp.Call) {
	call.Reply(call.Params.Get("HTTP_X_FIELD") + "\r\nContent-Type: application/pdf\r\nContent-Disposition: attachment\r\n" +
		"Set-Cookie: a=1\r\nSet-Cookie: b=2\r\nX-App: yes\r\nContent-Length: 7\r\n\r\nignored")
}

var offloaded = http.Header{"Content-Type": {"application/pdf"}, "Content-Disposition": {"attachment"}, "Set-Cookie": {"a=1", "b=2"}}

func TestAccelRedirect(t *testing.T) {
	r := start(t, setup{
		config: inServer("location /files/ { internal; alias ROOT/store/; }"),
		files:  map[string]string{"store/a b.txt": "0123456789"}, app: offloads,
	})
	const field = "X-Field: X-Accel-Redirect: "
	got := r.do(http.MethodPost, "/index.php", strings.NewReader("a=b"), field+"/files/a%20b.txt")
	assert.Equal(t, "0123456789", got.body)
	assert.Subset(t, got.header, offloaded)
	assert.Empty(t, got.header.Get("X-App")+got.header.Get("X-Accel-Redirect"))

	assert.Equal(t, "234", r.get("/index.php", field+"/files/a%20b.txt", "Range: bytes=2-4").body)
	assert.Equal(t, 404, r.get("/files/a%20b.txt").status)
	assert.Equal(t, 404, r.get("/index.php", field+"/files/../store/a%20b.txt").status)
	assert.Equal(t, 500, r.get("/index.php", field+"/index.php").status)

	missing := r.get("/index.php", field+"/files/missing")
	assert.Equal(t, 404, missing.status)
	assert.Equal(t, "text/html", missing.header.Get("Content-Type"))
	assert.Empty(t, missing.header.Get("Content-Disposition"))
}

func TestSendfile(t *testing.T) {
	files := map[string]string{"store/a.txt": "0123456789", "store-2/secret": "secret"}
	r := start(t, setup{config: inServer(""), files: files, app: offloads, options: front.Options{SendfileDirs: []string{"ROOT/store"}}})
	field := func(path string) string { return "X-Field: X-Sendfile: " + r.expand(path) }

	got := r.get("/index.php", field("ROOT/store/a.txt"))
	assert.Equal(t, "0123456789", got.body)
	assert.Subset(t, got.header, offloaded)
	assert.Equal(t, "yes", got.header.Get("X-App"))
	assert.Empty(t, got.header.Get("X-Sendfile"))
	assert.Equal(t, "234", r.get("/index.php", field("ROOT/store/a.txt"), "Range: bytes=2-4").body)

	require.NoError(t, os.Symlink(r.dir+"/store-2/secret", r.dir+"/store/link"))
	for path, status := range map[string]int{
		"ROOT/store-2/secret": 403, "ROOT/store/../store-2/secret": 403, "ROOT/store/link": 403, "a.txt": 403,
		"ROOT/store/missing": 404, "ROOT/store/": 404,
	} {
		assert.Equal(t, status, r.get("/index.php", field(path)).status, path)
	}

	off := start(t, setup{config: inServer(""), app: offloads})
	assert.Equal(t, "ignored", off.get("/index.php", field("ROOT/store/a.txt")).body)
	assert.Contains(t, off.log.String(), "X-Sendfile was dropped")
}

func TestApacheSite(t *testing.T) {
	r := start(t, setup{
		config: "<VirtualHost *:80>\nDocumentRoot ROOT/web\n<Directory ROOT/web>\nAllowOverride All\n</Directory>\n" +
			"<FilesMatch \\.php$>\nSetHandler \"proxy:APP|fcgi://localhost\"\n</FilesMatch>\n</VirtualHost>\n",
		files: map[string]string{
			"web/.htaccess": "FallbackResource /index.php\nHeader set X-Rule yes\n", "web/dir/a.txt": "text",
			"web/admin/.htaccess": "AuthType Basic\nAuthName staff\nAuthUserFile /none\nRequire valid-user\n", "web/admin/a.txt": "secret",
		},
	})
	got := r.do(http.MethodPost, "/post/1", unsized("data"))
	assert.Subset(t, got.params(), map[string]string{"SCRIPT_NAME": "/index.php", "SERVER_PORT": r.port(), "CONTENT_LENGTH": "4", "body": "data"})
	assert.Equal(t, "yes", got.header.Get("X-Rule"))
	assert.Equal(t, r.server.URL+"/dir/", r.get("/dir").header.Get("Location"))
	assert.Equal(t, fmt.Sprintf(`"4-%x"`, modified.UnixMicro()), r.get("/dir/a.txt").header.Get("ETag"))
	assert.Equal(t, 501, r.get("/admin/a.txt").status)

	r.write("web/.htaccess", "Redirect 302 /post /moved\n")
	require.Eventually(t, func() bool { return r.get("/post/1").status == http.StatusFound }, atLast, 50*often)
}
