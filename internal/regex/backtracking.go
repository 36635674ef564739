package regex

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/dlclark/regexp2/v2"
)

const (
	// timeLimit stops a runaway match. regexp2 cannot count steps.
	timeLimit = 250 * time.Millisecond
	// maxUntimedSteps is the most that a match may need if it is to run without the clock.
	maxUntimedSteps = 5e7
	maxStackSlots   = 1 << 21
	// highBytes is added to the bytes from 0x80 up, which moves them among
	// characters that have no case.
	highBytes = 0xe000
)

// backtracking runs a pattern on regexp2. That engine's clock is a goroutine
// that outlives a match by about a second, so it is used only where the worst
// case is too much.
type backtracking struct {
	tree           *tree
	untimed, timed func() (*regexp2.Regexp, error)
	maxUntimed     int // the longest subject that needs no clock
}

func newBacktracking(t *tree) *backtracking {
	compile := func(limit time.Duration) func() (*regexp2.Regexp, error) {
		return sync.OnceValues(func() (*regexp2.Regexp, error) { return compileBacktracking(t, limit) })
	}
	b := &backtracking{tree: t, untimed: compile(regexp2.DefaultMatchTimeout), timed: compile(timeLimit), maxUntimed: -1}
	for length := 0; worstSteps(t.root, length) <= maxUntimedSteps; length += 1 + length/4 {
		b.maxUntimed = length
	}
	return b
}

func compileBacktracking(t *tree, limit time.Duration) (*regexp2.Regexp, error) {
	w := backtrackingWriter{tree: t}
	w.write(t.root)
	options := regexp2.None
	if t.ecma {
		options = regexp2.ECMAScript
	}
	compiled, err := regexp2.Compile(w.String(), options, regexp2.OptionMaxBacktrackingStackSize(maxStackSlots))
	if err != nil {
		return nil, fmt.Errorf("translating the regular expression: %w", err)
	}
	compiled.MatchTimeout = limit
	return compiled, nil
}

// worstSteps is an upper bound on the work of a search in length characters.
func worstSteps(root *node, length int) float64 {
	n := float64(length + 1)
	steps := paths(root, n) * (n + float64(root.size()))
	if items := flatten(nil, root); len(items) > 0 && items[0].op == opTextStart {
		return steps
	}
	return steps * n
}

// paths is an upper bound on the number of ways through a node, given fewer than n characters.
func paths(of *node, n float64) float64 {
	sum, product := 0.0, 1.0
	for _, sub := range of.subs {
		ways := paths(sub, n)
		sum, product = sum+ways, product*ways
	}
	switch of.op {
	case opChoice, opBehind:
		return sum
	case opAhead, opIf:
		return product + sum
	case opRepeat:
		turns := n + float64(of.min)
		if of.max != unbounded && (float64(of.max) < turns || of.subs[0].nullable()) {
			turns = float64(of.max)
		}
		return (turns - float64(of.min) + 1) * math.Pow(product, turns)
	}
	return product
}

// subject is a string as regexp2 wants it.
type subject struct {
	chars   []rune
	offsets []int // of each character, and of the end
}

var subjects = sync.Pool{New: func() any { return new(subject) }}

// load returns the index of the first character at or after the byte offset from.
func (sub *subject) load(s string, from int, wide bool) (start int) {
	sub.chars, sub.offsets = sub.chars[:0], sub.offsets[:0]
	for i := 0; i < len(s); {
		r, size := rune(s[i]), 1
		switch {
		case r < utf8.RuneSelf:
		case wide:
			r, size = utf8.DecodeRuneInString(s[i:])
		default:
			r += highBytes
		}
		if i < from {
			start++
		}
		sub.chars, sub.offsets = append(sub.chars, r), append(sub.offsets, i)
		i += size
	}
	sub.offsets = append(sub.offsets, len(s))
	return start
}

func (b *backtracking) find(dst []int, s string, from int) ([]int, error) {
	compiled := b.untimed
	if len(s) > b.maxUntimed {
		compiled = b.timed
	}
	engine, err := compiled()
	if err != nil {
		return nil, err
	}
	sub := subjects.Get().(*subject)
	defer subjects.Put(sub)
	start := sub.load(s, from, b.tree.wide)

	var found []int
	err = engine.FindRunesMatches(sub.chars, start, func(match regexp2.MatchView) bool {
		found = sub.appendGroups(dst, match, len(b.tree.names))
		return false
	})
	if errors.Is(err, regexp2.ErrMatchTimeout) || errors.Is(err, regexp2.ErrBacktrackingStackLimit) {
		return nil, ErrTooMuchWork
	}
	return found, err
}

func (sub *subject) appendGroups(dst []int, match regexp2.MatchView, count int) []int {
	for group := range count {
		if index, length, set := match.GroupRange(group); set {
			dst = append(dst, sub.offsets[index], sub.offsets[index+length])
		} else {
			dst = append(dst, -1, -1)
		}
	}
	// One more group than the pattern has marks the last \K.
	if index, _, set := match.GroupRange(count); set {
		dst[0] = sub.offsets[index]
	}
	return dst
}
