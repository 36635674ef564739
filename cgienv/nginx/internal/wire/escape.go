package wire

import "strings"

// EscapeSet is the printable characters to escape. Blanks, controls and bytes beyond ASCII always are.
type EscapeSet string

// The sets for a path and for a value in a query, and what later releases add to both.
const (
	InPath  EscapeSet = "#%?"
	InQuery EscapeSet = "#%&+;?"
	NotURI  EscapeSet = "\"<>\\^`{|}"
)

// AppendEscaped appends text with percent escapes.
func AppendEscaped(dst []byte, text string, set EscapeSet) []byte {
	const hex = "0123456789ABCDEF"
	for i := range len(text) {
		if c := text[i]; c <= ' ' || c >= 0x7f || strings.IndexByte(string(set), c) >= 0 {
			dst = append(dst, '%', hex[c>>4], hex[c&15])
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

// UnescapeRedirect is what rewrite does to a redirect: up to the first "?",
// written or decoded, it decodes the characters from "&" to "~".
func UnescapeRedirect(url string) string {
	return decodeLoosely(url, func(c byte) bool { return c > '%' && c < 0x7f }, true)
}

func unescape(text string) string { return decodeLoosely(text, func(byte) bool { return true }, false) }

// decodeLoosely never fails. A "%" with no digit after it is lost, and one
// with a single digit takes that and the next character with it.
func decodeLoosely(text string, wanted func(byte) bool, stopAtQuery bool) string {
	if !strings.Contains(text, "%") {
		return text
	}
	var out []byte
	for text != "" {
		c, length := text[0], 1
		if c == '%' {
			var digits int
			c, digits = unhex(text[1:])
			length = min(3, len(text))
			switch {
			case digits == 0 && len(text) > 1:
				out, text = append(out, text[1]), text[2:]
				continue
			case digits < 2:
				text = text[length:]
				continue
			case !wanted(c):
				out, text = append(out, text[:3]...), text[3:]
				continue
			}
		}
		out, text = append(out, c), text[length:]
		if c == '?' && stopAtQuery {
			break
		}
	}
	return string(out) + text
}

// unhex reads up to two hex digits, and says how many there were.
func unhex(text string) (value byte, digits int) {
	for ; digits < min(2, len(text)); digits++ {
		switch c := text[digits]; {
		case isDigit(c):
			value = value<<4 | (c - '0')
		case c|0x20 >= 'a' && c|0x20 <= 'f':
			value = value<<4 | (c | 0x20 - 'a' + 10)
		default:
			return value, digits
		}
	}
	return value, digits
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func onlyAlphanumericOr(text, others string) bool {
	for i := range len(text) {
		if c := text[i]; !isLetter(c) && !isDigit(c) && strings.IndexByte(others, c) < 0 {
			return false
		}
	}
	return true
}

func onlyDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// Lower folds ASCII letters alone, as nginx does.
func Lower(text string) string {
	for i := range len(text) {
		if text[i] >= 'A' && text[i] <= 'Z' {
			lower := []byte(text)
			for ; i < len(lower); i++ {
				lower[i] = lowerByte(lower[i])
			}
			return string(lower)
		}
	}
	return text
}

func lowerByte(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c | 0x20
	}
	return c
}

// EqualFold compares without regard to the case of ASCII letters.
func EqualFold(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if lowerByte(a[i]) != lowerByte(b[i]) {
			return false
		}
	}
	return true
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && EqualFold(text[:len(prefix)], prefix)
}
