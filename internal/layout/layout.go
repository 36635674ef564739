// Package layout describes a compiled site from the outside: where it listens,
// which folders it publishes and what in it is not modelled. serve starts from
// this, and verify makes up its requests from it.
package layout

import (
	"net/netip"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Describer is implemented by every built-in [cgienv.Site].
type Describer interface {
	Layout() *Layout
}

// Of returns the layout of site, which is empty for a site that a user wrote.
func Of(site cgienv.Site) *Layout {
	if describer, ok := site.(Describer); ok {
		return describer.Layout()
	}
	return &Layout{Files: cgienv.LocalFiles()}
}

// Layout is immutable once its site is compiled.
type Layout struct {
	// Server is "nginx", "apache" or "iis".
	Server string
	// Files opens the paths that the site's outcomes and mounts name.
	Files cgienv.Files
	Hosts []Host
	// HeaderTimeout bounds the wait for a request's head, and IdleTimeout that
	// for the next request. Zero means that the config does not say.
	HeaderTimeout, IdleTimeout time.Duration
	// Unmodelled lists every place where a request would be reported as unmodelled.
	Unmodelled []cgienv.Note
	// NotServed lists directives that cannot change a prediction, yet that
	// serve does not carry out although their author relies on them: rate
	// limits, caches, body filters.
	NotServed []cgienv.Note
}

// Host is a server block, virtual host or IIS site.
type Host struct {
	Pos cgienv.Pos
	// Names are as written, wildcards and "~regex" included. The first is the main one.
	Names     []string
	Listeners []Listener
	// Mounts holds the host's own document root first, if it has one.
	Mounts []Mount
	// Prefixes are the literal URL prefixes that locations, aliases and the like single out.
	Prefixes []string
	// CertFile and KeyFile are absolute paths in Files.
	CertFile, KeyFile string
}

// Listener is an address on which a host takes requests.
type Listener struct {
	Pos cgienv.Pos
	// Network is "tcp4" or "tcp6" for any address of one family, and otherwise empty.
	Network string
	// Addr is the zero value for "any address".
	Addr    netip.Addr
	Port    uint16
	TLS     bool
	HTTP2   bool
	Default bool
}

// Mount says that URLs beginning with Prefix are looked for in Dir: "/" and a
// document root, or "/shop/" and its alias.
type Mount struct {
	Pos    cgienv.Pos
	Prefix string
	Dir    string
}
