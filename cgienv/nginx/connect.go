package nginx

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// findSocket prefers a socket with the very address to one for any address.
func (x *exchange) findSocket() *socket {
	sockets, addr, port := x.site.socketsByAddr, x.local.Addr(), x.local.Port()
	if sock := sockets[x.local]; sock != nil {
		return sock
	}
	if !addr.Is6() {
		if sock := sockets[netip.AddrPortFrom(netip.IPv4Unspecified(), port)]; sock != nil {
			return sock
		}
	}
	sock := sockets[netip.AddrPortFrom(netip.IPv6Unspecified(), port)]
	if sock == nil || addr.Is6() {
		return sock
	}
	if !sock.dualStack {
		return nil
	}
	x.local = netip.AddrPortFrom(netip.AddrFrom16(addr.As16()), port)
	x.remote = netip.AddrPortFrom(netip.AddrFrom16(x.remote.Addr().As16()), x.remote.Port())
	return sock
}

// connect picks the socket. A request that could not connect is reported, and
// then followed as if it had come to the likeliest socket, if there is any.
func (x *exchange) connect() {
	x.socket = x.findSocket()
	switch {
	case x.socket == nil:
		x.socket = x.likeliestSocket()
		x.cannotTell(x.unreachable(fmt.Sprintf("nothing listens on %s", x.local)))
	case x.req.TLS && !x.socket.speaksTLS():
		x.socket = x.likeliestSocket()
		x.cannotTell(x.unreachable(fmt.Sprintf("%s does not speak TLS", x.local)))
	case x.socket.proxyProtocol != nil:
		x.cannotTell(x.socket.proxyProtocol)
	default:
		x.lacksTLS = !x.req.TLS && x.socket.speaksTLS()
	}
}

// connectAnyhow picks the socket for which a front's own address stands, whatever its family or protocol.
func (x *exchange) connectAnyhow() {
	wildcard := func(addr netip.Addr) *socket { return x.site.socketsByAddr[netip.AddrPortFrom(addr, x.local.Port())] }
	if x.socket = cmp.Or(x.findSocket(), wildcard(netip.IPv4Unspecified()), wildcard(netip.IPv6Unspecified())); x.socket == nil {
		x.socket = x.likeliestSocket()
	}
}

func (x *exchange) likeliestSocket() *socket {
	var best *socket
	bestScore, host := -1, x.tlsName()
	for _, sock := range x.site.sockets {
		score := 0
		if sock.speaksTLS() == x.req.TLS {
			score += 4
		}
		if sock.addr.Port() == x.local.Port() {
			score += 2
		}
		if sock.serverCalled(host) != nil {
			score++
		}
		if score > bestScore {
			best, bestScore = sock, score
		}
	}
	return best
}

func (x *exchange) unreachable(cause string) *cgienv.Note {
	const shown = 8
	var addrs []string
	for _, sock := range x.site.sockets[:min(shown, len(x.site.sockets))] {
		addr := sock.String()
		if sock.speaksTLS() {
			addr += " (TLS)"
		}
		addrs = append(addrs, addr)
	}
	return &cgienv.Note{
		Pos: x.socket.pos, Directive: "listen",
		Text: fmt.Sprintf("%s, so the connection would fail: the config listens on %s%s", cause, strings.Join(addrs, ", "), x.wayTo(x.socket)),
	}
}

// wayTo finishes a sentence with what would bring the request to sock.
func (x *exchange) wayTo(sock *socket) string {
	addr := sock.addr.Addr()
	switch {
	case !addr.IsValid():
		return ""
	case sock.speaksTLS() != x.req.TLS:
		return "; try a URL that starts with http" + when(sock.speaksTLS(), "s") + "://"
	case !addr.IsUnspecified() && addr != x.local.Addr():
		return "; give " + sock.String() + " as the server's address"
	case sock.addr.Port() != x.local.Port():
		return fmt.Sprintf("; put port %d in the URL", sock.addr.Port())
	}
	return ""
}
