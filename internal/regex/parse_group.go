package regex

import (
	"slices"
	"strings"
)

// group parses what follows an opening parenthesis, as atom does.
func (p *parser) group() (*node, bool) {
	if p.depth++; p.depth > maxDepth {
		return p.fail("parentheses are nested too deeply"), false
	}
	defer func() { p.depth-- }()

	switch {
	case p.take("?"):
		return p.specialGroup()
	case p.ecma:
	case p.take("*F)"), p.take("*FAIL)"):
		return setNode(nil), false
	case p.take("*"):
		if name := p.takeRun(nameChars, maxName); name == "" && !p.at(":") {
			return p.fail("a quantifier follows nothing that can be repeated"), false
		}
		return p.refuse("a (*VERB)"), false
	case p.noAutoCapture:
		return p.body(), true
	}
	return p.capture(""), true
}

// specialGroup parses what follows "(?".
func (p *parser) specialGroup() (*node, bool) {
	if look := p.lookAround(); look != nil {
		return look, true
	}
	switch {
	case p.take(":"):
		return p.body(), true
	case p.at("<*"), p.at("*"):
		return p.refuse("a non-atomic assertion"), false
	case p.take("<"):
		return p.capture(p.name(">")), true
	case p.ecma && p.more():
		return p.refuse("this kind of group in ECMAScript"), false
	case p.take("P<"):
		return p.capture(p.name(">")), true
	case p.take("'"):
		return p.capture(p.name("'")), true
	case p.take("P="):
		return p.namedReference(opReference, ")"), true
	case p.take(">"):
		return wrap(opAtomic, p.body()), true
	case p.take("|"):
		return choice(p.enclosed(true)), true
	case p.take("("):
		return p.conditional(), true
	case p.at("C"):
		return p.refuse("a callout"), false
	case p.atCall():
		return p.refuse("recursion or a subroutine call"), false
	}
	return p.flagGroup()
}

func (p *parser) atCall() bool {
	target := strings.TrimLeft(p.rest(), "+-")
	return p.at("P>") || p.at("R)") || p.at("&") || (target != "" && strings.Contains(decimalDigits, target[:1]))
}

// enclosed parses a group's alternatives and its closing parenthesis.
func (p *parser) enclosed(resetNumbers bool) []*node {
	outer := p.flags
	branches := p.branches(resetNumbers)
	p.flags = outer
	if !p.take(")") {
		p.fail("missing closing parenthesis")
	}
	return branches
}

func (p *parser) body() *node { return choice(p.enclosed(false)) }

func (p *parser) capture(name string) *node {
	p.lastGroup++
	number := p.lastGroup
	if number == len(p.names) {
		p.names = append(p.names, "")
	}
	switch known := p.names[number]; {
	case name == "" || name == known:
	case known != "":
		return p.fail("groups with the same number have different names")
	case !p.dupName && slices.Contains(p.names, name):
		return p.fail("two groups are named " + name)
	default:
		p.names[number] = name
	}
	return &node{op: opCapture, group: number, subs: []*node{p.body()}}
}

// lookAround parses an assertion after its "(?", or returns nil.
func (p *parser) lookAround() *node {
	var look *node
	switch negated := p.at("!") || p.at("<!"); {
	case p.take("="), p.take("!"):
		look = &node{op: opAhead, negated: negated, subs: []*node{p.body()}}
	case p.take("<="), p.take("<!"):
		look = &node{op: opBehind, negated: negated}
		for _, branch := range p.enclosed(false) {
			look.subs = append(look.subs, p.stepBack(branch))
		}
	default:
		return nil
	}
	if look.containsOp(opKeep) {
		return p.refuse(`\K in an assertion`)
	}
	return look
}

func (p *parser) stepBack(branch *node) *node {
	width, fixed := branch.width()
	switch {
	case !fixed && (p.ecma || branch.containsOp(opReference, opIf)):
		return p.refuse("a look-behind whose length is not plain")
	case !fixed:
		return p.fail("a look-behind is not of fixed length")
	case width > maxCount:
		return p.fail("a look-behind is too long")
	}
	return &node{op: opStepBack, min: width, subs: []*node{branch}}
}

// flagGroup parses (?i-s) and (?i-s:…) after the question mark.
func (p *parser) flagGroup() (*node, bool) {
	outer := p.flags
	on, mayUnset := true, true
	if p.take("^") {
		p.flags, mayUnset = flags{ungreedy: p.ungreedy, dupName: p.dupName}, false
	}
	for {
		switch {
		case p.take(")"):
			return nil, false
		case p.take(":"):
			body := p.body()
			p.flags = outer
			return body, true
		case mayUnset && p.take("-"):
			on, mayUnset = false, false
		case !p.more():
			return p.fail("missing closing parenthesis"), false
		case !p.takeFlag(on):
			return p.fail("unknown character after (?"), false
		}
	}
}

func (p *parser) takeFlag(on bool) bool {
	switch {
	case p.take("i"):
		p.ignoreCase = on
	case p.take("m"):
		p.multiline = on
	case p.take("s"):
		p.dotAll = on
	case p.take("xx"):
		p.extended, p.extendedInClasses = on, on
	case p.take("x"):
		p.extended, p.extendedInClasses = on, false
	case p.take("n"):
		p.noAutoCapture = on
	case p.take("U"):
		p.ungreedy = on
	case p.take("J"):
		p.dupName = on
	default:
		return false
	}
	return true
}

// conditional parses what follows "(?(".
func (p *parser) conditional() *node {
	condition := p.condition()
	branches := p.enclosed(false)
	if len(branches) > 2 {
		return p.fail("a conditional group has more than two branches")
	}
	branches = append(branches, wrap(opSequence))
	return wrap(opIf, condition, branches[0], branches[1])
}

func (p *parser) condition() *node {
	var condition *node
	switch {
	case p.at("?C"), p.at("?#"), p.at("*"), p.at("DEFINE)"), p.at("VERSION"), p.at("R"):
		return p.refuse("this kind of condition")
	case p.take("?"):
		if condition = p.lookAround(); condition == nil {
			return p.fail("an assertion is expected after (?(")
		}
		return condition
	case p.take("<"):
		condition = p.namedReference(opIfSet, ">")
	case p.take("'"):
		condition = p.namedReference(opIfSet, "'")
	case p.atOneOf("+-" + decimalDigits):
		condition = p.numberedReference(opIfSet)
	default:
		condition = p.namedReference(opIfSet, "")
	}
	if !p.take(")") {
		return p.fail("missing closing parenthesis after a condition")
	}
	return condition
}
