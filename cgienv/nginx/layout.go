package nginx

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// describeLocation notes what the layout says of a prefix or exact location.
func (s *server) describeLocation(loc *location) {
	s.prefixes = append(s.prefixes, loc.name)
	ownsRoot := slices.ContainsFunc(loc.opening.Block, func(d *syntax.Directive) bool { return d.Name == "root" || d.Name == "alias" })
	if ownsRoot && loc.kind != exactLocation {
		s.rooted = append(s.rooted, loc)
	}
}

// constants are the variables that "set" gives the same value for every request, as in "root $base/web".
type constants map[*variable]string

// after returns the constants once a block's rewrite directives have run.
func (known constants) after(s *scope) constants {
	next := constants{}
	maps.Copy(next, known)
	for _, each := range s.rewrites {
		switch rule := each.(type) {
		case *setRule:
			if text, ok := next.expand(rule.value); ok {
				next[rule.variable] = text
			} else {
				delete(next, rule.variable)
			}
		case *ifRule:
			for _, inner := range rule.body.rewrites {
				if set, ok := inner.(*setRule); ok {
					delete(next, set.variable)
				}
			}
		}
	}
	return next
}

// maxPath is Linux's PATH_MAX. It keeps a value that doubles from filling the memory.
const maxPath = 4096

func (known constants) expand(t *template) (string, bool) {
	if t.isLiteral() {
		return t.text, true
	}
	text := ""
	for _, p := range t.parts {
		value, isConstant := known[p.variable]
		if text += p.text + value; (p.text == "" && !isConstant) || len(text) > maxPath {
			return "", false
		}
	}
	return text, true
}

// folder returns the path of a root or alias, if that is the same for every request.
func (known constants) folder(r *root) (string, bool) {
	dir, ok := known.expand(r.path)
	return dir, ok && (r.path.isLiteral() || source.IsAbs(dir))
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
	var mounts []layout.Mount
	known := constants{}.after(srv.scope)
	for _, loc := range srv.rooted {
		inForce := known
		if !loc.root.path.isLiteral() {
			inForce = known.after(loc.scope)
		}
		if dir, ok := inForce.folder(loc.root); ok {
			dir += when(!loc.root.isAlias() && loc.name != "/", loc.name)
			mounts = append(mounts, layout.Mount{Pos: loc.root.path.pos, Prefix: loc.name, Dir: dir})
		}
	}
	if at := slices.IndexFunc(mounts, func(m layout.Mount) bool { return m.Prefix == "/" }); at > 0 {
		mounts = slices.Concat(mounts[at:at+1], mounts[:at], mounts[at+1:])
	}
	if dir, ok := known.folder(srv.root); ok && (!srv.root.isDefault() || c.src.Root != "") {
		return slices.Insert(mounts, 0, layout.Mount{Pos: srv.root.path.pos, Prefix: "/", Dir: cmp.Or(dir, "/")})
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
