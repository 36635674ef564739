// Package safetext keeps users' text from acting on a terminal or a log.
package safetext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line escapes control characters, invisible formatting and bytes that are not
// UTF-8, so that s shows as one line of what it is.
func Line(s string) string {
	var out strings.Builder
	copied := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		if invalid := r == utf8.RuneError && size == 1; invalid || !unicode.IsGraphic(r) {
			out.WriteString(s[copied:i])
			if size == 1 {
				fmt.Fprintf(&out, `\x%02X`, s[i])
			} else {
				fmt.Fprintf(&out, `\u{%04X}`, r)
			}
			copied = i + size
		}
		i += size
	}
	if copied == 0 {
		return s
	}
	return out.String() + s[copied:]
}

// Lines is Line for text whose line breaks are meant.
func Lines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}
