//go:build live && linux

package privatephp_test

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/fcgi"
	"github.com/fcgifront/fcgi-front/internal/live"
	"github.com/fcgifront/fcgi-front/internal/privatephp"
)

type report struct {
	master, worker int
	env            string
}

func ask(t *testing.T, addr, script string) (got report, err error) {
	client, err := fcgi.NewClient(fcgi.Options{}, fcgi.Server{Addr: addr})
	require.NoError(t, err)
	response, err := client.Do(t.Context(), &fcgi.Request{Params: cgienv.VarsFromMap(map[string]string{
		"SCRIPT_FILENAME": script, "REQUEST_METHOD": "GET", "REDIRECT_STATUS": "200",
	})})
	if err != nil {
		return got, err
	}
	defer response.Close()
	body, err := io.ReadAll(response)
	if err == nil {
		_, err = fmt.Sscan(string(body), &got.master, &got.worker, &got.env)
	}
	return got, err
}

func awaitGone(t *testing.T, pids ...int) {
	for _, pid := range pids {
		assert.Eventually(t, func() bool {
			stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return err != nil || strings.Contains(string(stat), ") Z ")
		}, 20*time.Second, 5*time.Millisecond)
	}
}

func TestLiveSupervision(t *testing.T) {
	for _, name := range []string{"php-fpm", "php-cgi"} {
		t.Run(name, func(t *testing.T) {
			program, err := live.Program(name, name+"[0-9]*")
			require.NoError(t, err)
			script := filepath.Join(t.TempDir(), "report.php")
			require.NoError(t, os.WriteFile(script, []byte(`<?php echo posix_getppid(), ' ', getmypid(), ' ', getenv('SHARED'), '|', getenv('PRIVATE');`), 0o644))
			t.Setenv("SHARED", `a"b;$c`)
			t.Setenv("PRIVATE", "secret")
			temp := privateTemp(t)
			php, err := privatephp.Start(privatephp.Options{Program: program, Workers: 2, Env: []string{"SHARED"}, Logger: slog.New(slog.DiscardHandler)})
			require.NoError(t, err)
			t.Cleanup(php.Stop)

			first, err := ask(t, php.Addr(), script)
			require.NoError(t, err)
			assert.Equal(t, `a"b;$c|`, first.env)

			require.NoError(t, syscall.Kill(first.master, syscall.SIGKILL))
			awaitGone(t, first.worker)
			var second report
			require.Eventually(t, func() bool {
				second, err = ask(t, php.Addr(), script)
				return err == nil
			}, 20*time.Second, 5*time.Millisecond)
			assert.NotEqual(t, first.master, second.master)

			php.Stop()
			awaitGone(t, second.master, second.worker)
			left, err := os.ReadDir(temp)
			require.NoError(t, err)
			assert.Empty(t, left)
		})
	}
}
