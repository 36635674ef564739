package privatephp

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// maxSocketPath is below the limit of every Unix.
const maxSocketPath = 100

var (
	variableName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)
	// plainText needs no escapes in php-fpm's config.
	plainText = regexp.MustCompile(`^[\w./+-]*$`)
	// neededByPHP are the variables with which php-cgi finds its settings and libraries.
	neededByPHP = []string{"PHPRC", "PHP_INI_SCAN_DIR", "LD_LIBRARY_PATH", "SystemRoot", "TEMP", "TMP"}
)

func (o *Options) check() error {
	if o.Workers < 1 {
		return fmt.Errorf("PHP needs at least one worker, not %d", o.Workers)
	}
	for _, name := range o.Env {
		if !variableName.MatchString(name) {
			return fmt.Errorf("%q is not the name of an environment variable", name)
		}
	}
	for _, extension := range o.Settings.LimitExtensions {
		if !plainText.MatchString(extension) {
			return fmt.Errorf("%q is not a file extension", extension)
		}
	}
	return nil
}

func (o *Options) isFPM() bool { return strings.Contains(filepath.Base(o.Program), "fpm") }

// prepare chooses the address, and makes the folder that only this user can enter.
func (p *PHP) prepare() error {
	if runtime.GOOS == "windows" {
		probe, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		p.network, p.address = "tcp", probe.Addr().String()
		return probe.Close()
	}
	parent := os.TempDir()
	if len(parent) > maxSocketPath-len("/fcgi-front-php-0123456789/php.sock") || !plainText.MatchString(parent) || !filepath.IsAbs(parent) {
		parent = "/tmp"
	}
	var err error
	if p.dir, err = os.MkdirTemp(parent, "fcgi-front-php-"); err != nil {
		return err
	}
	p.network, p.address = "unix", filepath.Join(p.dir, "php.sock")
	if !p.options.isFPM() {
		return nil
	}
	return os.WriteFile(p.configPath(), []byte(p.poolConfig()), 0o600)
}

func (p *PHP) configPath() string { return filepath.Join(p.dir, "php-fpm.conf") }

func (p *PHP) poolConfig() string {
	var text strings.Builder
	fmt.Fprintf(&text, `[global]
error_log = /dev/null
log_level = warning
[app]
listen = "%s"
pm = static
pm.max_children = %d
catch_workers_output = yes
`, p.address, p.options.Workers)
	if extensions := p.options.Settings.LimitExtensions; extensions != nil {
		fmt.Fprintf(&text, "security.limit_extensions = \"%s\"\n", strings.Join(extensions, " "))
	}
	for _, name := range slices.Concat([]string{"PATH"}, p.options.Env) {
		if os.Getenv(name) != "" {
			fmt.Fprintf(&text, "env[%s] = $%[1]s\n", name)
		}
	}
	return text.String()
}

func (p *PHP) command() *exec.Cmd {
	var args []string
	if p.options.Settings.NoFixPathinfo {
		args = append(args, "-d", "cgi.fix_pathinfo=0")
	}
	if p.options.isFPM() {
		return exec.Command(p.options.Program, append(args, "--nodaemonize", "--force-stderr", "--allow-to-run-as-root", "--fpm-config", p.configPath())...)
	}
	cmd := exec.Command(p.options.Program, append(args, "-b", p.address)...)
	cmd.Env = []string{"PHP_FCGI_CHILDREN=" + strconv.Itoa(p.options.Workers), "PHP_FCGI_MAX_REQUESTS=0"}
	for _, name := range slices.Concat([]string{"PATH"}, neededByPHP, p.options.Env) {
		if value, set := os.LookupEnv(name); set {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	return cmd
}
