package regex

import "slices"

// tree is a parsed pattern. Flags are gone from it: case folding is in the
// sets, and each anchor says what it means.
type tree struct {
	root  *node
	names []string
	ecma  bool
	// wide says that a character is a code point, and not a byte.
	wide       bool
	strictUTF8 bool
}

type op uint8

const (
	opSet       op = iota // one character out of set
	opSequence            // subs, one after another
	opChoice              // the first of subs that leads to a match
	opCapture             // subs[0], kept as group
	opRepeat              // subs[0], from min to max times
	opAtomic              // subs[0], with no way back in
	opAhead               // subs[0] follows, or does not if negated
	opBehind              // one of subs precedes, or none if negated; each is an opStepBack
	opStepBack            // subs[0], which is min characters wide
	opReference           // the text of group
	opIfSet               // the condition that group has matched
	opIf                  // if subs[0] then subs[1] else subs[2]
	opKeep                // \K
	opTextStart
	opTextEnd
	opFinalNewline // at the end, or before a newline that is last
	opLineStart
	opLineEnd
	opSearchStart // \G
	opBoundary    // between a character of set and one that is not, unless negated
)

const unbounded = -1

type node struct {
	op       op
	negated  bool
	lazy     bool
	fold     bool // a reference ignores case
	set      charSet
	subs     []*node
	min, max int
	group    int
}

func wrap(op op, subs ...*node) *node { return &node{op: op, subs: subs} }

func setNode(set charSet) *node { return &node{op: opSet, set: set} }

// contains reports whether n, or any node below it, passes test.
func (n *node) contains(test func(*node) bool) bool {
	return test(n) || slices.ContainsFunc(n.subs, func(sub *node) bool { return sub.contains(test) })
}

func (n *node) containsOp(ops ...op) bool {
	return n.contains(func(each *node) bool { return slices.Contains(ops, each.op) })
}

// nullable reports whether n might match without taking a character.
func (n *node) nullable() bool {
	switch n.op {
	case opSet:
		return false
	case opSequence, opCapture, opAtomic:
		return !slices.ContainsFunc(n.subs, func(sub *node) bool { return !sub.nullable() })
	case opChoice:
		return slices.ContainsFunc(n.subs, (*node).nullable)
	case opRepeat:
		return n.min == 0 || n.subs[0].nullable()
	case opIf:
		return n.subs[1].nullable() || n.subs[2].nullable()
	}
	return true
}

// width returns the number of characters that n takes, if that is always the same.
func (n *node) width() (int, bool) {
	switch n.op {
	case opSet:
		return 1, true
	case opSequence, opCapture, opAtomic:
		total := 0
		for _, sub := range n.subs {
			width, fixed := sub.width()
			if !fixed {
				return 0, false
			}
			total = min(total+width, maxSize)
		}
		return total, true
	case opChoice:
		return commonWidth(n.subs)
	case opIf:
		return commonWidth(n.subs[1:])
	case opRepeat:
		width, fixed := n.subs[0].width()
		return cappedProduct(width, n.min), fixed && (n.min == n.max || n.subs[0].op == opAhead)
	}
	return 0, n.op != opReference
}

func commonWidth(nodes []*node) (int, bool) {
	common, fixed := nodes[0].width()
	for _, other := range nodes[1:] {
		if width, ok := other.width(); !ok || width != common {
			return 0, false
		}
	}
	return common, fixed
}

// size counts the nodes of n, up to maxSize, with counted repeats of groups written out.
func (n *node) size() int {
	total := 1
	for _, sub := range n.subs {
		total = min(total+sub.size(), maxSize)
	}
	if n.op == opRepeat && n.subs[0].op != opSet {
		return cappedProduct(total, max(n.min, n.max, 1))
	}
	return total
}

func cappedProduct(a, b int) int { return int(min(int64(a)*int64(b), maxSize)) }
