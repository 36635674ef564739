package nginx

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/hostnames"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// server is a server block.
type server struct {
	*scope
	// name is $server_name.
	name     string
	names    []serverName
	bindings []binding
	named    map[string]*location
	// refererLists are the valid_referers that wait for the names.
	refererLists []*referers
	// rooted are the prefix locations with a root or alias of their own. They and prefixes are for the layout.
	rooted   []*location
	prefixes []string
}

type serverName struct {
	text      string
	directive *syntax.Directive
	pattern   *pattern
}

type serverPattern struct {
	pattern *pattern
	server  *server
}

func (c *compiler) server(http *scope, d *syntax.Directive) error {
	srv := &server{scope: http.inner(inServer, d), named: map[string]*location{}}
	srv.server = srv
	c.servers = append(c.servers, srv)
	if err := c.fill(srv.scope, d.Block); err != nil {
		return err
	}
	if len(srv.names) == 0 {
		srv.names = []serverName{{directive: d}}
	}
	srv.name = strings.TrimPrefix(srv.names[0].text, ".")
	for _, valid := range srv.refererLists {
		if err := valid.complete(srv.names); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(d.Block, named("listen")) {
		return nil
	}
	return c.bind(srv, netip.AddrPortFrom(netip.IPv4Unspecified(), 80), listenOptions{}, d)
}

func (c *compiler) serverName(s *scope, d *syntax.Directive) error {
	c.checkRunOn(d)
	for _, text := range d.Args {
		name := serverName{text: wire.Lower(text), directive: d}
		switch {
		case text == "." || (strings.HasPrefix(text, "*") && (len(text) < 3 || text[1] != '.')):
			return d.Errorf("server name %q is invalid", text)
		case text == "~":
			return d.Errorf("empty regex in server name %q", text)
		case name.text == "$hostname":
			name.text = hostname()
		case strings.HasPrefix(text, "~"):
			// Hosts are in lower case by then, so a capital letter makes nginx ignore case.
			pattern, err := c.pattern(d, text[1:], name.text != text)
			if err != nil {
				return err
			}
			name.text, name.pattern = text, pattern
		}
		s.server.names = append(s.server.names, name)
	}
	return nil
}

var hostname = sync.OnceValue(func() string {
	name, err := os.Hostname()
	if err != nil {
		return "localhost"
	}
	return wire.Lower(name)
})

// bindNames fills each socket's table of names.
func (c *compiler) bindNames() error {
	if len(c.site.sockets) == 0 {
		// No request can reach this socket, but one can still be followed as if it had.
		c.site.sockets = []*socket{{pos: c.servers[0].pos, servers: c.servers, fallback: c.servers[0]}}
	}
	for _, sock := range c.site.sockets {
		if sock.byName = len(sock.servers) > 1 || sock.fallback.capturesHost(); !sock.byName {
			continue
		}
		for _, srv := range sock.servers {
			if err := c.addNames(sock, srv); err != nil {
				return err
			}
		}
	}
	return nil
}

// capturesHost goes by the last regex alone, as nginx does.
func (s *server) capturesHost() bool {
	for _, name := range slices.Backward(s.names) {
		if name.pattern != nil {
			return name.pattern.groups > 0
		}
	}
	return false
}

func (c *compiler) addNames(sock *socket, srv *server) error {
	for _, name := range srv.names {
		if name.pattern != nil {
			sock.patterns = append(sock.patterns, serverPattern{name.pattern, srv})
			continue
		}
		err := sock.names.Add(name.text, srv)
		switch {
		case errors.Is(err, hostnames.ErrInvalid):
			return name.directive.Errorf("invalid server name or wildcard %q on %s", name.text, sock.addr)
		case err != nil:
			c.notice(name.directive.Notef("server name %q is taken on port %d, so nginx ignores it here", name.text, sock.addr.Port()))
		}
	}
	return nil
}

// selectServer moves to the server that has the name host, or else to the socket's default.
func (x *exchange) selectServer(host string) {
	srv, found := x.socket.names.Find(host)
	for i := 0; !found && host != "" && i < len(x.socket.patterns); i++ {
		srv = x.socket.patterns[i].server
		found = x.match(x.socket.patterns[i].pattern, host)
	}
	if !found {
		srv = x.socket.fallback
	}
	x.server, x.conf, x.foundByName = srv, srv.scope, found
}

func (x *exchange) traceServer() {
	if x.trace == nil {
		return
	}
	why := "it is the only one"
	switch {
	case x.foundByName:
		why = fmt.Sprintf("its server_name matches %q", x.host)
	case len(x.socket.servers) > 1:
		why = fmt.Sprintf("no server_name matches %q, and it is the default", x.host)
	}
	x.step(x.server.pos, "using this server on %s: %s", x.socket.String(), why)
	if x.host == "" || x.foundByName || x.socket.serverCalled(x.host) != nil {
		return
	}
	for _, sock := range x.site.sockets {
		if srv := sock.serverCalled(x.host); srv != nil {
			x.step(srv.pos, "this server is called %q, but listens on %s%s", x.host, sock.String(), x.wayTo(sock))
			return
		}
	}
}

// serverCalled is for advice, and runs no regex.
func (s *socket) serverCalled(host string) *server {
	if !s.byName && slices.ContainsFunc(s.fallback.names, func(name serverName) bool { return name.text == host }) {
		return s.fallback
	}
	srv, _ := s.names.Find(host)
	return srv
}
