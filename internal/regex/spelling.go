package regex

import (
	"fmt"
	"strings"
	"unicode"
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

// writeSet spells a set that is not empty, in a way that every engine reads alike.
func writeSet(out *strings.Builder, set charSet) {
	writeChar := func(r rune) {
		if r <= unicode.MaxASCII {
			fmt.Fprintf(out, `\x%02x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	if r, single := set.single(); single {
		writeChar(r)
		return
	}
	out.WriteByte('[')
	for _, each := range set {
		if writeChar(each.lo); each.hi > each.lo {
			out.WriteByte('-')
			writeChar(each.hi)
		}
	}
	out.WriteByte(']')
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
