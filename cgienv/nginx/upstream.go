package nginx

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// fastcgiPass is a fastcgi_pass directive.
type fastcgiPass struct {
	address *template
	// backend is nil when the address holds a variable.
	backend *serving.Backend
}

var upstreamSettings = strings.Fields("hash ip_hash keepalive keepalive_requests keepalive_time keepalive_timeout least_conn random")

func (c *compiler) upstream(_ *scope, d *syntax.Directive) error {
	backend, key := &serving.Backend{Name: d.Args[0]}, wire.Lower(d.Args[0])
	if c.site.upstreams[key] != nil {
		return d.Errorf("duplicate upstream %q", backend.Name)
	}
	c.site.upstreams[key] = backend
	for _, entry := range d.Block {
		switch entry.Name {
		case "server":
			if err := addUpstreamServer(backend, entry); err != nil {
				return err
			}
		case "hash", "ip_hash", "sticky":
			c.skipWhenServing(entry, "requests are not tied to one server")
		default:
			if isSlip(wire.Lower(entry.Name), "server") {
				return entry.Errorf(`unknown directive %q; did you mean "server"?`, entry.Name)
			}
		}
	}
	// A module such as upsync or balancer_by_lua may bring the servers itself.
	if !slices.ContainsFunc(d.Block, func(entry *syntax.Directive) bool { return !slices.Contains(upstreamSettings, entry.Name) }) {
		return d.Errorf("no servers are inside upstream")
	}
	return nil
}

func addUpstreamServer(backend *serving.Backend, d *syntax.Directive) error {
	if len(d.Args) == 0 {
		return d.Errorf("invalid number of arguments in %q directive", d.Name)
	}
	member, down := serving.Server{Addr: foldUnix(d.Args[0]), Weight: 1}, false
	if !hasPort(member.Addr) {
		member.Addr += ":80"
	}
	if err := checkAddress(member.Addr); err != nil {
		return d.Errorf("%v in upstream %q", err, d.Args[0])
	}
	for _, word := range d.Args[1:] {
		switch name, text, _ := strings.Cut(word, "="); name {
		case "weight":
			weight, ok := parseNumber(text)
			if !ok || weight == 0 {
				return d.Errorf("invalid parameter %q", word)
			}
			member.Weight = int(min(weight, math.MaxInt32))
		case "backup":
			member.Backup = true
		case "down", "drain":
			down = true
		case "fail_timeout", "max_conns", "max_fails", "resolve", "route", "service", "slow_start":
		default:
			return d.Errorf("invalid parameter %q", word)
		}
	}
	if !down {
		backend.Servers = append(backend.Servers, member)
	}
	return nil
}

// foldUnix spells a socket's prefix in lower case. nginx takes it in any.
func foldUnix(address string) string {
	if scheme, socketPath, found := strings.Cut(address, ":"); found && scheme != "unix" && wire.EqualFold(scheme, "unix") {
		return "unix:" + socketPath
	}
	return address
}

func hasPort(address string) bool {
	return strings.LastIndexByte(address, ':') > strings.LastIndexByte(address, ']')
}

func checkAddress(address string) error {
	if socketPath, isUnix := strings.CutPrefix(address, "unix:"); isUnix {
		if socketPath == "" {
			return errors.New("no path in the unix domain socket")
		}
		return nil
	}
	if !hasPort(address) {
		return errors.New("no port")
	}
	colon := strings.LastIndexByte(address, ':')
	if colon == 0 || strings.Contains(address, "/") {
		return errors.New("invalid host")
	}
	if port, ok := parseNumber(address[colon+1:]); !ok || port < 1 || port > math.MaxUint16 {
		return errors.New("invalid port")
	}
	return nil
}

func loneBackend(address string) *serving.Backend {
	return &serving.Backend{Name: address, Servers: []serving.Server{{Addr: address, Weight: 1}}}
}

func (c *compiler) fastcgiPass(s *scope, d *syntax.Directive) error {
	address, err := c.template(d, d.Args[0])
	if err != nil {
		return err
	}
	s.pass, s.handler = &fastcgiPass{address: address}, fastcgiHandler{}
	s.wantTrailingSlash()
	if address.isLiteral() {
		s.pass.backend, err = c.backend(d)
	}
	return err
}

// backend returns one value for each address, so that a front keeps one pool for it.
func (c *compiler) backend(d *syntax.Directive) (*serving.Backend, error) {
	address := foldUnix(d.Args[0])
	if known := c.site.backendNamed(address); known != nil {
		return known, nil
	}
	backend := loneBackend(address)
	switch err := checkAddress(address); {
	case err == nil:
	case c.config.Whole || hasPort(address) || strings.Contains(address, "/") || strings.Trim(address, "0123456789.") == "":
		return nil, d.Errorf("%v in upstream %q", err, address)
	default:
		c.notice(d.Notef("upstream %q is not defined in this file; nginx needs it from another", address))
		backend.Servers = nil
	}
	c.site.upstreams[backendKey(address)] = backend
	return backend, nil
}

// backendKey folds the case of a name, but not of a socket's path.
func backendKey(address string) string {
	if strings.HasPrefix(address, "unix:") {
		return address
	}
	return wire.Lower(address)
}

func (s *site) backendNamed(address string) *serving.Backend { return s.upstreams[backendKey(address)] }

// chooseBackend returns the status for an address that cannot be used, or 0.
func (x *exchange) chooseBackend(pass *fastcgiPass) int {
	if x.backend = pass.backend; x.backend != nil {
		return 0
	}
	address := foldUnix(x.expand(pass.address))
	if x.backend = x.site.backendNamed(address); x.backend != nil {
		return 0
	}
	err := checkAddress(address)
	if err == nil {
		x.backend = loneBackend(address)
		return 0
	}
	x.step(pass.address.pos, "fastcgi_pass cannot use %q: %s", address, err.Error())
	if _, isAddr := wire.ParseAddr(address); address != "" && !isAddr && !strings.ContainsAny(address, ":/") {
		// nginx takes it for a host name, and fails only in looking that up.
		return statusBadGateway
	}
	return statusServerError
}
