// Package uri escapes, normalises and splits URLs and file paths as Apache does.
package uri

import "strings"

const (
	lowerHex = "0123456789abcdef"
	upperHex = "0123456789ABCDEF"
)

// IsAlnum reports whether c is an ASCII letter or digit.
func IsAlnum(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 }

func isUnreserved(c byte) bool { return IsAlnum(c) || c == '-' || c == '.' || c == '_' || c == '~' }

// IsVisible reports whether s is free of spaces and control characters.
func IsVisible(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' || s[i] == 0x7f {
			return false
		}
	}
	return true
}

// IsToken reports whether s may be a method or a header's name.
func IsToken(s string) bool {
	for i := range len(s) {
		if !IsAlnum(s[i]) && strings.IndexByte("-!#$%&'*+.^_`|~", s[i]) < 0 {
			return false
		}
	}
	return s != ""
}

// Escape encodes a path for a Location header or a subrequest.
func Escape(path string) string { return escape(path, "/$-_.+!*'(),:;@&=~", lowerHex) }

// EscapeForProxy encodes a path as mod_proxy does, in capitals. With
// keepSlashes, a %2F that is already there stays.
func EscapeForProxy(path string, keepSlashes bool) string {
	escaped := escape(path, "/$-_.+!*'(),:;@&=~", upperHex)
	if keepSlashes {
		escaped = strings.ReplaceAll(strings.ReplaceAll(escaped, "%252F", "%2F"), "%252f", "%2f")
	}
	return escaped
}

func escape(s, safe, digits string) string {
	var out []byte
	for i := range len(s) {
		c := s[i]
		switch {
		case !IsAlnum(c) && strings.IndexByte(safe, c) < 0:
			if out == nil {
				out = append(make([]byte, 0, len(s)+16), s[:i]...)
			}
			out = append(out, '%', digits[c>>4], digits[c&15])
		case out != nil:
			out = append(out, c)
		}
	}
	if out == nil {
		return s
	}
	return string(out)
}

// AppendEscaped appends c as %xx.
func AppendEscaped(out []byte, c byte) []byte {
	return append(out, '%', lowerHex[c>>4], lowerHex[c&15])
}

// escapeAt decodes the %xx that s starts with.
func escapeAt(s string) (byte, bool) {
	if len(s) < 3 {
		return 0, false
	}
	high, low := hexValue(s[1]), hexValue(s[2])
	return high<<4 | low, high < 16 && low < 16
}

func hexValue(c byte) byte {
	switch {
	case c-'0' < 10:
		return c - '0'
	case (c|0x20)-'a' < 6:
		return (c | 0x20) - 'a' + 10
	}
	return 0xff
}

// Slashes says what decoding does with %2F.
type Slashes int

// The settings of AllowEncodedSlashes.
const (
	RefuseSlashes Slashes = iota
	DecodeSlashes
	KeepSlashes
)

// Fault is what was wrong with a path.
type Fault int

// The faults, the graver last.
const (
	Sound        Fault = iota
	EncodedSlash       // %2F where it is refused
	EncodedNUL         // %00
	BadEscape          // % without two hexadecimal digits
	AboveRoot          // more ".." than folders
)

// Unescape decodes all of s that it can. The text ends at an encoded NUL.
func Unescape(s string, slashes Slashes) (string, Fault) {
	return decode(s, slashes, func(byte) bool { return true })
}

// DecodeReserved decodes what Normalize left. It skips unreserved bytes, so
// that nothing is decoded twice.
func DecodeReserved(path string, slashes Slashes) (string, Fault) {
	return decode(path, slashes, func(c byte) bool { return !isUnreserved(c) })
}

func decode(s string, slashes Slashes, wanted func(byte) bool) (string, Fault) {
	if strings.IndexByte(s, '%') < 0 {
		return s, Sound
	}
	out, fault := make([]byte, 0, len(s)), Sound
	for i := 0; i < len(s); i++ {
		c, valid := escapeAt(s[i:])
		if s[i] == '%' && !valid {
			fault = BadEscape
		}
		if s[i] != '%' || !valid || !wanted(c) || (c == '/' && slashes == KeepSlashes) {
			out = append(out, s[i])
			continue
		}
		if c == 0 {
			fault = max(fault, EncodedNUL)
		} else if c == '/' && slashes == RefuseSlashes {
			fault = max(fault, EncodedSlash)
		}
		out, i = append(out, c), i+2
	}
	text, _, _ := strings.Cut(string(out), "\x00")
	return text, fault
}
