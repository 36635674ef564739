//go:build unix

package live

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// FPM is a running php-fpm with one pool.
type FPM struct {
	*Process
	// Socket is the path of the pool's Unix socket.
	Socket string
}

// StartFPM starts a static pool whose files go in dir. Each setting is a
// further line of the pool's config, such as "php_admin_value[x] = y".
func StartFPM(dir string, workers int, settings ...string) (*FPM, error) {
	program, err := Program("php-fpm", "php-fpm[0-9]*")
	if err != nil {
		return nil, err
	}
	socket, log, config := filepath.Join(dir, "fpm.sock"), filepath.Join(dir, "fpm.log"), filepath.Join(dir, "fpm.conf")
	text := fmt.Sprintf(`[global]
error_log = %s
[pool]
listen = %s
listen.mode = 0666
pm = static
pm.max_children = %d
%s
`, log, socket, workers, strings.Join(settings, "\n"))
	if err := os.WriteFile(config, []byte(text), 0o644); err != nil {
		return nil, err
	}
	process, err := StartProcess(log, "unix", socket, program, "--nodaemonize", "--allow-to-run-as-root", "--fpm-config", config)
	if err != nil {
		return nil, err
	}
	return &FPM{Process: process, Socket: socket}, nil
}
