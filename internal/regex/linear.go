package regex

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// maxLinearWork bounds the pattern's size times the subject's length.
const maxLinearWork = 1 << 24

// linear runs a pattern on Go's regexp. It is given only ASCII subjects that
// do not end with a newline: on those, bytes are characters, \b needs no
// Unicode, and $ and ^ mean to Go what they mean to PCRE.
type linear struct {
	*regexp.Regexp
	maxSubject int
	looksBack  bool
}

// newLinear returns nil if Go's regexp cannot run t, or might find other groups.
func newLinear(t *tree) *linear {
	w := linearWriter{ecma: t.ecma}
	if w.write(t.root); w.unfit || w.counted > maxCount {
		return nil
	}
	compiled, err := regexp.Compile(w.String())
	if err != nil { // past one of Go's limits, such as a count over 1000
		return nil
	}
	return &linear{compiled, maxLinearWork / (t.root.size() + w.counted), t.root.containsOp(opTextStart, opLineStart, opBoundary)}
}

func (l *linear) suits(s string, from int) bool {
	if l == nil || len(s) > l.maxSubject || (from > 0 && l.looksBack) {
		return false
	}
	var bits byte
	for i := range len(s) {
		bits |= s[i]
	}
	return bits <= unicode.MaxASCII
}

func (l *linear) find(dst []int, s string, from int) []int {
	found := l.FindStringSubmatchIndex(s[from:])
	if found == nil {
		return nil
	}
	for i := range found {
		if found[i] >= 0 {
			found[i] += from
		}
	}
	if cap(dst) < len(found) {
		return found
	}
	return append(dst, found...)
}

type linearWriter struct {
	strings.Builder
	ecma    bool
	groups  int
	counted int // the copies that Go makes of counted repeats
	unfit   bool
}

var linearAnchors = map[op]string{
	opTextStart: `\A`, opTextEnd: `\z`, opFinalNewline: `\z`, opLineStart: `(?m:^)`, opLineEnd: `(?m:$)`,
}

func (w *linearWriter) write(n *node) {
	switch n.op {
	case opSet:
		if ascii := n.set.clip(0, unicode.MaxASCII, 0); len(ascii) > 0 {
			w.WriteString(spellSet(ascii))
		} else {
			w.WriteString(`\x80`) // in no subject
		}
	case opSequence:
		w.writeAll("", n.subs, "", "")
	case opChoice:
		w.writeAll("(?:", n.subs, "|", ")")
	case opCapture:
		w.groups++
		w.unfit = w.unfit || n.group != w.groups
		w.writeAll("(", n.subs, "", ")")
	case opRepeat:
		w.unfit = w.unfit || w.repeatsDifferently(n)
		before := w.counted
		w.writeAll("(?:", n.subs, "", ")"+quantifierOf(n.min, n.max, n.lazy))
		w.counted = min(before+cappedProduct(w.counted-before+1, max(n.min, n.max)+1), maxSize)
	case opBoundary:
		if n.negated {
			w.WriteString(`\B`)
		} else {
			w.WriteString(`\b`)
		}
	default:
		anchor, known := linearAnchors[n.op]
		w.unfit = w.unfit || !known || (w.ecma && slices.Contains([]op{opLineStart, opLineEnd}, n.op))
		w.WriteString(anchor)
	}
}

// repeatsDifferently knows that each engine has its own rule for a turn that
// matches nothing, and that ECMAScript forgets groups at every turn.
func (w *linearWriter) repeatsDifferently(n *node) bool {
	body, loops := n.subs[0], n.max != 1
	if w.ecma {
		return body.nullable() || (loops && body.containsOp(opCapture))
	}
	return loops && body.nullable()
}

func (w *linearWriter) writeAll(open string, nodes []*node, between, end string) {
	writeJoined(&w.Builder, w.write, open, nodes, between, end)
}
