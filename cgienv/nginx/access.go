package nginx

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// accessRule is an allow or deny directive.
type accessRule struct {
	directive *syntax.Directive
	// network is not valid for "all" and "unix:".
	network netip.Prefix
}

func dropInheritedAccess(s *scope) {
	if !s.seen["allow"] || !s.seen["deny"] {
		s.access = nil
	}
}

func (c *compiler) accessRule(s *scope, d *syntax.Directive) error {
	network, ok := parseNetwork(d.Args[0])
	if !ok && d.Args[0] != "all" && d.Args[0] != "unix:" {
		return d.Errorf("invalid parameter %q", d.Args[0])
	}
	s.access = append(s.access, accessRule{d, network})
	return nil
}

func (r accessRule) covers(addr netip.Addr) bool {
	if r.network.IsValid() {
		return r.network.Contains(addr.Unmap())
	}
	return r.directive.Args[0] == "all" || !addr.IsValid()
}

// checkAccess is the preaccess and access phases.
func (x *exchange) checkAccess() phase {
	x.applyRealIP()
	at := slices.IndexFunc(x.conf.access, func(rule accessRule) bool { return rule.covers(x.remote.Addr()) })
	if at < 0 {
		x.meetGuards(x.conf, onAccess)
		return carryOn
	}
	rule := x.conf.access[at].directive
	if x.trace != nil {
		x.step(rule.Pos, "%s applies to %s", rule.String(), x.addrText(x.remote))
	}
	// Under "satisfy any" an allow settles the matter, and under "satisfy all" a deny does.
	allowed := rule.Name == "allow"
	if allowed != x.conf.satisfyAny && x.meetGuards(x.conf, onAccess) || allowed {
		return carryOn
	}
	return x.finalize(statusForbidden, rule.Pos)
}

// realIP holds the settings of the realip module.
type realIP struct {
	pos       cgienv.Pos
	proxies   []netip.Prefix
	header    string
	recursive bool
	// byName is set when a proxy is given by a host name.
	byName *cgienv.Note
}

func (c *compiler) trustProxy(s *scope, d *syntax.Directive) error {
	s.realIP.pos = d.Pos
	network, ok := parseNetwork(d.Args[0])
	switch {
	case ok, d.Args[0] == "unix:":
		s.realIP.proxies = append(s.realIP.proxies, network)
	case d.Args[0] == "localhost":
		s.realIP.proxies = append(s.realIP.proxies, netip.PrefixFrom(loopback4, 32), netip.PrefixFrom(netip.IPv6Loopback(), 128))
	case strings.ContainsAny(d.Args[0], "/:") || strings.Trim(d.Args[0], "0123456789.") == "":
		return invalidValue(d, d.Args[0])
	default:
		s.realIP.byName = c.notModelled(d, "the name "+d.Args[0]+" is not looked up")
	}
	return nil
}

// applyRealIP takes the client's address from a trusted proxy, at most once for a request.
func (x *exchange) applyRealIP() {
	rule := &x.conf.realIP
	if x.realIPFound || rule.header == "proxy_protocol" || (rule.proxies == nil && rule.byName == nil) {
		return
	}
	chain := x.firstHeader(rule.header)
	// Only this very spelling makes nginx read every such header.
	if rule.header == "X-Forwarded-For" {
		chain = x.headerVariable("x_forwarded_for")
	}
	if chain != "" && rule.byName != nil {
		x.cannotTell(rule.byName)
	}
	if client, found := forwardedClient(x.remote, chain, rule.proxies, rule.recursive); found {
		x.remote, x.realIPFound = client, true
		if x.trace != nil {
			x.step(rule.pos, "the client's address is %s, from %s", x.addrText(client), rule.header)
		}
	}
}

// forwardedClient walks a list of addresses from its end, for as long as each was told by a trusted proxy.
func forwardedClient(peer netip.AddrPort, chain string, proxies []netip.Prefix, recursive bool) (netip.AddrPort, bool) {
	trusts := func(network netip.Prefix) bool {
		return network.Contains(peer.Addr().Unmap()) || (!network.IsValid() && !peer.Addr().IsValid())
	}
	found := false
	for (!found || recursive) && slices.ContainsFunc(proxies, trusts) {
		chain = strings.TrimRight(chain, " ,")
		start := strings.LastIndexAny(chain, " ,") + 1
		told, ok := wire.ParseAddrPort(chain[start:])
		// nginx does not see a separator in the very first place.
		if !ok || start == 1 {
			break
		}
		peer, chain, found = told, chain[:start], true
	}
	return peer, found
}
