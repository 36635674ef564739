package regex

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const nameChars = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz"

// reference is a mention of a group, which may come later in the pattern.
type reference struct {
	node   *node
	name   string
	offset int
}

// name takes a group's name and the text that must end it.
func (p *parser) name(end string) string {
	length := strings.IndexFunc(p.rest(), func(r rune) bool {
		if r >= utf8.RuneSelf {
			return !p.wide || (!unicode.IsLetter(r) && !unicode.IsDigit(r))
		}
		return !strings.ContainsRune(nameChars, r)
	})
	if length < 0 {
		length = len(p.rest())
	}
	name := p.rest()[:length]
	p.pos += length
	switch first, _ := utf8.DecodeRuneInString(name); {
	case name == "":
		p.fail("a group name is expected")
	case unicode.IsDigit(first):
		p.fail("a group name starts with a digit")
	case len(name) > maxName:
		p.fail("a group name is longer than 32 bytes")
	case !p.take(end):
		p.fail("missing " + end + " after a group name")
	}
	return name
}

func (p *parser) refer(op op, group int, name string) *node {
	n := &node{op: op, group: group, fold: p.ignoreCase}
	p.references = append(p.references, reference{n, name, p.pos})
	return n
}

func (p *parser) namedReference(op op, end string) *node { return p.refer(op, 0, p.name(end)) }

// numberedReference takes a group's number, which a sign makes relative.
func (p *parser) numberedReference(op op) *node {
	sign := p.takeRun("+-", 1)
	number, _ := p.number()
	switch {
	case number == 0:
		return p.fail("a group number is expected")
	case sign == "+":
		number += p.lastGroup
	case sign == "-":
		number = p.lastGroup + 1 - number
	}
	return p.refer(op, number, "")
}

// escapedReference parses \1, \g and \k after the backslash, or returns nil.
func (p *parser) escapedReference() *node {
	switch {
	case p.atOneOf("123456789"):
		start := p.pos
		number, _ := p.number()
		if number < 10 || p.text[start] >= '8' || number <= p.lastGroup {
			return p.refer(opReference, number, "")
		}
		p.pos = start // an octal character
	case p.take("k<"):
		return p.namedReference(opReference, ">")
	case p.ecma:
	case p.take("k'"):
		return p.namedReference(opReference, "'")
	case p.take("k{"):
		return p.namedReference(opReference, "}")
	case p.at("g<"), p.at("g'"):
		return p.refuse("a subroutine call")
	case p.take("g{"):
		return p.bracedReference()
	case p.take("g"):
		return p.numberedReference(opReference)
	}
	return nil
}

func (p *parser) bracedReference() *node {
	if !p.atOneOf("+-" + decimalDigits) {
		return p.namedReference(opReference, "}")
	}
	n := p.numberedReference(opReference)
	if !p.take("}") {
		return p.fail("missing } after a group number")
	}
	return n
}

func (p *parser) resolveReferences() {
	if len(p.references) == 0 {
		return
	}
	groups := map[string][]int{}
	for number, name := range p.names {
		if name != "" {
			groups[name] = append(groups[name], number)
		}
	}
	for _, ref := range p.references {
		switch numbers := groups[ref.name]; {
		case len(numbers) > 1:
			p.stop(&UnsupportedError{ref.offset, "a reference to a name that several groups share"})
		case len(numbers) == 1:
			ref.node.group = numbers[0]
		case ref.node.group < 1 || ref.node.group >= len(p.names):
			p.stop(&SyntaxError{ref.offset, "a reference to a group that does not exist"})
		}
	}
}
