package survey

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// A host is visited by this many of its names, on this many of its ports.
const (
	maxNames     = 6
	maxListeners = 4
)

var loopback = netip.MustParseAddr("127.0.0.1")

// ForwardedClient is the visitor on whose behalf a proxy speaks.
const ForwardedClient = "203.0.113.7"

// ProxyHeaders has every common way of saying that the client used HTTPS, as
// a config may rely on any one.
var ProxyHeaders = []cgienv.Header{
	{Name: "X-Forwarded-Proto", Value: "https"},
	{Name: "X-Forwarded-For", Value: ForwardedClient},
	{Name: "X-Real-IP", Value: ForwardedClient},
	{Name: "X-Forwarded-Port", Value: "443"},
	{Name: "X-Forwarded-Ssl", Value: "on"},
	{Name: "X-ARR-SSL", Value: "on"},
	{Name: "CF-Visitor", Value: `{"scheme":"https"}`},
	{Name: "CloudFront-Forwarded-Proto", Value: "https"},
}

// Origin is a way in: what the visitor types, and where that arrives.
type Origin struct {
	HTTPS bool
	Name  string
	Port  uint16
	// Local is the server's end of the connection.
	Local netip.AddrPort
	// Proxy is set when a proxy at that address ends TLS, and goes on in plain HTTP.
	Proxy netip.Addr
}

// Authority returns the Host header.
func (o Origin) Authority() string {
	if o.Port == DefaultPort(o.HTTPS) {
		return o.Name
	}
	return o.Name + ":" + strconv.Itoa(int(o.Port))
}

// String returns the scheme and authority.
func (o Origin) String() string {
	if o.HTTPS {
		return "https://" + o.Authority()
	}
	return "http://" + o.Authority()
}

// Proxied returns the origin as reached over HTTPS through a proxy at addr.
func (o Origin) Proxied(addr netip.Addr) Origin {
	o.HTTPS, o.Port, o.Proxy = true, DefaultPort(true), cmp.Or(addr, loopback)
	return o
}

// DefaultPort is the port of a URL that names none.
func DefaultPort(https bool) uint16 {
	if https {
		return 443
	}
	return 80
}

// Address sends a request to the origin. Its first header becomes Host.
func (o Origin) Address(req *cgienv.Request) {
	const clientPort = 54321
	req.Headers[0] = cgienv.Header{Name: "Host", Value: o.Authority()}
	req.TLS, req.Local, req.Remote = o.HTTPS, o.Local, netip.AddrPortFrom(cmp.Or(o.Proxy, loopback), clientPort)
	if o.Proxy.IsValid() {
		req.TLS, req.Headers = false, append(req.Headers, ProxyHeaders...)
	}
}

// Request returns the GET request that the server sees.
func (s *Site) Request(o Origin, target string, headers ...cgienv.Header) *cgienv.Request {
	req := &cgienv.Request{Method: "GET", Target: target, Proto: "HTTP/1.1", Headers: slices.Concat(make([]cgienv.Header, 1), headers, s.headers)}
	if o.Address(req); s.Client.IsValid() && !o.Proxy.IsValid() {
		req.Remote = netip.AddrPortFrom(s.Client, req.Remote.Port())
	}
	// Many configs turn away a client that does not name itself.
	if _, named := req.Header("User-Agent"); !named {
		req.Headers = append(req.Headers, userAgent)
	}
	return req
}

// Token is the credential that made-up requests carry.
var Token = cgienv.Header{Name: "Authorization", Value: "Bearer sample"}

// userAgent goes with every made-up request.
var userAgent = cgienv.Header{Name: "User-Agent", Value: "Mozilla/5.0"}

// Fragment reports whether the config leaves the host's addresses unsaid, as
// an .htaccess or a web.config does.
func (h *Host) Fragment() bool {
	return h.Pos.Line == 0 && !slices.ContainsFunc(h.Listeners, func(l layout.Listener) bool { return l.Pos.Line > 0 })
}

