package nginx

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// describeLocation notes what the layout says of a prefix or exact location.
func (s *server) describeLocation(loc *location) {
	s.prefixes = append(s.prefixes, loc.name)
	dir := loc.root.path
	ownsRoot := slices.ContainsFunc(loc.opening.Block, func(d *syntax.Directive) bool { return d.Name == "root" || d.Name == "alias" })
	if !ownsRoot || !dir.isLiteral() || loc.kind == exactLocation {
		return
	}
	mount := layout.Mount{Pos: dir.pos, Prefix: loc.name, Dir: dir.text}
	if !loc.root.isAlias() && loc.name != "/" {
		mount.Dir += loc.name
	}
	s.mounts = append(s.mounts, mount)
}

func (c *compiler) describeHosts() {
	described := &c.site.layout
	for _, srv := range c.servers {
		// A front has one limit of each kind for all its hosts.
		described.HeaderTimeout = max(described.HeaderTimeout, srv.headerTimeout)
		described.IdleTimeout = max(described.IdleTimeout, srv.idleTimeout)
		host := layout.Host{
			Pos: srv.pos, Mounts: c.mountsOf(srv), Prefixes: srv.prefixes, CertFile: srv.tls.certFile, KeyFile: srv.tls.keyFile,
		}
		for _, name := range srv.names {
			if name.text != "" {
				host.Names = append(host.Names, name.text)
			}
		}
		for _, bound := range srv.bindings {
			host.Listeners = append(host.Listeners, bound.listener(srv))
		}
		described.Hosts = append(described.Hosts, host)
	}
}

// mountsOf puts the document root first: the server's own, or else that of "location /".
func (c *compiler) mountsOf(srv *server) []layout.Mount {
	mounts := srv.mounts
	if at := slices.IndexFunc(mounts, func(m layout.Mount) bool { return m.Prefix == "/" }); at > 0 {
		mounts = slices.Concat(mounts[at:at+1], mounts[:at], mounts[at+1:])
	}
	dir := srv.root.path
	if isNamed := dir.pos != (cgienv.Pos{}) || c.src.Root != ""; isNamed && dir.isLiteral() {
		return slices.Insert(mounts, 0, layout.Mount{Pos: dir.pos, Prefix: "/", Dir: cmp.Or(dir.text, "/")})
	}
	return mounts
}

func (b binding) listener(srv *server) layout.Listener {
	listener := layout.Listener{
		Pos: b.pos, Port: b.socket.addr.Port(), TLS: b.socket.speaksTLS(),
		HTTP2: b.socket.http2 || srv.tls.http2, Default: b.socket.fallback == srv,
	}
	switch addr := b.socket.addr.Addr(); {
	case !addr.IsUnspecified():
		listener.Addr = addr
	case addr.Is4():
		listener.Network = "tcp4"
	case !b.socket.dualStack:
		listener.Network = "tcp6"
	}
	return listener
}

func (c *compiler) checkRootIsUsed() {
	usesIt := func(srv *server) bool { return srv.root.path.text == c.givenRoot() }
	if c.src.Root != "" && !slices.ContainsFunc(c.servers, usesIt) {
		c.notice(cgienv.Note{
			Pos: c.servers[0].root.path.pos, Directive: "root",
			Text: fmt.Sprintf("the document root %s is not used: the config names its own", c.src.Root),
		})
	}
}
