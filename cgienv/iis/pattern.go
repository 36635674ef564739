package iis

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// The values of patternSyntax.
const (
	ecmaScript = "ecmascript"
	wildcard   = "wildcard"
	exactMatch = "exactmatch"
)

// pattern is what a rule or a condition matches.
type pattern struct {
	source     *element
	text       string
	syntax     string
	ignoreCase bool
	negate     bool
	regexp     *regex.Regexp
	// unmodelled is set for a valid expression that we cannot run.
	unmodelled *cgienv.Note
}

func compilePattern(e *element, attr, syntax string) (pattern, error) {
	p := pattern{source: e, text: e.Get(attr), syntax: syntax, ignoreCase: boolOf(e, "ignoreCase", true), negate: boolOf(e, "negate", false)}
	if syntax != ecmaScript {
		return p, nil
	}
	var err error
	p.regexp, err = regex.Compile(p.text, regex.Options{Dialect: regex.ECMAScript, IgnoreCase: p.ignoreCase})
	if _, unsupported := errors.AsType[*regex.UnsupportedError](err); unsupported {
		p.unmodelled = new(p.cannotRun(err))
	} else if err != nil {
		return p, e.Errorf("the pattern \"%s\" is not a valid expression: %v", p.text, err)
	}
	return p, nil
}

func (p *pattern) cannotRun(err error) cgienv.Note {
	return noteAt(p.source, fmt.Sprintf("the pattern \"%s\" of <%s> is not modelled: %v", p.text, p.source.Name, err))
}

// test reports whether input fits, negation included. The captures, the whole
// match first, are nil unless the pattern itself matched.
func (x *exchange) test(p *pattern, input string) (captures []string, fits bool) {
	switch {
	case p.unmodelled != nil:
		x.cannotTell(*p.unmodelled)
		return nil, false
	case p.syntax == ecmaScript:
		spans, err := p.regexp.Find(x.spans, input, 0)
		if err != nil {
			x.cannotTell(p.cannotRun(err))
			return nil, false
		}
		if spans != nil {
			x.spans, captures = spans, capturesOf(input, spans)
		}
	case p.syntax == wildcard:
		captures = matchWildcard(p.text, input, p.ignoreCase)
	case input == p.text || (p.ignoreCase && windows.Fold(input) == windows.Fold(p.text)):
		captures = []string{input}
	}
	return captures, (captures != nil) != p.negate
}

func capturesOf(input string, spans []int) []string {
	captures := make([]string, len(spans)/2)
	for i := range captures {
		if spans[2*i] >= 0 {
			captures[i] = input[spans[2*i]:spans[2*i+1]]
		}
	}
	return captures
}

// matchWildcard matches the whole of input: "?" is any one character, and "*"
// the shortest run that fits. It returns input and each star's text, or nil.
func matchWildcard(mask, input string, ignoreCase bool) []string {
	pieces := strings.Split(mask, "*")
	end, ok := wildcardPrefix(pieces[0], input, ignoreCase)
	if !ok {
		return nil
	}
	captures := []string{input}
	rest := input[end:]
	for i, piece := range pieces[1:] {
		start, end, ok := wildcardSearch(piece, rest, ignoreCase, i == len(pieces)-2)
		if !ok {
			return nil
		}
		captures, rest = append(captures, rest[:start]), rest[end:]
	}
	if rest != "" {
		return nil
	}
	return captures
}

// wildcardSearch finds the first place where piece, which has no star, fits.
func wildcardSearch(piece, input string, ignoreCase, atEnd bool) (start, end int, ok bool) {
	for start := range input + "." {
		if size, ok := wildcardPrefix(piece, input[start:], ignoreCase); ok && (!atEnd || start+size == len(input)) {
			return start, start + size, true
		}
	}
	return 0, 0, false
}

// wildcardPrefix returns how many bytes at the start of input fit piece.
func wildcardPrefix(piece, input string, ignoreCase bool) (size int, ok bool) {
	for _, want := range piece {
		got, width := utf8.DecodeRuneInString(input[size:])
		if width == 0 || (want != '?' && want != got && (!ignoreCase || windows.FoldRune(want) != windows.FoldRune(got))) {
			return 0, false
		}
		size += width
	}
	return size, true
}
