// Package regex runs the regular expressions of nginx, Apache, PHP and IIS.
//
// A pattern is parsed here, in its own dialect, and written out again for one
// of two engines: Go's regexp wherever it gives the same answer, and regexp2
// for the rest. What neither can say exactly is refused.
package regex

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"
)

// Dialect is the syntax and meaning of a pattern.
type Dialect int

const (
	// PCRE is PCRE2 10.42 on bytes, as nginx and Apache use it.
	PCRE Dialect = iota
	// PCREUnicode is PHP's u flag: UTF-8, with \w, \d and \b beyond ASCII.
	PCREUnicode
	// ECMAScript is the syntax of IIS URL Rewrite. A byte that is not UTF-8 counts as one character.
	ECMAScript
)

// Options are a pattern's flags. The zero value is nginx's "~".
type Options struct {
	Dialect       Dialect
	IgnoreCase    bool
	DotAll        bool
	DollarEndOnly bool
	Multiline     bool
	Extended      bool
}

// The errors of a match.
var (
	ErrTooMuchWork = errors.New("the regular expression backtracks too much on this text")
	ErrBadUTF8     = errors.New("the text is not UTF-8")
)

// SyntaxError is a pattern that the real engine refuses too.
type SyntaxError struct {
	Offset int // in bytes, from the start of the pattern
	Cause  string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("%s at offset %d", e.Cause, e.Offset) }

// UnsupportedError is a pattern that may be valid, but that we cannot run.
type UnsupportedError struct {
	Offset  int // in bytes, from the start of the pattern
	Feature string
}

func (e *UnsupportedError) Error() string {
	return fmt.Sprintf("%s at offset %d is not supported", e.Feature, e.Offset)
}

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	source   string
	tree     *tree
	literals literals
	// The engines are built on first use: most patterns of a large config
	// never get past their literals.
	linear       func() *linear
	backtracking func() *backtracking
}

// Compile parses pattern. Its error is a *SyntaxError or an *UnsupportedError.
func Compile(pattern string, options Options) (*Regexp, error) {
	t, err := parse(pattern, options)
	if err != nil {
		return nil, err
	}
	return &Regexp{
		source:       pattern,
		tree:         t,
		literals:     literalsOf(t),
		linear:       sync.OnceValue(func() *linear { return newLinear(t) }),
		backtracking: sync.OnceValue(func() *backtracking { return newBacktracking(t) }),
	}, nil
}

// String returns the pattern as it was written.
func (re *Regexp) String() string { return re.source }

// Groups returns the number of capturing groups, not counting the whole match.
func (re *Regexp) Groups() int { return len(re.tree.names) - 1 }

// Names returns the groups' names by number: "" for group 0 and for a group
// with no name. The caller must not change the slice.
func (re *Regexp) Names() []string { return re.tree.names }

// Match reports whether s holds a match.
func (re *Regexp) Match(s string) (bool, error) {
	if re.tree.strictUTF8 && !utf8.ValidString(s) {
		return false, ErrBadUTF8
	}
	if !strings.HasSuffix(s, "\n") {
		if admitted := re.literals.admit(s); !admitted || re.literals.complete {
			return admitted, nil
		}
		if engine := re.linear(); engine.suits(s, 0) {
			return engine.MatchString(s), nil
		}
	}
	var room [20]int
	found, err := re.backtracking().find(room[:0], s, 0)
	return found != nil, err
}

// Find returns the first match that starts at or after the byte offset from,
// or nil. The match is a pair of byte offsets for each group, appended to
// dst[:0]; a group that took no part has -1 twice. Anchors and look-behind
// still see the whole of s.
func (re *Regexp) Find(dst []int, s string, from int) ([]int, error) {
	if from < 0 || from > len(s) {
		return nil, nil
	}
	if re.tree.strictUTF8 && (!utf8.ValidString(s[:from]) || !utf8.ValidString(s[from:])) {
		return nil, ErrBadUTF8
	}
	if !strings.HasSuffix(s, "\n") {
		if !re.literals.admit(s) {
			return nil, nil
		}
		if engine := re.linear(); engine.suits(s, from) {
			return engine.find(dst[:0], s, from), nil
		}
	}
	return re.backtracking().find(dst[:0], s, from)
}
