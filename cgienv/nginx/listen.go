package nginx

import (
	"math"
	"net/netip"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/hostnames"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// socket is an address and port, with the servers that share it.
type socket struct {
	addr netip.AddrPort
	pos  cgienv.Pos

	tls, http2, dualStack bool
	proxyProtocol         *cgienv.Note

	servers []*server
	// fallback is the default server, and chosen tells that a listen has said so.
	fallback *server
	chosen   bool
	names    hostnames.Table[*server]
	patterns []serverPattern
	// byName is false for a lone server, whose names nginx does not look at.
	byName bool
}

// binding is one address of one listen directive.
type binding struct {
	pos    cgienv.Pos
	socket *socket
}

// listenOptions are the parameters after the address.
type listenOptions struct {
	isDefault, tls, http2, quic, dualStack, proxyProtocol bool
}

func (c *compiler) listen(s *scope, d *syntax.Directive) error {
	options, err := parseListenOptions(d)
	if err != nil {
		return err
	}
	if options.quic || strings.HasPrefix(d.Args[0], "unix:") {
		c.notServed(d.Notef("listen %s is not carried out: only TCP is served", strings.Join(d.Args, " ")))
		return nil
	}
	addrs, err := c.listenAddrs(d)
	if err != nil {
		return err
	}
	for _, addr := range addrs {
		if err := c.bind(s.server, addr, options, d); err != nil {
			return err
		}
	}
	return nil
}

func parseListenOptions(d *syntax.Directive) (listenOptions, error) {
	var options listenOptions
	for _, word := range d.Args[1:] {
		switch name, value, _ := strings.Cut(word, "="); name {
		case "default_server", "default":
			options.isDefault = true
		case "ssl":
			options.tls = true
		case "http2":
			options.http2 = true
		case "quic", "http3":
			options.quic = true
		case "proxy_protocol":
			options.proxyProtocol = true
		case "ipv6only":
			options.dualStack = value == "off"
		case "accept_filter", "backlog", "bind", "deferred", "fastopen", "multipath", "rcvbuf", "reuseport", "setfib", "sndbuf", "so_keepalive", "spdy":
		default:
			return options, d.Errorf("invalid parameter %q", word)
		}
	}
	return options, nil
}

func (c *compiler) listenAddrs(d *syntax.Directive) ([]netip.AddrPort, error) {
	host, port := d.Args[0], "80"
	if colon := strings.LastIndexByte(host, ':'); colon > strings.LastIndexByte(host, ']') {
		host, port = host[:colon], host[colon+1:]
	} else if strings.Trim(host, "0123456789-") == "" {
		host, port = "*", host
	}
	first, last, ok := parsePorts(port)
	if !ok {
		return nil, d.Errorf(`invalid port in %q of the "listen" directive`, d.Args[0])
	}
	at := func(addr netip.Addr) (all []netip.AddrPort) {
		for number := first; number <= last; number++ {
			all = append(all, netip.AddrPortFrom(addr, uint16(number)))
		}
		return all
	}
	if addr, ok := wire.ParseAddr(strings.Trim(host, "[]")); ok && addr.Is6() == strings.HasPrefix(host, "[") {
		return at(addr), nil
	}
	switch {
	case host == "localhost":
		return append(at(loopback4), at(netip.IPv6Loopback())...), nil
	case host == "" || strings.ContainsAny(host, "[]:/$"):
		return nil, d.Errorf(`invalid host in %q of the "listen" directive`, d.Args[0])
	case host != "*":
		c.notice(d.Notef("listen %s: names are not looked up, so this is read as any address", d.Args[0]))
	}
	return at(netip.IPv4Unspecified()), nil
}

// parsePorts reads "80" or "8080-8089".
func parsePorts(text string) (first, last int64, ok bool) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, firstOK := parseNumber(from)
	last, lastOK := parseNumber(to)
	return first, last, firstOK && lastOK && first >= 1 && first <= last && last <= math.MaxUint16
}

// maxBindings bounds the pairs of a server and an address, which ranges of ports multiply.
const maxBindings = 500_000

var loopback4 = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func (c *compiler) bind(srv *server, addr netip.AddrPort, options listenOptions, d *syntax.Directive) error {
	if c.bindings++; c.bindings > maxBindings {
		return d.Errorf("the servers listen on more than %d addresses in all", maxBindings)
	}
	sock := c.site.socketsByAddr[addr]
	if sock == nil {
		sock = &socket{addr: addr, pos: d.Pos, fallback: srv}
		c.site.socketsByAddr[addr] = sock
		c.site.sockets = append(c.site.sockets, sock)
	} else if sock.servers[len(sock.servers)-1] == srv {
		return d.Errorf("a duplicate listen %s", addr)
	}
	if options.isDefault {
		if sock.chosen {
			return d.Errorf("a duplicate default server for %s: the first is at %s", addr, sock.fallback.pos)
		}
		sock.fallback, sock.chosen = srv, true
	}
	// These belong to the socket, so one server's word holds for all.
	sock.tls = sock.tls || options.tls
	sock.http2 = sock.http2 || options.http2
	sock.dualStack = sock.dualStack || options.dualStack
	if options.proxyProtocol {
		sock.proxyProtocol = c.unmodelled(d.Notef("listen with proxy_protocol is not modelled: a PROXY header must come before the request"))
	}
	sock.servers = append(sock.servers, srv)
	srv.bindings = append(srv.bindings, binding{d.Pos, sock})
	return nil
}

func (s *socket) String() string {
	if !s.addr.IsValid() {
		return "a Unix socket or QUIC"
	}
	return s.addr.String()
}

// speaksTLS also honours the old "ssl on" of the default server.
func (s *socket) speaksTLS() bool { return s.tls || s.fallback.tls.always }
