package regex

import "strings"

// class parses what follows an opening bracket.
func (p *parser) class() *node {
	if p.at("[:<:]]") || p.at("[:>:]]") {
		return p.refuse("[[:<:]] or [[:>:]]")
	}
	if _, found := posixItem(p.text[p.pos-1:]); found && !p.ecma {
		return p.fail("a POSIX class is allowed only inside a class")
	}
	p.skipIgnoredInClass()
	negated := !p.quoting && p.take("^")
	// Case folding applies to characters and ranges, and not to named sets.
	var chars, named charSet
	for first := true; ; first = false {
		if p.skipIgnoredInClass(); !p.more() {
			return p.fail("missing ] at the end of a class")
		}
		if !p.quoting && (p.ecma || !first) && p.take("]") {
			return setNode(union(p.folded(union(chars)), named).complementIf(negated))
		}
		if set, found := p.classSet(); found {
			named = append(named, set...)
			if !p.ecma && p.at("-") && !p.at("-]") && len(p.rest()) > 1 {
				return p.fail("a range in a class starts with a set")
			}
			if p.take("-") {
				chars = append(chars, span{'-', '-'})
			}
			continue
		}
		chars = append(chars, p.classRange()...)
	}
}

func (p *parser) skipIgnoredInClass() {
	for skipped := true; skipped; {
		skipped = p.skipQuoteMark() || (p.extendedInClasses && !p.quoting && p.takeRun(" \t", 1) != "")
	}
}

// classRange takes a character, or two with a hyphen between them.
func (p *parser) classRange() charSet {
	lo := p.classChar()
	if p.skipIgnoredInClass(); p.quoting || !p.take("-") {
		return charSet{{lo, lo}}
	}
	if p.skipIgnoredInClass(); !p.more() || (!p.quoting && p.at("]")) {
		return charSet{{lo, lo}, {'-', '-'}}
	}
	if set, found := p.classSet(); found {
		if !p.ecma {
			p.fail("a range in a class ends with a set")
		}
		return append(charSet{{lo, lo}, {'-', '-'}}, set...)
	}
	hi := p.classChar()
	if hi < lo {
		p.fail("a range in a class is out of order")
		return nil
	}
	return charSet{{lo, hi}}
}

func (p *parser) classChar() rune {
	switch {
	case p.quoting || !p.take(`\`):
		return p.next()
	case !p.ecma && p.take("g"): // a plain letter here, unlike any other
		return 'g'
	}
	return p.escapedChar()
}

// classSet takes a member that stands for many characters.
func (p *parser) classSet() (charSet, bool) {
	if p.quoting {
		return nil, false
	}
	if item, found := posixItem(p.rest()); found {
		return p.posixClass(item), true
	}
	if !p.take(`\`) {
		return nil, false
	}
	set, found := p.escapedSet()
	if !found {
		p.pos--
	}
	return set, found
}

// posixItem returns the [:name:], [.name.] or [=name=] at the start of text.
func posixItem(text string) (string, bool) {
	if len(text) < 4 || text[0] != '[' || !strings.ContainsAny(text[1:2], ":.=") {
		return "", false
	}
	mark := text[1]
	for i := 2; i+1 < len(text); i++ {
		switch c, next := text[i], text[i+1]; {
		case c == '\\' && (next == ']' || next == '\\'):
			i++
		case c == ']', c == '[' && next == mark:
			return "", false
		case c == mark && next == ']':
			return text[:i+2], true
		}
	}
	return "", false
}

func (p *parser) posixClass(item string) charSet {
	name, negated := strings.CutPrefix(item[2:len(item)-2], "^")
	if p.ignoreCase && !p.ucp && (name == "upper" || name == "lower") {
		name = "alpha"
	}
	set := p.namedClass(name)
	switch {
	case p.ecma:
		p.refuse("a POSIX class in ECMAScript")
	case item[1] != ':':
		p.fail("PCRE has no POSIX collating elements")
	case set == nil:
		p.fail("unknown POSIX class")
	default:
		p.pos += len(item)
	}
	return p.charged(set.complementIf(negated))
}
