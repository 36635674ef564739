package apache

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// address is one argument of <VirtualHost>. A zero addr or port matches any.
type address struct {
	host string
	addr netip.Addr
	port uint16
}

func compileVirtualHost(s scope, d directive) error {
	if len(d.args) == 0 {
		return errors.New("it needs an address")
	}
	host := newServer(d.Pos)
	host.label = d.String()
	for _, arg := range d.args {
		name, portText, hasPort := uri.SplitPort(arg)
		next := address{host: name, addr: parseHostAddr(name)}
		if hasPort && portText != "*" {
			var err error
			if next.port, err = parsePort(portText); err != nil {
				return err
			}
		}
		if !next.addr.IsValid() && !slices.Contains([]string{"*", "_default_", "0.0.0.0", "[::]"}, name) {
			s.site.notice(d.Pos, "the address of "+name+" is not looked up; the virtual host is taken to be on every address")
		}
		host.addresses = append(host.addresses, next)
	}
	host.port = int(host.addresses[0].port)
	s.site.hosts = append(s.site.hosts, host)
	s.server, s.conf, s.place = host, host.defaults, inHost
	return s.compileAll(d.Children)
}

// How well a virtual host's address fits a connection, the best last. The
// first two count only for a part of a config, whose main server is unknown.
const (
	fitsNothing = iota
	fitsPortOnly
	fitsAny
	fitsPort
	fitsAddr
	fitsBoth
)

func (h *server) fit(local netip.AddrPort) int {
	best := fitsNothing
	for _, each := range h.addresses {
		fit := fitsAny
		switch {
		case each.port != 0 && each.port != local.Port():
			continue
		case each.addr.IsValid() && each.addr != local.Addr().Unmap():
			best = max(best, fitsPortOnly)
			continue
		case each.addr.IsValid():
			fit = fitsAddr
		}
		if each.port != 0 {
			fit++
		}
		best = max(best, fit)
	}
	return best
}

// serverFor returns the server for a connection and a host name. Among the
// virtual hosts with the best address, the first to have the name wins, and
// else the first of all.
func (s *site) serverFor(local netip.AddrPort, name string) (chosen *server, named bool, fit int) {
	chosen, fit = s.main, fitsAny-1
	if s.partial && !s.main.root.set {
		fit = fitsNothing - 1
	}
	for _, host := range s.hosts {
		switch own := host.fit(local); {
		case own > fit:
			chosen, fit, named = host, own, host.answersTo(name)
		case own == fit && !named && chosen != s.main && host.answersTo(name):
			chosen, named = host, true
		}
	}
	if chosen == s.main {
		return chosen, chosen.answersTo(name), fitsAny
	}
	return chosen, named, fit
}

// answersTo takes a name in lower case.
func (h *server) answersTo(name string) bool {
	if name == "" {
		return false
	}
	if syntax.SameWord(h.name, name) || slices.ContainsFunc(h.addresses, func(each address) bool { return syntax.SameWord(each.host, name) }) {
		return true
	}
	return slices.ContainsFunc(h.aliases, func(alias string) bool { return pattern.Glob{Simple: true}.Match(alias, name) })
}

// isSelf reports whether a URL's host and port are surely this server's.
func (h *server) isSelf(name string, port int) bool {
	for _, each := range h.addresses {
		if (each.port == 0 || int(each.port) == port) && syntax.SameWord(each.host, name) {
			return true
		}
	}
	return port == h.port && h.answersTo(syntax.Lower(name))
}

// parseHost checks a Host header, and returns its name in lower case.
func parseHost(authority string) (name string, port int, valid bool) {
	name, portText, hasPort := uri.SplitPort(authority)
	if hasPort {
		number, err := parsePort(portText)
		if err != nil {
			return "", 0, false
		}
		port = int(number)
	}
	name = syntax.Lower(name)
	if strings.HasPrefix(name, "[") {
		addr, err := netip.ParseAddr(strings.TrimSuffix(name[1:], "]"))
		return name, port, err == nil && addr.Is6() && addr.Zone() == "" && strings.HasSuffix(name, "]")
	}
	if strings.Contains(name, "..") {
		return "", 0, false
	}
	name = strings.TrimSuffix(name, ".")
	return name, port, isHostName(name)
}

// isHostName accepts a full dotted address, or a name whose last label starts with a letter.
func isHostName(name string) bool {
	numeric := true
	for i := range len(name) {
		switch c := name[i]; {
		case c == '.' || c-'0' < 10:
		case uri.IsAlnum(c) || c == '-' || c == '_':
			numeric = false
		default:
			return false
		}
	}
	if !numeric {
		dot := strings.LastIndexByte(name, '.')
		return dot < 0 || dot == len(name)-1 || name[dot+1]-'a' < 26
	}
	for label := range strings.SplitSeq(name, ".") {
		if label == "" || (len(label) > 1 && label[0] == '0') {
			return false
		}
	}
	return strings.Count(name, ".") == 3
}
