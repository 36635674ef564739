package regex

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxPattern = 64 << 10 // bytes
	maxSize    = 1 << 17  // nodes, with counted repeats of groups written out
	maxSpans   = 1 << 19  // spans in all sets; a Unicode \w has about 750
	// These three are PCRE's own.
	maxDepth = 250
	maxCount = 65535
	maxName  = 32
)

// flags are the options that a group may change until its end.
type flags struct {
	ignoreCase, dotAll, multiline    bool
	extended, extendedInClasses      bool
	noAutoCapture, ungreedy, dupName bool
}

// parser keeps its first error and then jumps to the end of the pattern, so
// that callers need not check after each step.
type parser struct {
	tree
	flags
	text          string
	pos           int
	err           error
	dollarEndOnly bool
	ucp           bool // classes and case follow Unicode
	quoting       bool // between \Q and \E
	depth         int
	lastGroup     int
	spans         int
	references    []reference
}

func parse(pattern string, o Options) (*tree, error) {
	if len(pattern) > maxPattern {
		return nil, &UnsupportedError{maxPattern, fmt.Sprintf("a pattern of more than %d bytes", maxPattern)}
	}
	unicode := o.Dialect == PCREUnicode
	p := &parser{
		tree:          tree{names: []string{""}, ecma: o.Dialect == ECMAScript, strictUTF8: unicode},
		flags:         flags{ignoreCase: o.IgnoreCase, dotAll: o.DotAll, multiline: o.Multiline, extended: o.Extended},
		text:          pattern,
		dollarEndOnly: o.DollarEndOnly || o.Dialect == ECMAScript,
		ucp:           unicode,
	}
	p.leadingOptions()
	p.wide = p.strictUTF8 || p.ecma
	if p.wide && !utf8.ValidString(pattern) {
		p.fail("the pattern is not UTF-8")
	}
	p.root = choice(p.branches(false))
	if p.more() {
		p.fail("unmatched closing parenthesis")
	}
	p.resolveReferences()
	if p.root.size() >= maxSize {
		p.refuse("a pattern this large once its repeats are written out")
	}
	if p.err != nil {
		return nil, p.err
	}
	parsed := p.tree
	return &parsed, nil
}

func (p *parser) leadingOptions() {
	for !p.ecma {
		switch {
		case p.take("(*UTF8)"), p.take("(*UTF)"):
			p.strictUTF8 = true
		case p.take("(*UCP)"):
			p.ucp = true
		case p.take("(*LF)"), p.take("(*BSR_UNICODE)"), p.take("(*NO_JIT)"),
			p.take("(*NO_START_OPT)"), p.take("(*NO_AUTO_POSSESS)"), p.take("(*NO_DOTSTAR_ANCHOR)"):
			// These restate a default, or only switch an optimisation off.
		default:
			return
		}
	}
}

func (p *parser) stop(err error) *node {
	if p.err == nil {
		p.err = err
	}
	p.pos = len(p.text)
	return wrap(opSequence)
}

func (p *parser) fail(cause string) *node { return p.stop(&SyntaxError{p.pos, cause}) }

func (p *parser) refuse(feature string) *node { return p.stop(&UnsupportedError{p.pos, feature}) }

func (p *parser) more() bool { return p.pos < len(p.text) }

func (p *parser) rest() string { return p.text[p.pos:] }

func (p *parser) at(prefix string) bool { return strings.HasPrefix(p.rest(), prefix) }

func (p *parser) atOneOf(chars string) bool {
	return p.more() && strings.IndexByte(chars, p.text[p.pos]) >= 0
}

func (p *parser) take(prefix string) bool {
	found := p.at(prefix)
	if found {
		p.pos += len(prefix)
	}
	return found
}

// takeRun takes up to limit bytes that are among chars.
func (p *parser) takeRun(chars string, limit int) string {
	start := p.pos
	for p.pos-start < limit && p.atOneOf(chars) {
		p.pos++
	}
	return p.text[start:p.pos]
}

// next takes one character, or returns 0 at the end.
func (p *parser) next() rune {
	if !p.more() {
		return 0
	}
	r, size := rune(p.text[p.pos]), 1
	if p.wide {
		r, size = utf8.DecodeRuneInString(p.rest())
	}
	p.pos += size
	return r
}

// branches parses alternatives up to a closing parenthesis. In (?|…) each of
// them numbers its groups from the same start.
func (p *parser) branches(resetNumbers bool) []*node {
	first, highest := p.lastGroup, p.lastGroup
	var all []*node
	for {
		all = append(all, p.sequence())
		highest = max(highest, p.lastGroup)
		if !p.take("|") {
			p.lastGroup = highest
			return all
		}
		if resetNumbers {
			p.lastGroup = first
		}
	}
}

func choice(branches []*node) *node {
	if len(branches) == 1 {
		return branches[0]
	}
	return wrap(opChoice, branches...)
}

func (p *parser) sequence() *node {
	sequence := wrap(opSequence)
	for p.skipIgnored(); p.more() && (p.quoting || !p.atOneOf("|)")); p.skipIgnored() {
		item, repeatable := p.atom()
		if item == nil {
			continue
		}
		if repeatable {
			item = p.repeated(item)
		}
		sequence.subs = append(sequence.subs, item)
	}
	return sequence
}

