package regex

import (
	"strings"
	"unicode/utf8"
)

// literals is text that every matching subject holds, provided that it does
// not end with a newline.
type literals struct {
	prefix, suffix, inner string
	// complete says that the pattern asks for nothing more.
	complete bool
	whole    bool // the subject is prefix and no more
}

func (l *literals) admit(s string) bool {
	if l.whole {
		return s == l.prefix
	}
	return strings.HasSuffix(s, l.suffix) && strings.HasPrefix(s, l.prefix) && strings.Contains(s, l.inner)
}

func literalsOf(t *tree) literals {
	items := flatten(nil, t.root)
	atStart := len(items) > 0 && items[0].op == opTextStart
	if atStart {
		items = items[1:]
	}
	last := len(items) - 1
	atEnd := last >= 0 && (items[last].op == opTextEnd || items[last].op == opFinalNewline)
	if atEnd {
		items = items[:last]
	}
	runs := literalRuns(items, t.wide)
	l := literals{complete: len(runs) == 1, whole: len(runs) == 1 && atStart && atEnd}
	if atStart {
		l.prefix, runs = runs[0], runs[1:]
	}
	if atEnd && len(runs) > 0 {
		l.suffix, runs = runs[len(runs)-1], runs[:len(runs)-1]
	}
	for _, run := range runs {
		if len(run) > len(l.inner) {
			l.inner = run
		}
	}
	return l
}

// flatten lists the items that every match of n goes through, in order.
func flatten(items []*node, n *node) []*node {
	if n.op != opSequence && n.op != opCapture {
		return append(items, n)
	}
	for _, sub := range n.subs {
		items = flatten(items, sub)
	}
	return items
}

// literalRuns returns the text before, between and after the items that are not one fixed character.
func literalRuns(items []*node, wide bool) []string {
	var runs []string
	var run []byte
	for _, item := range items {
		r, single := item.set.single()
		switch {
		case item.op != opSet || !single || r == utf8.RuneError || (!wide && r > 0xff):
			runs, run = append(runs, string(run)), run[:0]
		case wide:
			run = utf8.AppendRune(run, r)
		default:
			run = append(run, byte(r))
		}
	}
	return append(runs, string(run))
}
