package wire

import (
	"encoding/base64"
	"strings"
)

// NameFault is what is wrong with a header's name.
type NameFault int

// The faults, mildest first.
const (
	GoodName        NameFault = iota
	UnderscoredName           // letters, digits, "-" and "_"
	OddName                   // other printable characters
	BrokenName                // blanks or controls
)

// CheckName returns the worst fault of a header's name.
func CheckName(name string) NameFault {
	if name == "" {
		return BrokenName
	}
	fault := GoodName
	for i := range len(name) {
		switch c := name[i]; {
		case isLetter(c) || isDigit(c) || c == '-':
		case c == '_':
			fault = max(fault, UnderscoredName)
		case c <= ' ' || c == 0x7f || c == ':':
			return BrokenName
		default:
			fault = OddName
		}
	}
	return fault
}

// NameIs reports whether a header's name spells key, which is in lower case with "_" for "-".
func NameIs(name, key string) bool {
	if len(name) != len(key) {
		return false
	}
	for i := range len(name) {
		c := lowerByte(name[i])
		if c == '-' {
			c = '_'
		}
		if c != key[i] {
			return false
		}
	}
	return true
}

// AppendCGIName appends the variable that carries a header: HTTP_USER_AGENT for User-Agent.
func AppendCGIName(dst []byte, name string) []byte {
	dst = append(dst, "HTTP_"...)
	for i := range len(name) {
		switch c := name[i]; {
		case c == '-':
			dst = append(dst, '_')
		case isLetter(c):
			dst = append(dst, c&^0x20)
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

// Argument returns the first value of name in a query, undecoded. Case does not matter.
func Argument(query, name string) string {
	for pair := range strings.SplitSeq(query, "&") {
		if key, value, found := strings.Cut(pair, "="); found && EqualFold(key, name) {
			return value
		}
	}
	return ""
}

// Cookie finds a cookie in one Cookie header. Any of separators starts a new
// cookie, but only ";" ends a value.
func Cookie(header, name, separators string) (string, bool) {
	for header != "" {
		if hasPrefixFold(header, name) {
			header = strings.TrimLeft(header[len(name):], " ")
			if value, found := strings.CutPrefix(header, "="); found {
				value, _, _ = strings.Cut(strings.TrimLeft(value, " "), ";")
				return value, true
			}
			// nginx has used up the character that was not "=", even if it is a separator.
			header = header[min(1, len(header)):]
		}
		end := strings.IndexAny(header, separators)
		if end < 0 {
			break
		}
		header = strings.TrimLeft(header[end+1:], " ")
	}
	return "", false
}

// BasicUser returns the user named in an Authorization header, or "".
func BasicUser(header string) string {
	const scheme = "Basic "
	if !hasPrefixFold(header, scheme) {
		return ""
	}
	encoded, _, _ := strings.Cut(strings.TrimLeft(header[len(scheme):], " "), "=")
	decoded, err := base64.RawStdEncoding.DecodeString(encoded)
	user, _, found := strings.Cut(string(decoded), ":")
	if err != nil || !found {
		return ""
	}
	return user
}
