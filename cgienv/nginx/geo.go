package nginx

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// geoTable is a geo block: values by network.
type geoTable struct {
	// input is nil for the client's address.
	input    *template
	networks map[netip.Prefix]string
	// ranges are searched from the last, since a later one overrides.
	ranges    []geoRange
	fallback  string
	proxies   []netip.Prefix
	recursive bool
}

type geoRange struct {
	first, last netip.Addr
	text        string
}

func (c *compiler) geo(_ *scope, d *syntax.Directive) error {
	table := &geoTable{networks: map[netip.Prefix]string{}}
	if len(d.Args) == 2 {
		input, err := c.template(d, d.Args[0])
		if err != nil {
			return err
		}
		table.input = input
	}
	v, err := c.define(d, d.Args[len(d.Args)-1])
	if err != nil {
		return err
	}
	v.get = table.lookUp
	for _, entry := range d.Block {
		understood, err := table.add(entry)
		if err != nil {
			return err
		}
		if !understood {
			v.doubt = fmt.Sprintf("its geo block has %q at %s", entry.String(), entry.Pos)
		}
	}
	return nil
}

// add reports false for a line that nginx may accept but that we cannot follow, such as a host name.
func (t *geoTable) add(entry *syntax.Directive) (bool, error) {
	if len(entry.Args) == 0 && slices.Contains([]string{"ranges", "proxy_recursive", "volatile"}, entry.Name) {
		t.recursive = t.recursive || entry.Name == "proxy_recursive"
		return true, nil
	}
	if len(entry.Args) != 1 {
		return false, entry.Errorf("invalid number of the geo parameters")
	}
	text := entry.Args[0]
	switch entry.Name {
	case "default":
		t.fallback = text
		return true, nil
	case "proxy":
		network, ok := parseNetwork(text)
		t.proxies = append(t.proxies, network)
		return ok, nil
	case "delete":
		network, ok := parseNetwork(text)
		delete(t.networks, network)
		return ok, nil
	}
	if from, to, isRange := strings.Cut(entry.Name, "-"); isRange {
		first, firstErr := netip.ParseAddr(from)
		last, lastErr := netip.ParseAddr(to)
		t.ranges = append(t.ranges, geoRange{first, last, text})
		return firstErr == nil && lastErr == nil, nil
	}
	network, ok := parseNetwork(entry.Name)
	t.networks[network] = text
	return ok, nil
}

func (t *geoTable) lookUp(x *exchange) string {
	client, ok := x.remote, true
	if t.input != nil {
		var addr netip.Addr
		addr, ok = wire.ParseAddr(x.expand(t.input))
		client = netip.AddrPortFrom(addr, 0)
	}
	if !ok {
		client = netip.AddrPortFrom(netip.AddrFrom4([4]byte{255, 255, 255, 255}), 0)
	} else if forwarded, found := forwardedClient(client, x.headerVariable("x_forwarded_for"), t.proxies, t.recursive); found {
		client = forwarded
	}
	addr := client.Addr().Unmap()
	for _, span := range slices.Backward(t.ranges) {
		if span.first.Compare(addr) <= 0 && addr.Compare(span.last) <= 0 {
			return span.text
		}
	}
	for bits := addr.BitLen(); bits >= 0; bits-- {
		if text, found := t.networks[netip.PrefixFrom(addr, bits).Masked()]; found {
			return text
		}
	}
	return t.fallback
}
