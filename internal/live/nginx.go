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

var (
	nginxServer  = regexp.MustCompile(`(?m)^[^#\n]*\bserver\s*\{`)
	nginxListen  = regexp.MustCompile(`\blisten\s+([^\s;]+)([^;]*;)`)
	nginxAddress = regexp.MustCompile(`^(?:(?:\*|0\.0\.0\.0|(127\.[0-9.]+)):)?([0-9]+)$`)
)

// moveNginxPorts puts every listen on loopback, and refuses a config that would listen elsewhere.
func (s *Stage) moveNginxPorts(text string) (string, error) {
	var failure error
	text = nginxListen.ReplaceAllStringFunc(text, func(directive string) string {
		words := nginxListen.FindStringSubmatch(directive)
		if strings.HasPrefix(words[1], "[") {
			return "" // requests come over IPv4
		}
		address := nginxAddress.FindStringSubmatch(words[1])
		if address == nil {
			failure = fmt.Errorf("%q: a staged site listens on a port, or on a loopback address and port", directive)
			return ""
		}
		port, _ := strconv.Atoi(address[2])
		local, err := s.localPort(port)
		failure = cmp.Or(failure, err)
		return fmt.Sprintf("listen %s:%d%s", cmp.Or(address[1], "127.0.0.1"), local, words[2])
	})
	for _, block := range nginxServer.Split(text, -1)[1:] {
		if !hasListen(block) {
			return "", errors.New("every server block of a staged site needs a listen, or nginx would take all addresses")
		}
	}
	return text, failure
}

func hasListen(block string) bool {
	for line := range strings.Lines(block) {
		if code, _, _ := strings.Cut(line, "#"); nginxListen.MatchString(code) {
			return true
		}
	}
	return false
}

func (s *Stage) startNginx() error {
	program, err := Program("nginx")
	if err != nil {
		return err
	}
	addr, err := s.anyAddr()
	if err != nil {
		return err
	}
	main := filepath.Join(filepath.Dir(s.Config), ".main")
	text := strings.ReplaceAll(`daemon off;
pid DIR/nginx.pid;
error_log stderr info;
events {}
http {
    access_log off;
    client_body_temp_path DIR/body;
    fastcgi_temp_path DIR/fastcgi;
    proxy_temp_path DIR/proxy;
    scgi_temp_path DIR/scgi;
    uwsgi_temp_path DIR/uwsgi;
    include site.conf;
}
`, "DIR", s.Dir)
	if err := os.WriteFile(main, []byte(text), 0o644); err != nil {
		return err
	}
	s.server, err = StartProcess(filepath.Join(s.Dir, "nginx.log"), "tcp", addr, program, "-e", "stderr", "-p", s.Dir, "-c", main)
	return err
}
