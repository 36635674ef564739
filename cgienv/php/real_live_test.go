//go:build live && unix

package php_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/textproto"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/live"
	"github.com/fcgifront/fcgi-front/internal/sitetree"
)

// probe prints its own path, and then each string in $_SERVER that the request caused.
const probe = `<?php
echo __FILE__;
foreach (array_diff_key($_SERVER, ['USER' => 1, 'HOME' => 1, 'PHP_FCGI_MAX_REQUESTS' => 1]) as $name => $value) {
    if (is_string($value)) {
        echo '&', urlencode($name), '=', urlencode($value);
    }
}`

// stageTree writes the tree, with the probe in every file. Its path is short enough for a socket.
func stageTree(t *testing.T) string {
	t.Helper()
	top, err := os.MkdirTemp("", "php")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, os.RemoveAll(top)) })
	files := fstest.MapFS(sitetree.Parse(tree))
	for _, file := range files {
		if file.Mode.IsRegular() {
			file.Data = []byte(probe)
		}
	}
	require.NoError(t, os.CopyFS(top, files))
	dir, err := filepath.EvalSymlinks(top + sitetree.Dir)
	require.NoError(t, err)
	return dir
}

// realPHP puts parameters to a running program, and returns its status and body.
type realPHP func(params cgienv.Vars) (int, string)

func startPHP(t *testing.T, p program, s php.Settings, dir string) realPHP {
	t.Helper()
	options := []string{"-n"}
	for name, value := range map[string]string{
		"cgi.fix_pathinfo":   strconv.FormatBool(!s.NoFixPathinfo),
		"cgi.discard_path":   strconv.FormatBool(s.DiscardPath),
		"cgi.force_redirect": strconv.FormatBool(!s.NoForceRedirect),
		"doc_root":           s.DocRoot,
		"display_errors":     "0",
		"register_argc_argv": "0",
	} {
		options = append(options, "-d", name+"="+value)
	}
	if p == plainCGI {
		return func(params cgienv.Vars) (int, string) { return runCGI(t, options, params) }
	}
	socket := filepath.Join(dir, "php.sock")
	command := slices.Concat([]string{"-i", "PHP_FCGI_MAX_REQUESTS=0", installed(t, "php-cgi"), "-b", socket}, options)
	if p == fpm {
		command = slices.Concat([]string{"-i", installed(t, "php-fpm", "php-fpm[0-9]*"), "-FRy", writePool(t, s, dir, socket)}, options)
	}
	process, err := live.StartProcess(filepath.Join(dir, "php.log"), "unix", socket, "env", command...)
	require.NoError(t, err)
	t.Cleanup(process.Stop)
	client, err := fcgi.NewClient(fcgi.Options{}, fcgi.Server{Addr: socket})
	require.NoError(t, err)
	return func(params cgienv.Vars) (int, string) {
		response, err := client.Do(t.Context(), &fcgi.Request{Params: params})
		if err != nil { // what nginx makes of no answer
			t.Log(err)
			return 502, ""
		}
		defer response.Close()
		body, err := io.ReadAll(response)
		require.NoError(t, err)
		return response.Status, string(body)
	}
}

func installed(t *testing.T, globs ...string) string {
	t.Helper()
	path, err := live.Program(globs...)
	require.NoError(t, err)
	return path
}

func writePool(t *testing.T, s php.Settings, dir, socket string) string {
	t.Helper()
	text := fmt.Sprintf("error_log = %s/php.log\n[pool]\nlisten = %s\npm = static\npm.max_children = 1\nchdir = /\n", dir, socket)
	if s.LimitExtensions != nil {
		text += "security.limit_extensions = " + strings.Join(s.LimitExtensions, " ") + "\n"
	}
	path := filepath.Join(dir, "fpm.conf")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func runCGI(t *testing.T, options []string, params cgienv.Vars) (int, string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), installed(t, "php-cgi"), options...)
	cmd.Dir = "/"
	for _, param := range params {
		cmd.Env = append(cmd.Env, param.Name+"="+param.Value)
	}
	output, err := cmd.Output()
	require.NotNil(t, cmd.ProcessState, "%v", err) // any exit status will do: a refusal sets one
	reader := bufio.NewReader(bytes.NewReader(output))
	header, err := textproto.NewReader(reader).ReadMIMEHeader()
	if err != nil { // what a web server makes of an answer with no head
		return 500, string(output)
	}
	status := 200
	if line := header.Get("Status"); line != "" {
		status, err = strconv.Atoi(line[:3])
		require.NoError(t, err)
	}
	body, err := io.ReadAll(reader)
	require.NoError(t, err)
	return status, string(body)
}

// expected returns the status and body that a result foretells. A refusal's body is only a part.
func expected(t *testing.T, settings php.Settings, result php.Result) (int, string) {
	t.Helper()
	if result.Status != 0 {
		for _, message := range []string{"File not found", "Access denied", "No input file specified", "Security Alert"} {
			if strings.Contains(result.Reason, message) {
				return result.Status, message
			}
		}
		return result.Status, ""
	}
	body, err := filepath.EvalSymlinks(result.Script)
	require.NoError(t, err)
	for _, each := range result.Server {
		body += "&" + url.QueryEscape(each.Name) + "=" + url.QueryEscape(each.Value)
	}
	if _, found := result.Server.Lookup("SCRIPT_FILENAME"); !found && !settings.NoFixPathinfo {
		return 404, body // only doc_root led to the script
	}
	return 200, body
}
