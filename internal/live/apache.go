//go:build unix

package live

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const apacheModuleDir = "/usr/lib/apache2/modules"

// The modules under which fixtures/sites was recorded. A site may load more.
var apacheModules = strings.Fields(`mpm_prefork authz_core authz_host access_compat dir mime alias rewrite
	env setenvif headers actions cgi proxy proxy_fcgi fcgid negotiation`)

var (
	apacheListen      = regexp.MustCompile(`(?im)^[ \t]*Listen[ \t].*$`)
	apacheVirtualHost = regexp.MustCompile(`(?i)<VirtualHost\s[^>]*>`)
	apachePort        = regexp.MustCompile(`:[0-9]+\b`)
)

// moveApachePorts drops every Listen, since the main config listens on loopback for each virtual host.
func (s *Stage) moveApachePorts(text string) (string, error) {
	_, failure := s.localPort(80)
	text = apacheVirtualHost.ReplaceAllStringFunc(apacheListen.ReplaceAllString(text, ""), func(tag string) string {
		return apachePort.ReplaceAllStringFunc(tag, func(suffix string) string {
			port, _ := strconv.Atoi(suffix[1:])
			local, err := s.localPort(port)
			failure = cmp.Or(failure, err)
			return ":" + strconv.Itoa(local)
		})
	})
	return text, failure
}

func (s *Stage) startApache() error {
	program, err := Program("apache2")
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, module := range apacheModules {
		fmt.Fprintf(&text, "LoadModule %s_module %s/mod_%[1]s.so\n", module, apacheModuleDir)
	}
	if strings.Contains(s.site.Name, "modphp") || strings.Contains(s.site.String(), "x-httpd-php") {
		found, _ := filepath.Glob(apacheModuleDir + "/libphp*.so")
		if len(found) == 0 {
			return errors.New("mod_php is not installed; the live tests need it")
		}
		fmt.Fprintf(&text, "LoadModule php_module %s\n", found[0])
	}
	if os.Geteuid() == 0 {
		text.WriteString("User www-data\nGroup www-data\n")
	}
	for port := range s.ports {
		fmt.Fprintf(&text, "Listen %s\n", s.Addr(port))
	}
	text.WriteString(strings.ReplaceAll(`ServerName localhost
DefaultRuntimeDir DIR
PidFile DIR/apache.pid
ErrorLog DIR/apache.log
TypesConfig /etc/mime.types
FcgidIPCDir DIR/reports/fcgid
FcgidProcessTableFile DIR/reports/fcgid.table
StartServers 2
MinSpareServers 1
Include site.conf
`, "DIR", s.Dir))
	main := filepath.Join(s.Dir, "apache.conf")
	if err := os.WriteFile(main, []byte(text.String()), 0o644); err != nil {
		return err
	}
	s.server, err = StartProcess(filepath.Join(s.Dir, "apache.log"), "tcp", s.Addr(80),
		program, "-d", filepath.Dir(s.Config), "-f", main, "-DFOREGROUND")
	return err
}
