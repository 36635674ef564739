package syntax

import "strings"

// Space holds the bytes that separate words.
const Space = " \t\r\n\v\f"

// IsSpace reports whether c separates words.
func IsSpace(c byte) bool { return c == ' ' || (c >= '\t' && c <= '\r') }

// Cut returns the first word of line and the rest. Quotes group, and an
// unclosed quote runs to the end. A backslash escapes only a backslash or the
// quote in use.
func Cut(line string) (word, rest string) {
	line = strings.TrimLeft(line, Space)
	if line == "" {
		return "", ""
	}
	var quote byte
	if line[0] == '"' || line[0] == '\'' {
		quote, line = line[0], line[1:]
	}
	var text []byte
	i := 0
	for ; i < len(line); i++ {
		c := line[i]
		if (quote == 0 && IsSpace(c)) || (quote != 0 && c == quote) {
			i++
			break
		}
		if c == '\\' && i+1 < len(line) && (line[i+1] == '\\' || line[i+1] == quote) {
			i++
		}
		text = append(text, line[i])
	}
	return string(text), strings.TrimLeft(line[i:], Space)
}

// Words splits a whole line.
func Words(line string) []string {
	var words []string
	for line = strings.TrimLeft(line, Space); line != ""; {
		var word string
		word, line = Cut(line)
		words = append(words, word)
	}
	return words
}

// Number reads the integer that s starts with, and is 0 when there is none.
// Apache reads most numbers this leniently.
func Number(s string) int64 {
	s = strings.TrimLeft(s, Space)
	sign := int64(1)
	if s != "" && (s[0] == '-' || s[0] == '+') {
		if s[0] == '-' {
			sign = -1
		}
		s = s[1:]
	}
	const most = 1<<63 - 1
	var n int64
	for i := 0; i < len(s) && s[i] >= '0' && s[i] <= '9'; i++ {
		digit := int64(s[i] - '0')
		if n > (most-digit)/10 {
			return sign * most
		}
		n = n*10 + digit
	}
	return sign * n
}

// Lower changes only ASCII letters, as the C locale does.
func Lower(s string) string { return shift(s, 'A', 'a') }

// Upper changes only ASCII letters, as the C locale does.
func Upper(s string) string { return shift(s, 'a', 'A') }

func shift(s string, from, to byte) string {
	var changed []byte
	for i := range len(s) {
		if letter := s[i] - from; letter < 26 {
			if changed == nil {
				changed = []byte(s)
			}
			changed[i] = to + letter
		}
	}
	if changed == nil {
		return s
	}
	return string(changed)
}

// SameWord compares without regard to the case of ASCII letters.
func SameWord(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if x, y := a[i], b[i]; x != y && (x|0x20 != y|0x20 || (x|0x20)-'a' >= 26) {
			return false
		}
	}
	return true
}

// CutPrefixFold is strings.CutPrefix without regard to case.
func CutPrefixFold(s, prefix string) (string, bool) {
	if len(s) >= len(prefix) && SameWord(s[:len(prefix)], prefix) {
		return s[len(prefix):], true
	}
	return s, false
}