// skipIgnored passes over what may stand even between an item and its quantifier.
func (p *parser) skipIgnored() {
	for p.more() {
		switch {
		case p.skipQuoteMark():
		case p.quoting:
			return
		case !p.ecma && p.take("(?#"):
			if !p.skipPast(")") {
				p.fail("missing ) after a (?# comment")
			}
		case p.extended && p.take("#"):
			p.skipPast("\n")
		case !p.extended || !p.skipSpace():
			return
		}
	}
}

func (p *parser) skipQuoteMark() bool {
	switch {
	case p.ecma:
		return false
	case p.take(`\E`):
		p.quoting = false
	case !p.quoting && p.take(`\Q`):
		p.quoting = true
	default:
		return false
	}
	return true
}

func (p *parser) skipPast(end string) bool {
	_, after, found := strings.Cut(p.rest(), end)
	p.pos = len(p.text) - len(after)
	return found
}

func (p *parser) skipSpace() bool {
	start := p.pos
	if strings.ContainsRune(" \t\n\v\f\r\u0085\u200e\u200f\u2028\u2029", p.next()) {
		return true
	}
	p.pos = start
	return false
}

// atom parses one item, and says whether a quantifier may follow it. The item
// is nil for (?i) and its like.
func (p *parser) atom() (*node, bool) {
	if p.quoting {
		return p.literal(p.next()), true
	}
	if _, _, found := p.quantifier(); found {
		return p.fail("a quantifier follows nothing that can be repeated"), false
	}
	switch r := p.next(); r {
	case '(':
		return p.group()
	case '[':
		return p.class(), true
	case '\\':
		return p.escape()
	case '.':
		return p.dot(), true
	case '^':
		if p.multiline {
			return wrap(opLineStart), false
		}
		return wrap(opTextStart), false
	case '$':
		return p.dollar(), false
	default:
		return p.literal(r), true
	}
}

func (p *parser) dot() *node {
	switch {
	case p.dotAll:
		return setNode(anyChar)
	case p.ecma:
		return setNode(ecmaDot)
	}
	return setNode(notNewline)
}

func (p *parser) dollar() *node {
	switch {
	case p.multiline:
		return wrap(opLineEnd)
	case p.dollarEndOnly:
		return wrap(opTextEnd)
	}
	return wrap(opFinalNewline)
}

func (p *parser) literal(r rune) *node { return setNode(p.folded(charSet{{r, r}})) }

func (p *parser) folded(set charSet) charSet {
	switch {
	case !p.ignoreCase:
		return set
	case p.wide || p.ucp:
		return union(set, p.charged(set.otherCases(p.ecma)))
	}
	return set.foldASCII()
}

// charged counts set against the pattern's budget: a few bytes can name a large one.
func (p *parser) charged(set charSet) charSet {
	if p.spans += len(set); p.spans > maxSpans {
		p.refuse("a pattern with this many Unicode classes")
	}
	return set
}

// repeated applies the quantifier that follows item, if one does.
func (p *parser) repeated(item *node) *node {
	if p.skipIgnored(); p.quoting {
		return item
	}
	least, most, found := p.quantifier()
	if !found {
		return item
	}
	repeat := &node{op: opRepeat, subs: []*node{item}, min: least, max: most, lazy: p.ungreedy}
	switch p.skipIgnored(); {
	case p.quoting:
	case p.take("?"):
		repeat.lazy = !repeat.lazy
	case p.ecma && p.at("+"):
		return p.refuse("a possessive quantifier in ECMAScript")
	case p.take("+"):
		repeat.lazy = false
		return wrap(opAtomic, repeat)
	}
	return repeat
}

const (
	decimalDigits = "0123456789"
	octalDigits   = "01234567"
	hexDigits     = "0123456789abcdefABCDEF"
)

// quantifier takes *, +, ? or a count. Any other brace is a plain character.
func (p *parser) quantifier() (least, most int, found bool) {
	start := p.pos
	switch {
	case p.take("*"):
		return 0, unbounded, true
	case p.take("+"):
		return 1, unbounded, true
	case p.take("?"):
		return 0, 1, true
	case !p.take("{"):
		return 0, 0, false
	}
	least, found = p.number()
	if most = least; p.take(",") {
		if most, _ = p.number(); p.text[p.pos-1] == ',' {
			most = unbounded
		}
	}
	switch {
	case !found || !p.take("}"):
		p.pos = start
		return 0, 0, false
	case max(least, most) > maxCount:
		p.fail("the number in a {} quantifier is too big")
	case most != unbounded && most < least:
		p.fail("the numbers in a {} quantifier are out of order")
	}
	return least, most, true
}

// number takes decimal digits. A value too large to be a count or a group is maxCount+1.
func (p *parser) number() (int, bool) {
	digits := p.takeRun(decimalDigits, maxPattern)
	value, _ := strconv.ParseInt(digits, 10, 32) // an overflow gives the largest value
	return min(int(value), maxCount+1), digits != ""
}
