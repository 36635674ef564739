package yii

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// networks is a list of ranges in the notation of Yii's IpValidator. The first
// that holds an address decides.
type networks []network

type network struct {
	prefix  netip.Prefix
	negated bool
}

var networkAliases = map[string]string{
	"*":             "any",
	"any":           "0.0.0.0/0 ::/0",
	"localhost":     "127.0.0.0/8 ::1",
	"private":       "10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 fd00::/8",
	"linklocal":     "169.254.0.0/16 fe80::/10",
	"multicast":     "224.0.0.0/4 ff00::/8",
	"documentation": "192.0.2.0/24 198.51.100.0/24 203.0.113.0/24 2001:db8::/32",
	"system":        "localhost linklocal multicast documentation",
}

// parseNetworks reads one entry of trustedHosts. sound is false for an entry
// that Yii accepts although it is no address, such as a host name.
func parseNetworks(entry string) (list networks, sound bool, err error) {
	text, negated := strings.CutPrefix(entry, "!")
	if members, isAlias := networkAliases[text]; isAlias {
		for member := range strings.FieldsSeq(members) {
			more, _, _ := parseNetworks(entry[:len(entry)-len(text)] + member)
			list = append(list, more...)
		}
		return list, true, nil
	}
	host, mask, hasMask := strings.Cut(text, "/")
	address, err := netip.ParseAddr(host)
	sound = err == nil && address.Zone() == ""
	if !sound && !strings.Contains(host, ":") {
		address = netip.IPv4Unspecified() // ip2long's false, taken as 0
	}
	bits := address.BitLen()
	if hasMask {
		if bits, err = strconv.Atoi(strings.TrimSpace(mask)); err != nil || bits < 0 {
			return nil, false, fmt.Errorf("%q is not the length of a prefix", mask)
		}
	}
	prefix := netip.PrefixFrom(address, bits)
	return networks{{prefix, negated}}, sound && prefix.IsValid(), nil
}

func (list networks) contain(text string) bool {
	address, valid := parseAddress(text)
	if !valid {
		return false
	}
	for _, each := range list {
		if each.prefix.Contains(address) || address.Zone() != "" && each.prefix.Addr().Is6() && each.prefix.Bits() == 0 {
			return !each.negated
		}
	}
	return false
}

// parseAddress accepts what IpValidator does, which is not quite what netip does.
func parseAddress(text string) (netip.Addr, bool) {
	address, err := netip.ParseAddr(text)
	switch {
	case !strings.Contains(text, ":"):
		if err != nil {
			// Leading zeros pass the validator, and then count as 0.0.0.0.
			return netip.IPv4Unspecified(), isDottedQuad(text)
		}
		return address, true
	case err != nil:
		return address, false
	case address.Zone() != "":
		return address, strings.HasPrefix(text, "fe80::") && !strings.ContainsFunc(address.Zone(), func(r rune) bool { return !isAlphanumeric(r) })
	case strings.Contains(text, "."):
		groups := text[:strings.LastIndexByte(text, ':')+1]
		return address, strings.HasSuffix(groups, "::") && strings.Count(groups, ":") <= 5 ||
			groups == "::ffff:" || strings.HasPrefix(groups, "::ffff:0") && strings.Trim(groups[len("::ffff:"):], "0") == ":"
	}
	return address, true
}

func isDottedQuad(text string) bool {
	parts := strings.SplitN(text, ".", 5)
	for _, part := range parts {
		if _, err := strconv.ParseUint(part, 10, 8); err != nil || len(part) > 3 {
			return false
		}
	}
	return len(parts) == 4
}

func isAlphanumeric(r rune) bool {
	return r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}
