package apache

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

type remoteIPServer struct {
	header, proxiesHeader setting[string]
	proxies               []trustedProxy
}

// trustedProxy may name a private address as the client only if it is internal.
type trustedProxy struct {
	subnet   pattern.Subnet
	internal bool
}

func (c *remoteIPServer) inherit(main *remoteIPServer) {
	c.header.inherit(main.header)
	c.proxiesHeader.inherit(main.proxiesHeader)
	c.proxies = joined(c.proxies, main.proxies)
}

var remoteIPDirectives = map[string]compiler{
	"RemoteIPHeader":        word(func(s scope) *setting[string] { return &s.server.remoteIP.header }),
	"RemoteIPProxiesHeader": word(func(s scope) *setting[string] { return &s.server.remoteIP.proxiesHeader }),

	"RemoteIPTrustedProxy RemoteIPInternalProxy": func(s scope, d directive) error { return s.trustProxies(d, d.args) },
	"RemoteIPTrustedProxyList RemoteIPInternalProxyList": func(s scope, d directive) error {
		text, err := reader.ReadFile(s.site.Files, s.site.Locate(d.args[0]))
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", d.args[0], err)
		}
		var proxies []string
		for line := range strings.Lines(text) {
			line, _, _ = strings.Cut(line, "#")
			proxies = append(proxies, syntax.Words(line)...)
		}
		return s.trustProxies(d, proxies)
	},
}

func (s scope) trustProxies(d directive, proxies []string) error {
	for _, proxy := range proxies {
		if syntax.SameWord(proxy, "localhost") {
			proxy = "127.0.0.1"
		}
		subnet, err := pattern.ParseSubnet(proxy)
		if !pattern.LooksLikeAddress(proxy) {
			s.addGap(gap{note: d.note("with the host name " + proxy + " asks a name server, which is not modelled")})
		} else if err != nil {
			return err
		}
		s.server.remoteIP.proxies = append(s.server.remoteIP.proxies, trustedProxy{subnet, strings.Contains(d.name, "Internal")})
	}
	return nil
}

// useRemoteIP takes addresses off the end of the header while their sender is trusted.
func (r *request) useRemoteIP() {
	x, conf := r.x, &r.x.server.remoteIP
	if !conf.header.set || !r.headers.Has(conf.header.value) {
		return
	}
	hops := strings.Split(r.headers.Get(conf.header.value), ",")
	count, internal := len(hops), len(conf.proxies) > 0
	var proxies []string
	for ; len(hops) > 0; hops = hops[:len(hops)-1] {
		if len(conf.proxies) > 0 {
			i := slices.IndexFunc(conf.proxies, func(proxy trustedProxy) bool { return proxy.subnet.Contains(x.client) })
			if i < 0 {
				break
			}
			internal = internal && conf.proxies[i].internal
		}
		addr, err := netip.ParseAddr(strings.Trim(hops[len(hops)-1], " "))
		if addr = addr.Unmap(); err != nil || (!internal && !isPublic(addr)) {
			break
		}
		if !internal {
			proxies = append(proxies, x.clientText)
		}
		x.client, x.clientText = addr, addr.WithZone("").String()
	}
	if len(hops) == count {
		return
	}
	r.say(conf.header.pos, "RemoteIPHeader makes %s the client", x.clientText)
	if r.headers.Set(conf.header.value, strings.Join(hops, ",")); len(hops) == 0 {
		r.headers.Unset(conf.header.value)
	}
	if conf.proxiesHeader.set && len(proxies) > 0 {
		r.headers.Set(conf.proxiesHeader.value, strings.Join(proxies, ", "))
	}
}

func isPublic(addr netip.Addr) bool {
	if addr.Is6() {
		return addr.As16()[0]&0xe0 == 0x20
	}
	return !addr.IsPrivate() && !addr.IsLoopback() && !addr.IsLinkLocalUnicast()
}
