package pattern

import (
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// Subnet is a set of addresses. Its mask need not be contiguous.
type Subnet struct {
	addr, mask [16]byte
	is4, valid bool
}

// LooksLikeAddress tells a subnet from a host name.
func LooksLikeAddress(s string) bool {
	return strings.ContainsAny(s, ":/") || (s != "" && strings.Trim(s, "0123456789.") == "")
}

// Apache reads 010 as ten, where netip refuses it.
var leadingZeros = regexp.MustCompile(`\b0+(\d)`)

// ParseSubnet reads an address, its first octets ("10.1"), or an address with
// a prefix length or a netmask.
func ParseSubnet(s string) (Subnet, error) {
	invalid := fmt.Errorf("%q is not an IP address or network", s)
	if !strings.Contains(s, ":") {
		s = leadingZeros.ReplaceAllString(s, "$1")
	}
	text, mask, masked := strings.Cut(s, "/")
	bits := 128
	if !masked && !strings.Contains(text, ":") {
		text = strings.TrimSuffix(text, ".")
		for octets := strings.Count(text, ".") + 1; octets < 4; octets++ {
			text, bits = text+".0", bits-8
		}
	}
	addr, err := netip.ParseAddr(text)
	if err != nil || addr.Is4In6() {
		return Subnet{}, invalid
	}
	subnet := Subnet{addr: addr.As16(), is4: addr.Is4(), valid: true}
	if netmask, err := netip.ParseAddr(mask); err == nil && netmask.Is4() && addr.Is4() {
		subnet.mask = netmask.As16()
		return subnet, nil
	}
	if masked {
		length, err := strconv.Atoi(mask)
		if err != nil || length < 1 || length > addr.BitLen() {
			return Subnet{}, invalid
		}
		bits -= addr.BitLen() - length
	}
	for bit := range bits {
		subnet.mask[bit/8] |= 0x80 >> (bit % 8)
	}
	return subnet, nil
}

// Contains reports whether addr is in the subnet.
func (s Subnet) Contains(addr netip.Addr) bool {
	if !s.valid || !addr.IsValid() || addr.Unmap().Is4() != s.is4 {
		return false
	}
	for i, octet := range addr.As16() {
		if (octet^s.addr[i])&s.mask[i] != 0 {
			return false
		}
	}
	return true
}

// ContainsText is Contains for an address in writing.
func (s Subnet) ContainsText(addr string) bool {
	parsed, err := netip.ParseAddr(addr)
	return err == nil && s.Contains(parsed)
}
