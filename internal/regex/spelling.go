package regex

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

func writeJoined(out *strings.Builder, write func(*node), open string, nodes []*node, between, end string) {
	out.WriteString(open)
	for i, n := range nodes {
		if i > 0 {
			out.WriteString(between)
		}
		write(n)
	}
	out.WriteString(end)
}

// spellSet spells a set that is not empty, in a way that every engine reads alike.
func spellSet(set charSet) string {
	if _, single := set.single(); single {
		return spellMembers(set)
	}
	return "[" + spellMembers(set) + "]"
}

func spellMembers(set charSet) string {
	var text []byte
	for _, each := range set {
		if text = appendChar(text, each.lo); each.hi > each.lo {
			text = appendChar(append(text, '-'), each.hi)
		}
	}
	return string(text)
}

func appendChar(text []byte, r rune) []byte {
	if r < utf8.RuneSelf {
		return fmt.Appendf(text, `\x%02x`, r)
	}
	return utf8.AppendRune(text, r)
}

func quantifierOf(least, most int, lazy bool) string {
	text := fmt.Sprintf("{%d,%d}", least, most)
	if most == unbounded {
		text = fmt.Sprintf("{%d,}", least)
	}
	if lazy {
		text += "?"
	}
	return text
}