// listeners returns one for each port.
func (h *Host) listeners() []layout.Listener {
	if h.Fragment() {
		return []layout.Listener{{Port: DefaultPort(false)}, {Port: DefaultPort(true), TLS: true}}
	}
	var kept []layout.Listener
	for _, each := range h.Listeners {
		if each.Port != 0 && !slices.ContainsFunc(kept, func(l layout.Listener) bool { return l.Port == each.Port }) {
			kept = append(kept, each)
		}
	}
	return kept
}

func localOf(l layout.Listener) netip.AddrPort {
	switch l.Addr {
	case netip.Addr{}, netip.IPv4Unspecified():
		l.Addr = loopback
	case netip.IPv6Unspecified():
		l.Addr = netip.IPv6Loopback()
	}
	return netip.AddrPortFrom(l.Addr, l.Port)
}

// Origins returns the ways in to a host, its main name first.
func (s *Site) Origins(h *Host) []Origin {
	listeners := h.listeners()
	listeners = listeners[:min(len(listeners), maxListeners)]
	var origins []Origin
	for _, name := range s.namesOf(h) {
		listed := slices.Contains(s.names.claiming(name), h)
		for _, l := range listeners {
			if !listed && !l.Default && len(s.Hosts) > 1 {
				continue
			}
			origin := Origin{HTTPS: l.TLS, Name: name, Port: l.Port, Local: localOf(l)}
			if s.Proxy.IsValid() && !l.TLS {
				origin = origin.Proxied(s.Proxy)
			}
			origins = append(origins, origin)
		}
	}
	return origins
}

func (s *Site) namesOf(h *Host) []string {
	var names []string
	for _, name := range s.Options.Hosts {
		name = strings.ToLower(name)
		if claiming := s.names.claiming(name); slices.Contains(claiming, h) || len(claiming) == 0 && slices.Contains(s.names.nameless, h) {
			names = append(names, name)
		}
	}
	if len(s.Options.Hosts) > 0 {
		return names
	}
	unlisted := anyName
	if len(s.names.claiming(anyName)) > 0 {
		unlisted = "sample.invalid"
	}
	for _, written := range h.Names {
		if name := sampleName(written, unlisted); name != "" && !slices.Contains(names, name) && len(names) < maxNames {
			names = append(names, name)
		}
	}
	if len(h.Names) == 0 {
		return []string{unlisted}
	}
	return names
}

// arrival works out where a client that is sent from one origin to another
// arrives. It reports false when that is not in this config.
func (s *Site) arrival(from, to Origin) (Origin, bool) {
	if to.HTTPS == from.HTTPS && to.Port == from.Port && to.Name == from.Name {
		return from, true
	}
	hosts := s.names.serving(to.Name)
	var otherPort netip.AddrPort
	for _, host := range hosts {
		for _, l := range host.listeners() {
			switch {
			case l.TLS != to.HTTPS:
			case l.Port == to.Port && (!to.HTTPS || !s.Proxy.IsValid()):
				to.Local = localOf(l)
				return to, true
			case l.TLS && !otherPort.IsValid():
				otherPort = localOf(l)
			}
		}
	}
	switch {
	case len(hosts) == 0 || !to.HTTPS || to.Port != DefaultPort(true):
		return to, false
	case otherPort.IsValid() && !s.Proxy.IsValid():
		// The port is mapped, as for a container.
		to.Local = otherPort
		return to, true
	}
	// Nothing here speaks HTTPS for the name, so only a proxy can.
	to.Local = from.Local
	return to.Proxied(s.Proxy), !from.HTTPS || from.Proxy.IsValid()
}

// HostAt returns the host that answers at an origin, or nil.
func (s *Site) HostAt(o Origin) *Host {
	for _, host := range s.names.serving(o.Name) {
		if slices.ContainsFunc(host.listeners(), func(l layout.Listener) bool { return l.Port == o.Local.Port() }) {
			return host
		}
	}
	return nil
}
