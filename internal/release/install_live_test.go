//go:build live && linux

package release

import (
	"debug/elf"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/live"
)

// shell runs a script in dir, which is outside the checkout.
func shell(t *testing.T, dir, script string, env ...string) string {
	t.Helper()
	cmd := exec.Command("bash", "-euo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s\n%s", script, output)
	return string(output)
}

// doesTheMainJob explains a request, and serves a project as a first-time user would.
func doesTheMainJob(t *testing.T, binary, version string) {
	project := t.TempDir()
	require.NoError(t, os.Chmod(filepath.Dir(project), 0o755)) // PHP may run as another user
	assert.Equal(t, "fcgi-front version "+version+"\n", shell(t, project, binary+" --version"))
	assert.Contains(t, shell(t, project, binary+" explain --preset nginx --json /post/7"), `"pathInfo":"post/7"`)

	shell(t, project, `mkdir web; echo '<?php echo $_SERVER["SCRIPT_NAME"], " ", $_SERVER["REQUEST_URI"];' >web/index.php`)
	port, err := live.FreePort()
	require.NoError(t, err)
	addr := "127.0.0.1:" + strconv.Itoa(port)
	server, err := live.StartProcess(project+"/log", "tcp", addr, binary, "serve", "--root", project+"/web", "--listen", addr, "--php-workers", "1")
	require.NoError(t, err)
	defer server.Stop()
	response, err := http.Get("http://" + addr + "/post/7")
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Equal(t, "/index.php /post/7", string(body), server.Log())
}

func TestReleaseInstalls(t *testing.T) {
	dist := t.TempDir()
	r := Release{Source: checkout.Source, Version: "1.2.3-rc.1", Time: time.Unix(1.7e9, 0), Platforms: []Platform{Host}}
	names, err := r.Build(dist)
	require.NoError(t, err)
	assert.Equal(t, len(names)-1, strings.Count(shell(t, dist, "sha256sum -c SHA256SUMS"), ": OK"))

	t.Run("from the archive", func(t *testing.T) {
		dir := t.TempDir()
		shell(t, dir, "tar -xzf "+dist+"/*.tar.gz --strip-components 1")
		doesTheMainJob(t, dir+"/fcgi-front", "v1.2.3-rc.1")
		assert.Contains(t, shell(t, dir, "cat THIRD-PARTY-LICENSES"), "github.com/spf13/cobra")

		binary, err := elf.Open(dir + "/fcgi-front")
		require.NoError(t, err)
		defer binary.Close()
		assert.Nil(t, binary.Section(".interp"), "a static program needs no loader")
	})

	t.Run("from the Debian package", func(t *testing.T) {
		root := t.TempDir()
		dpkg := "PATH=$PATH:/usr/sbin:/sbin dpkg --root=" + root + " --log=/dev/null --force-not-root --force-script-chrootless "
		shell(t, root, "mkdir -p var/lib/dpkg; "+dpkg+"--install "+dist+"/*.deb")
		assert.Contains(t, shell(t, root, dpkg+"--status fcgi-front"), "Version: 1.2.3~rc.1\n")
		assert.Empty(t, shell(t, root, dpkg+"--verify fcgi-front"))
		doesTheMainJob(t, root+"/usr/bin/fcgi-front", "v1.2.3-rc.1")
		assert.Contains(t, shell(t, root, "zcat usr/share/man/man1/fcgi-front.1.gz"), `\-\-keep\-conns`)
		assert.Contains(t, shell(t, root, ". usr/share/bash-completion/completions/fcgi-front; complete -p fcgi-front"), "-F ")
		assert.FileExists(t, root+"/usr/lib/systemd/system/fcgi-front.service")

		shell(t, root, dpkg+"--purge fcgi-front")
		assert.Empty(t, shell(t, root, "find . -name '*fcgi-front*'"))
	})
}

// throughGit tags the working tree in a new repository, and returns the
// environment in which Go finds the module there, and all else in its cache.
func throughGit(t *testing.T) []string {
	dir := t.TempDir()
	source, err := filepath.Abs(checkout.Source)
	require.NoError(t, err)
	env := []string{"GIT_CONFIG_GLOBAL=/dev/null", "GIT_ALLOW_PROTOCOL=file"}
	shell(t, dir, `git init -q repo; cd repo; git --work-tree="$TREE" add -A
		git -c user.name=test -c user.email=test@example.test commit -qm release; git tag v0.9.0`, append(env, "TREE="+source)...)
	cache := strings.TrimSpace(shell(t, source, "go mod download; go env GOMODCACHE"))
	return append(env,
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+dir+"/repo.insteadOf", "GIT_CONFIG_VALUE_0=https://"+module,
		"GOPRIVATE="+module, "GOPROXY=file://"+cache+"/cache/download", "GOSUMDB=off", "GOMODCACHE="+dir+"/modules",
		"GOFLAGS=-trimpath -modcacherw -buildvcs=false", "CGO_ENABLED=0",
	)
}

func TestGoGetsTheModuleThroughGit(t *testing.T) {
	env := throughGit(t)
	t.Run("go install", func(t *testing.T) {
		dir := t.TempDir()
		shell(t, dir, "GOBIN=$PWD go install "+module+"/cmd/fcgi-front@latest", env...)
		doesTheMainJob(t, dir+"/fcgi-front", "v0.9.0")
	})
	t.Run("an import from another module", func(t *testing.T) {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/user")))
		shell(t, dir, "go mod init example.test/user; go get "+module+"/explain@v0.9.0", env...)
		assert.Equal(t, "script /index.php\n", shell(t, dir, "go run .", env...))
	})
}
