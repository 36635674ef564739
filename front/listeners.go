package front

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// endpoint is a place where the config listens. A zero addr is any address.
type endpoint struct {
	addr netip.Addr
	port uint16
	tls  bool
}

// listeners picks the config's address that stands in for one that the config does not know.
type listeners struct {
	known         map[endpoint]bool
	plain, secure standIns
}

// standIns are the choices for one scheme.
type standIns struct {
	main endpoint
	// byName holds the host names that are not served at main, with
	// "*.example.com" as ".example.com".
	byName map[string]endpoint
}

func newListeners(hosts []layout.Host) listeners {
	l := listeners{known: map[endpoint]bool{}}
	var all []endpoint
	for _, host := range hosts {
		for _, listener := range host.Listeners {
			if at := endpointOf(listener); !l.known[at] {
				l.known[at] = true
				all = append(all, at)
			}
		}
	}
	if len(all) > 0 {
		l.plain, l.secure = newStandIns(hosts, all, false), newStandIns(hosts, all, true)
	}
	return l
}

func endpointOf(listener layout.Listener) endpoint {
	at := endpoint{addr: listener.Addr, port: listener.Port, tls: listener.TLS}
	if at.addr.IsUnspecified() {
		at.addr = netip.Addr{}
	}
	return at
}

func newStandIns(hosts []layout.Host, all []endpoint, tls bool) standIns {
	// A host that the config keeps to loopback must not come out beside the public ones.
	eligible := preferring(all, func(e endpoint) bool { return !e.addr.IsLoopback() })
	eligible = preferring(eligible, func(e endpoint) bool { return e.tls == tls })
	usual := preferring(eligible, func(e endpoint) bool { return e.port == defaultPort(e.tls) })
	choices := standIns{main: preferring(usual, func(e endpoint) bool { return !e.addr.IsValid() })[0], byName: map[string]endpoint{}}
	for _, host := range hosts {
		for _, listener := range host.Listeners {
			at := endpointOf(listener)
			if !slices.Contains(eligible, at) {
				continue
			}
			for _, name := range host.Names {
				choices.add(strings.ToLower(name), at)
			}
		}
	}
	if len(eligible) == 1 {
		choices.byName = nil
	}
	return choices
}

func (s *standIns) add(name string, at endpoint) {
	if strings.HasPrefix(name, ".") {
		s.add(name[1:], at)
	}
	name = strings.TrimPrefix(name, "*")
	if _, taken := s.byName[name]; !taken || at == s.main {
		s.byName[name] = at
	}
}

// preferring returns the endpoints that are liked, or all of them if none is.
func preferring(all []endpoint, liked func(endpoint) bool) []endpoint {
	if chosen := slices.DeleteFunc(slices.Clone(all), func(e endpoint) bool { return !liked(e) }); len(chosen) > 0 {
		return chosen
	}
	return all
}

// standIn returns the address to show the site, if local is not one of its own.
func (l *listeners) standIn(local netip.AddrPort, tls bool, host string) (netip.AddrPort, bool) {
	if len(l.known) == 0 || l.known[endpoint{port: local.Port(), tls: tls}] || l.known[endpoint{local.Addr(), local.Port(), tls}] {
		return local, false
	}
	choices := &l.plain
	if tls {
		choices = &l.secure
	}
	at := choices.forHost(host)
	if !at.addr.IsValid() {
		at.addr = local.Addr()
		// The config keeps that very address for other hosts, such as a status page on loopback.
		if l.known[at] {
			at.addr = netip.IPv4Unspecified()
		}
	}
	return netip.AddrPortFrom(at.addr, at.port), true
}

func (s *standIns) forHost(host string) endpoint {
	if s.byName == nil {
		return s.main
	}
	name, _ := splitHost(host)
	for name = strings.TrimSuffix(strings.ToLower(name), "."); name != ""; {
		if at, ok := s.byName[name]; ok {
			return at
		}
		dot := strings.IndexByte(name[1:], '.')
		if dot < 0 {
			break
		}
		name = name[dot+1:]
	}
	return s.main
}

// useRealAddress corrects the variables that the site worked out from a stand-in.
func (v *visit) useRealAddress(vars cgienv.Vars) {
	if !v.realLocal.IsValid() {
		return
	}
	name, port := splitHost(v.r.Host)
	for i := range vars {
		switch each := &vars[i]; each.Name {
		case "SERVER_PORT":
			// Apache takes this from the Host field, as the client sent it.
			if v.handler.layout.Server != "apache" && isPort(each.Value, v.req.Local.Port()) {
				each.Value = v.realPort(port)
			}
		case "SERVER_ADDR":
			if v.req.Local.Addr() != v.realLocal.Addr() && each.Value == v.req.Local.Addr().String() {
				each.Value = v.realLocal.Addr().String()
			}
		case "HTTP_HOST":
			// Debian's fastcgi_params sends $host, which has no port. That was
			// right on the config's port, and would now break every link.
			if port != "" && isField(each.Value, name) {
				each.Value = v.r.Host
			}
		}
	}
}

// realPort spells the port that the request came to, most often without allocating.
func (v *visit) realPort(hostPort string) string {
	if isPort(hostPort, v.realLocal.Port()) {
		return hostPort
	}
	return decimal(int64(v.realLocal.Port()))
}

// realLocation gives a redirect to the stand-in's own port the port that the client used.
func (v *visit) realLocation(location string) string {
	scheme := "http://"
	if v.req.TLS {
		scheme = "https://"
	}
	rest, sameScheme := strings.CutPrefix(location, scheme)
	if !v.realLocal.IsValid() || !sameScheme {
		return location
	}
	end := strings.IndexAny(rest, "/?#")
	if end < 0 {
		end = len(rest)
	}
	name, port := splitHost(rest[:end])
	if port == "" {
		port = decimal(int64(defaultPort(v.req.TLS)))
	}
	ownName, ownPort := splitHost(v.r.Host)
	if !isPort(port, v.req.Local.Port()) || (ownName != "" && !strings.EqualFold(name, strings.TrimSuffix(ownName, "."))) {
		return location
	}
	if v.r.Host == "" {
		ownPort = v.realPort("")
	}
	if ownPort != "" {
		name += ":" + ownPort
	}
	return scheme + name + rest[end:]
}

func splitHost(host string) (name, port string) {
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		return host[:colon], host[colon+1:]
	}
	return host, ""
}

func isPort(text string, port uint16) bool {
	var digits [5]byte
	return text == string(strconv.AppendUint(digits[:0], uint64(port), 10))
}

func defaultPort(tls bool) uint16 {
	if tls {
		return 443
	}
	return 80
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }
