//go:build live && dokuwiki

package server_test

import (
	"bytes"
	"crypto/md5"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime/multipart"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const dokuWikiSite = `server {
    listen 80;
    root ROOT/usr/share/dokuwiki;
    index doku.php;
    client_max_body_size 4m;
    location ~ ^/(conf|bin|inc|vendor)/ { deny all; }
    location / { try_files $uri $uri/ @wiki; }
    location @wiki {
        rewrite ^/_media/(.*) /lib/exe/fetch.php?media=$1 last;
        rewrite ^/(.*) /doku.php?id=$1&$args last;
    }
    location ~ \.php$ { include fastcgi.conf; fastcgi_pass unix:/run/php/php-fpm.sock; }
}`

// unpackDokuWiki lays out Debian's packages in the rig's folder.
func (r *rig) unpackDokuWiki() {
	packages, err := filepath.Glob(filepath.Join(os.Getenv("DOKUWIKI_DEBS"), "*.deb"))
	require.NoError(r.t, err)
	require.NotEmpty(r.t, packages, "DOKUWIKI_DEBS must name a folder in which 'apt-get download dokuwiki php-phpseclib php-random-compat' was run")
	for _, path := range packages {
		output, err := exec.Command("dpkg", "-x", path, r.dir).CombinedOutput()
		require.NoError(r.t, err, string(output))
	}
	require.NoError(r.t, filepath.WalkDir(r.dir, func(path string, _ fs.DirEntry, err error) error {
		if target, _ := os.Readlink(path); filepath.IsAbs(target) {
			return errors.Join(os.Remove(path), os.Symlink(r.dir+target, path))
		}
		return err
	}))
	moved := strings.NewReplacer("/etc/dokuwiki", r.dir+"/etc/dokuwiki", "/usr/share/php/", r.dir+"/usr/share/php/")
	loaders, err := filepath.Glob(r.dir + "/usr/share/dokuwiki/vendor/composer/autoload_*.php")
	require.NoError(r.t, err)
	for _, path := range append(loaders, r.dir+"/usr/share/dokuwiki/inc/preload.php") {
		text, err := os.ReadFile(path)
		require.NoError(r.t, err)
		require.NoError(r.t, os.WriteFile(path, []byte(moved.Replace(string(text))), 0o644))
	}
	r.write("etc/dokuwiki/local.php", `<?php $conf = ['savedir' => 'ROOT/var/lib/dokuwiki/data', 'useacl' => 1, 'userewrite' => 1, 'updatecheck' => 0] + $conf;`)
	r.write("var/lib/dokuwiki/acl/acl.auth.php", "* @ALL 1\n* @user 16\n")
	r.write("var/lib/dokuwiki/acl/users.auth.php", fmt.Sprintf("writer:%x:Writer:writer@example.com:user\n", md5.Sum([]byte("password"))))
}

func TestDokuWiki(t *testing.T) {
	r := newRig(t)
	r.unpackDokuWiki()
	r.write("site.conf", dokuWikiSite)
	r.config.PHP.Always, r.config.PHP.Workers = true, 2
	r.client.Jar, _ = cookiejar.New(nil)
	r.start()
	post := func(target string, form url.Values) reply {
		return r.do("POST", target, strings.NewReader(form.Encode()), "Content-Type: application/x-www-form-urlencoded")
	}

	assert.NotContains(t, r.get("/notes?do=edit").body, `name="do[save]"`)
	login := post("/notes", url.Values{"do": {"login"}, "u": {"writer"}, "p": {"password"}})
	require.Equal(t, r.url()+"/notes", login.header.Get("Location"), login.body)

	editor := r.get("/notes?do=edit").body
	require.Contains(t, editor, `name="do[save]"`)
	token := regexp.MustCompile(`name="sectok" value="(\w+)"`).FindStringSubmatch(editor)[1]
	saved := post("/notes", url.Values{"sectok": {token}, "do[save]": {"1"}, "prefix": {"."}, "wikitext": {"A **bold** note, ünïcode."}})
	assert.Equal(t, 302, saved.status)
	assert.Contains(t, r.get("/notes").body, "A <strong>bold</strong> note, ünïcode.")

	var upload bytes.Buffer
	document := "%PDF-1.4\n" + strings.Repeat("0123456789", 100_000)
	form := multipart.NewWriter(&upload)
	require.NoError(t, form.WriteField("sectok", token))
	file, err := form.CreateFormFile("upload", "report.pdf")
	require.NoError(t, err)
	fmt.Fprint(file, document)
	require.NoError(t, form.Close())
	// The reader hides the length, so the upload is chunked.
	assert.Contains(t, r.do("POST", "/lib/exe/mediamanager.php", io.MultiReader(&upload), "Content-Type: "+form.FormDataContentType()).body, "Upload successful")
	assert.True(t, document == r.get("/_media/report.pdf").body)
	assert.Equal(t, "PDF", r.get("/_media/report.pdf", "Range: bytes=1-3").body)
	assert.Equal(t, 403, r.get("/inc/init.php").status)
}
