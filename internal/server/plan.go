package server

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// DefaultListen is for presets, and for configs that name no address.
const DefaultListen = "127.0.0.1:8080"

// bind is the arguments of net.Listen.
type bind struct{ network, address string }

// place is an address on which requests are taken. Several may share a socket.
type place struct {
	bind
	// addr is set when the socket takes other addresses too.
	addr netip.Addr
	// port is the config's, or 0 for an address that replaces the config's.
	port       uint16
	tls, http2 bool
	pos        cgienv.Pos
}

type plan []place

func newPlan(config *Config, shape *layout.Layout) (plan, error) {
	var listeners []layout.Listener
	for _, host := range shape.Hosts {
		listeners = append(listeners, host.Listeners...)
	}
	addresses := config.Listen
	if len(addresses) == 0 && !slices.ContainsFunc(listeners, func(l layout.Listener) bool { return l.Pos.Line > 0 }) {
		addresses = []string{DefaultListen}
	}
	if len(addresses) > 0 {
		return planGiven(addresses, config.CertFile != "" || onlyTLS(listeners))
	}
	if config.CertFile != "" && !slices.ContainsFunc(listeners, func(l layout.Listener) bool { return l.TLS }) {
		return nil, errors.New("a certificate was given, but the config has no TLS address; add one with --listen")
	}
	return planConfigured(listeners), nil
}

// onlyTLS leaves out loopback listeners beside public ones, as the handler does when it picks a stand-in.
func onlyTLS(listeners []layout.Listener) bool {
	if public := slices.DeleteFunc(slices.Clone(listeners), func(l layout.Listener) bool { return l.Addr.IsLoopback() }); len(public) > 0 {
		listeners = public
	}
	return len(listeners) > 0 && !slices.ContainsFunc(listeners, func(l layout.Listener) bool { return !l.TLS })
}

func planGiven(addresses []string, tlsByDefault bool) (plan, error) {
	var places plan
	for _, given := range addresses {
		rest, secure := strings.CutPrefix(given, "https://")
		rest, plain := strings.CutPrefix(rest, "http://")
		address, err := hostAndPort(strings.TrimSuffix(rest, "/"))
		if err != nil {
			return nil, fmt.Errorf("listen address %q: %w", given, err)
		}
		next := place{bind: bind{"tcp", address}, tls: secure || (tlsByDefault && !plain), http2: true}
		if strings.HasPrefix(address, "0.0.0.0:") {
			next.network = "tcp4" // else Go would take IPv6 too
		}
		if slices.ContainsFunc(places, func(p place) bool { return p.bind == next.bind }) {
			return nil, fmt.Errorf("listen address %q is given twice", given)
		}
		places = append(places, next)
	}
	return places, nil
}

// hostAndPort keeps a bare port to loopback.
func hostAndPort(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = "127.0.0.1:" + address
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", errors.New("want HOST:PORT, :PORT for every address, or PORT for 127.0.0.1")
	}
	return address, nil
}

func planConfigured(listeners []layout.Listener) plan {
	type address struct {
		addr netip.Addr
		port uint16
	}
	named := map[address]bool{}
	for i := range listeners {
		listener := &listeners[i]
		switch listener.Network {
		case "tcp4":
			listener.Addr = netip.IPv4Unspecified()
		case "tcp6":
			listener.Addr = netip.IPv6Unspecified()
		}
		named[address{listener.Addr, listener.Port}] = true
	}
	var places plan
	index := map[address]int{}
	for _, listener := range listeners {
		key := address{listener.Addr, listener.Port}
		if i, seen := index[key]; seen {
			places[i].tls, places[i].http2 = places[i].tls || listener.TLS, places[i].http2 || listener.HTTP2
			continue
		}
		// The kernel refuses one address beside a wildcard, so the wildcard's socket takes both.
		widest := listener.Addr
		if named[address{port: key.port}] {
			widest = netip.Addr{}
		} else if wildcard := wildcardFor(widest); named[address{wildcard, key.port}] {
			widest = wildcard
		}
		next := place{bind: bindFor(widest, key.port), port: key.port, tls: listener.TLS, http2: listener.HTTP2, pos: listener.Pos}
		if widest != listener.Addr && !listener.Addr.IsUnspecified() {
			next.addr = listener.Addr
		}
		index[key], places = len(places), append(places, next)
	}
	return places
}

func wildcardFor(addr netip.Addr) netip.Addr {
	if addr.Is4() {
		return netip.IPv4Unspecified()
	}
	return netip.IPv6Unspecified()
}

func bindFor(addr netip.Addr, port uint16) bind {
	switch {
	case !addr.IsValid():
		return bind{"tcp", ":" + strconv.Itoa(int(port))}
	case addr.Is4():
		return bind{"tcp4", netip.AddrPortFrom(addr, port).String()}
	}
	return bind{"tcp6", netip.AddrPortFrom(addr, port).String()}
}

// find returns the place of a connection that a socket has accepted.
func (p plan) find(at bind, local net.Addr) (found place, ok bool) {
	tcp, _ := local.(*net.TCPAddr)
	for _, each := range p {
		switch {
		case each.bind != at:
		case each.addr == tcp.AddrPort().Addr().Unmap():
			return each, true
		case !each.addr.IsValid() && !ok:
			found, ok = each, true
		}
	}
	return found, ok
}

func (p plan) uses(at bind) bool {
	return slices.ContainsFunc(p, func(each place) bool { return each.bind == at })
}
