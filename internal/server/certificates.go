package server

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

const maxPEMBytes = 1 << 20

// certificates holds the TLS settings of each place that has TLS.
type certificates struct {
	byPlace map[place]*tls.Config
}

// hostCertificate is a certificate, and the host that it belongs to.
type hostCertificate struct {
	host        *layout.Host
	certificate *tls.Certificate
}

func loadCertificates(config *Config, shape *layout.Layout, places plan) (*certificates, error) {
	loaded := &certificates{byPlace: map[place]*tls.Config{}}
	if !slices.ContainsFunc(places, func(p place) bool { return p.tls }) {
		return loaded, nil
	}
	all, err := readCertificates(config, shape)
	if err != nil {
		return nil, err
	}
	for _, at := range places {
		if !at.tls {
			continue
		}
		choices := certificatesAt(all, at.port)
		if len(choices) == 0 {
			return nil, &cgienv.ConfigError{Pos: at.pos, Cause: at.address + " is for TLS, but the config names no certificate for it; give --tls-cert and --tls-key"}
		}
		settings := &tls.Config{
			MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"},
			GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) { return choose(choices, hello), nil },
		}
		if at.http2 {
			settings.NextProtos = []string{"h2", "http/1.1"}
		}
		loaded.byPlace[at] = settings
	}
	return loaded, nil
}

func readCertificates(config *Config, shape *layout.Layout) ([]hostCertificate, error) {
	if config.CertFile != "" {
		given, err := readPair(cgienv.LocalFiles(), absolute(config.CertFile), absolute(config.KeyFile))
		if err != nil {
			return nil, fmt.Errorf("certificate %s: %w", config.CertFile, err)
		}
		return []hostCertificate{{certificate: &given}}, nil
	}
	var all []hostCertificate
	for i := range shape.Hosts {
		host := &shape.Hosts[i]
		if host.CertFile == "" || !slices.ContainsFunc(host.Listeners, func(l layout.Listener) bool { return l.TLS }) {
			continue
		}
		certificate, err := readPair(shape.Files, host.CertFile, host.KeyFile)
		if err != nil {
			return nil, &cgienv.ConfigError{Pos: host.Pos, Cause: fmt.Sprintf("certificate %s: %v", host.CertFile, err)}
		}
		all = append(all, hostCertificate{host, &certificate})
	}
	return all, nil
}

func readPair(files cgienv.Files, certFile, keyFile string) (tls.Certificate, error) {
	chain, err := readPEM(files, certFile)
	key := chain // Apache allows both in one file
	if err == nil && keyFile != "" {
		key, err = readPEM(files, keyFile)
	}
	if err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(chain, key)
}

func readPEM(files cgienv.Files, path string) ([]byte, error) {
	if info, err := files.Stat(path); err == nil && !info.Mode.IsRegular() {
		return nil, errors.New(path + " is not a regular file")
	}
	file, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxPEMBytes))
	// Windows editors add a byte order mark, which OpenSSL passes over.
	return bytes.TrimPrefix(text, []byte("\xef\xbb\xbf")), err
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// certificatesAt returns those of the hosts on a port, the default host's first. Port 0 is any.
func certificatesAt(all []hostCertificate, port uint16) []hostCertificate {
	var choices []hostCertificate
	for _, each := range all {
		if each.host == nil {
			return all
		}
		i := slices.IndexFunc(each.host.Listeners, func(l layout.Listener) bool { return l.TLS && (port == 0 || l.Port == port) })
		switch {
		case i < 0:
		case each.host.Listeners[i].Default:
			choices = slices.Insert(choices, 0, each)
		default:
			choices = append(choices, each)
		}
	}
	return choices
}

// choose goes by the hosts' exact names, then by the names in the certificates, then by wildcards.
func choose(choices []hostCertificate, hello *tls.ClientHelloInfo) *tls.Certificate {
	if len(choices) == 1 || hello.ServerName == "" {
		return choices[0].certificate
	}
	asked := strings.ToLower(hello.ServerName)
	hasName := func(matches func(name string) bool) func(hostCertificate) bool {
		return func(c hostCertificate) bool { return slices.ContainsFunc(c.host.Names, matches) }
	}
	for _, fits := range []func(hostCertificate) bool{
		hasName(func(name string) bool { return strings.EqualFold(strings.TrimPrefix(name, "."), asked) }),
		func(c hostCertificate) bool { return hello.SupportsCertificate(c.certificate) == nil },
		hasName(func(name string) bool {
			suffix := strings.ToLower(strings.TrimPrefix(name, "*"))
			return strings.HasPrefix(suffix, ".") && strings.HasSuffix(asked, suffix)
		}),
	} {
		if i := slices.IndexFunc(choices, fits); i >= 0 {
			return choices[i].certificate
		}
	}
	return choices[0].certificate
}
