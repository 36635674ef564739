package wire

import (
	"net/netip"
	"strconv"
	"strings"
)

// HostRules is how strict a release is about hosts.
type HostRules int

// The rules, oldest first.
const (
	AnyHost       HostRules = iota // all but a slash, a NUL or two dots in a row
	PrintableHost                  // no blanks or controls either
	RFC3986Host
)

const subDelimiters = "-._~!$&'()*+,;="

// SplitHost returns the name in a Host header, in lower case and without a
// final dot, and the text of its port.
func SplitHost(host string, rules HostRules) (name, port string, valid bool) {
	for i := range len(host) {
		if c := host[i]; c == '/' || c == 0 || (rules >= PrintableHost && (c <= ' ' || c == 0x7f)) {
			return "", "", false
		}
	}
	name, rest := cutHost(host)
	if strings.Contains(host, "..") || (rules == RFC3986Host && !isRFC3986(name, rest)) {
		return "", "", false
	}
	// Only the header's last dot is dropped, so a dot in the port keeps the name's.
	if !strings.Contains(rest, ".") {
		name = strings.TrimSuffix(name, ".")
	}
	return Lower(name), strings.TrimPrefix(rest, ":"), name != ""
}

func cutHost(host string) (name, rest string) {
	end := strings.IndexByte(host, ':')
	if strings.HasPrefix(host, "[") {
		if end = strings.IndexByte(host, ']'); end >= 0 {
			end++
		}
	}
	if end < 0 {
		return host, ""
	}
	return host[:end], host[end:]
}

func isRFC3986(name, rest string) bool {
	if len(rest) > 1 {
		if _, err := strconv.ParseUint(rest[1:], 10, 16); err != nil {
			return false
		}
	}
	return isAuthority(name, rest, subDelimiters+"%")
}

// ValidAuthority reports whether a request line may hold this host and port.
func ValidAuthority(authority string) bool {
	name, rest := cutHost(authority)
	return isAuthority(name, rest, ".-")
}

func isAuthority(name, rest, punctuation string) bool {
	if rest != "" && (rest[0] != ':' || !onlyDigits(rest[1:])) {
		return false
	}
	if literal, bracketed := strings.CutPrefix(name, "["); bracketed {
		literal, closed := strings.CutSuffix(literal, "]")
		return closed && onlyAlphanumericOr(literal, subDelimiters+":")
	}
	return onlyAlphanumericOr(name, punctuation)
}

// ParseAddr reads an IP address. In IPv4, nginx lets leading zeros and empty numbers pass.
func ParseAddr(text string) (netip.Addr, bool) {
	if strings.Contains(text, ":") {
		addr, err := netip.ParseAddr(text)
		return addr, err == nil && addr.Zone() == ""
	}
	var octets [4]byte
	at, value := 0, 0
	for i := range len(text) {
		switch c := text[i]; {
		case c == '.' && at < 3:
			at, value = at+1, 0
		case isDigit(c) && value*10+int(c-'0') <= 255:
			value = value*10 + int(c-'0')
			octets[at] = byte(value)
		default:
			return netip.Addr{}, false
		}
	}
	// All ones is how nginx's parser says "no address".
	return netip.AddrFrom4(octets), at == 3 && octets != [4]byte{255, 255, 255, 255}
}

// ParseAddrPort reads an address with an optional port, which is 0 when absent.
func ParseAddrPort(text string) (netip.AddrPort, bool) {
	if addr, ok := ParseAddr(text); ok {
		return netip.AddrPortFrom(addr, 0), true
	}
	name, rest := cutHost(text)
	if !strings.HasPrefix(rest, ":") {
		return netip.AddrPort{}, false
	}
	if name != "" && name[0] == '[' {
		name = name[1 : len(name)-1]
	}
	addr, ok := ParseAddr(name)
	port, err := strconv.ParseUint(rest[1:], 10, 16)
	return netip.AddrPortFrom(addr, uint16(port)), ok && err == nil && port > 0
}
