package nginx

import (
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

type tlsSettings struct {
	always, http2, rejectHandshake, hasCertificate bool
	certFile, keyFile                              string
	verifyClient                                   *cgienv.Note
}

// certificate keeps the first of each; nginx allows one pair for each kind of key.
func (c *compiler) certificate(s *scope, d *syntax.Directive) error {
	s.tls.hasCertificate = true
	file := &s.tls.certFile
	if d.Name == "ssl_certificate_key" {
		file = &s.tls.keyFile
	}
	switch name := d.Args[0]; {
	case *file != "":
	case strings.Contains(name, "$") || strings.HasPrefix(name, "data:") || strings.HasPrefix(name, "engine:"):
		c.skipWhenServing(d, "only a plain file name is read")
	default:
		*file = c.configPath(name)
	}
	return nil
}

// configPath finds a file as an include would.
func (c *compiler) configPath(name string) string {
	if source.IsAbs(name) || len(c.config.Bases) == 0 {
		return name
	}
	for _, base := range c.config.Bases {
		if _, err := c.site.files.Stat(path.Join(base, name)); err == nil {
			return path.Join(base, name)
		}
	}
	return path.Join(c.config.Bases[0], name)
}

// tlsVersions speaks up only where serving would accept a version that the config refuses.
func (c *compiler) tlsVersions(_ *scope, d *syntax.Directive) error {
	if !slices.ContainsFunc(d.Args, func(word string) bool { return strings.EqualFold(word, "TLSv1.2") }) {
		c.skipWhenServing(d, "TLS 1.2 is accepted")
	}
	return nil
}

func (c *compiler) verifyClient(s *scope, d *syntax.Directive) error {
	s.tls.verifyClient = nil
	if !isOff(d) {
		s.tls.verifyClient = c.notModelled(d, "it checks the client's certificate")
	}
	return nil
}

// checkCertificates can judge only a whole config: a site file may inherit its certificate.
func (c *compiler) checkCertificates() {
	for _, sock := range c.site.sockets {
		if tls := sock.fallback.tls; c.config.Whole && sock.speaksTLS() && !tls.hasCertificate && !tls.rejectHandshake {
			c.notice(sock.fallback.opening.Notef("nginx would reject this config: the default server for %s has no ssl_certificate", sock.addr))
		}
	}
}
