//go:build unix

package privatephp_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/fcgifront/fcgi-front/internal/privatephp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func writeProgram(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte("#!/bin/sh\n"+text), 0o755))
}

func TestFind(t *testing.T) {
	for installed, want := range map[string]string{
		"bin/php-cgi sbin/php-fpm8.2":                       "sbin/php-fpm8.2",
		"bin/php-fpm8.9 bin/php-fpm8.10 bin/php-fpm7.4":     "bin/php-fpm8.10",
		"bin/php-fpm83 bin/php-fpm9.0 bin/php-fpm-health":   "bin/php-fpm9.0",
		"bin/php-fpm bin/php-fpm8.4":                        "bin/php-fpm",
		"bin/php bin/php-cgi8.2":                            "bin/php-cgi8.2",
		"bin/php bin/php-fpm-healthcheck elsewhere/php-fpm": "",
	} {
		t.Run(installed, func(t *testing.T) {
			dir := t.TempDir()
			for name := range strings.FieldsSeq(installed) {
				writeProgram(t, filepath.Join(dir, name), "")
			}
			got, err := privatephp.Find(dir + "/none:" + dir + "/bin")
			if want == "" {
				assert.ErrorIs(t, err, privatephp.ErrNoPHP)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, filepath.Join(dir, want), got)
		})
	}
}

// privateTemp gives PHP a temporary folder that is short enough for it to use.
func privateTemp(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "php")
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	t.Setenv("TMPDIR", dir)
	return dir
}

func TestPHPThatDoesNotStart(t *testing.T) {
	program := filepath.Join(t.TempDir(), "php-fpm")
	writeProgram(t, program, "echo 'bad php.ini' >&2; exit 78")
	temp := privateTemp(t)
	_, err := privatephp.Start(privatephp.Options{Program: program, Workers: 1, Logger: slog.New(slog.DiscardHandler)})
	assert.ErrorContains(t, err, "exit status 78; its last words were: bad php.ini")
	left, err := os.ReadDir(temp)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestNamesStayOutOfThePoolsConfig(t *testing.T) {
	_, err := privatephp.Start(privatephp.Options{Program: "php-fpm", Workers: 1, Env: []string{"A]=1\nuser=root"}})
	assert.ErrorContains(t, err, "not the name of an environment variable")
}
