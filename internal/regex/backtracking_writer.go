package regex

import (
	"fmt"
	"slices"
	"strings"
)

// backtrackingWriter spells a tree in regexp2's syntax, using none of the
// flags and shorthands whose meaning differs from PCRE's.
type backtrackingWriter struct {
	strings.Builder
	*tree
}

var (
	pcreAnchors = map[op]string{
		opTextStart:    `\A`,
		opTextEnd:      `\z`,
		opFinalNewline: `(?=\n?\z)`,
		opLineStart:    `(?:\A|(?<=\n)(?!\z))`,
		opLineEnd:      `(?![^\n])`,
		opSearchStart:  `\G`,
	}
	ecmaAnchors = map[op]string{
		opTextStart: `^`,
		opTextEnd:   `$`,
		opLineStart: `(?<![^\n\r\u2028\u2029])`,
		opLineEnd:   `(?![^\n\r\u2028\u2029])`,
	}
)

func (w *backtrackingWriter) write(n *node) {
	sign := "="
	if n.negated {
		sign = "!"
	}
	switch n.op {
	case opSet:
		w.WriteString(w.spell(n.set))
	case opSequence:
		w.writeAll("", n.subs, "", "")
	case opChoice:
		w.writeAll("(?:", n.subs, "|", ")")
	case opCapture:
		w.writeAll(w.groupOpening(n.group), n.subs, "", ")")
	case opRepeat:
		w.writeRepeat(n)
	case opAtomic:
		// The assertion always holds. Without it regexp2 merges (?:a*+)? into a*+.
		w.writeAll("(?>", n.subs, "", `)(?=[\s\S]|\z)`)
	case opAhead:
		w.writeAll("(?"+sign, n.subs, "", ")")
	case opBehind:
		w.writeAll("(?<"+sign, n.subs, "|", ")")
	case opStepBack:
		// regexp2 reads a look-behind backwards, and PCRE steps back and reads forwards.
		w.writeAll("(?=", n.subs, "", fmt.Sprintf(`)[\s\S]{%d}`, n.min))
	case opReference:
		if n.fold {
			fmt.Fprintf(w, `(?i:\%d)`, n.group)
		} else {
			fmt.Fprintf(w, `(?:\%d)`, n.group)
		}
	case opIfSet:
		fmt.Fprintf(w, "(%d)", n.group)
	case opIf:
		w.writeAll("(?", n.subs[:1], "", "")
		w.writeAll("(?:", n.subs[1:], ")|(?:", "))")
	case opKeep:
		w.WriteString(w.groupOpening(len(w.names)) + ")")
	case opBoundary:
		w.writeBoundary(n)
	default:
		w.writeAnchor(n.op)
	}
}

func (w *backtrackingWriter) writeAll(open string, nodes []*node, between, end string) {
	writeJoined(&w.Builder, w.write, open, nodes, between, end)
}

func (w *backtrackingWriter) writeAnchor(anchor op) {
	if w.ecma {
		w.WriteString(ecmaAnchors[anchor])
	} else {
		w.WriteString(pcreAnchors[anchor])
	}
}

// groupOpening numbers a group outright, since (?|…) and unrolled repeats use a number again.
func (w *backtrackingWriter) groupOpening(group int) string {
	if w.ecma {
		return "("
	}
	return fmt.Sprintf("(?<%d>", group)
}

func (w *backtrackingWriter) writeBoundary(n *node) {
	format := `(?:(?<=%[1]s)(?!%[1]s)|(?<!%[1]s)(?=%[1]s))`
	if n.negated {
		format = `(?:(?<=%[1]s)(?=%[1]s)|(?<!%[1]s)(?!%[1]s))`
	}
	fmt.Fprintf(w, format, w.spell(n.set))
}

// writeRepeat unrolls a counted repeat whose body may match nothing, as PCRE
// does: regexp2 would leave the loop after an empty turn, and PCRE goes on.
func (w *backtrackingWriter) writeRepeat(n *node) {
	body := n.subs[0]
	if w.ecma || max(n.min, n.max) <= 1 || !body.nullable() {
		w.writeAll("(?:", n.subs, "", ")"+quantifierOf(n.min, n.max, n.lazy))
		return
	}
	if n.max == unbounded {
		w.writeAll("", slices.Repeat(n.subs, n.min-1), "", "")
		w.writeAll("(?:", n.subs, "", ")"+quantifierOf(1, unbounded, n.lazy))
		return
	}
	w.writeAll("", slices.Repeat(n.subs, n.min), "", "")
	for range n.max - n.min {
		w.writeAll("(?:", n.subs, "", "")
	}
	w.WriteString(strings.Repeat(")"+quantifierOf(0, 1, n.lazy), n.max-n.min))
}

func (w *backtrackingWriter) spell(set charSet) string {
	if w.wide && !w.ecma && len(set) > manySpans {
		if members, found := byCategory(set); found {
			return "[" + members + "]"
		}
		if members, found := byCategory(set.complement()); found {
			return "[^" + members + "]"
		}
	}
	if w.wide {
		set = set.without(surrogates)
	} else {
		set = slices.Concat(set.clip(0, 0x7f, 0), set.clip(0x80, 0xff, highBytes))
	}
	if len(set) == 0 {
		return `[^\s\S]`
	}
	return spellSet(set)
}

// manySpans is where a class becomes slow for regexp2 to read.
const manySpans = 100

// surrogates cannot be written, and are in no subject.
var surrogates = charSet{{0xd800, 0xdfff}}

// byCategory spells the members of a set that holds all letters or all numbers, as a Unicode \w does.
func byCategory(set charSet) (members string, found bool) {
	for _, name := range []string{"L", "N"} {
		if category := properties()[looseName(name)](); len(category.without(set)) == 0 {
			members, set = members+`\p{`+name+`}`, set.without(category)
		}
	}
	return members + spellMembers(set.without(surrogates)), members != "" && len(set) <= manySpans
}
