package phpsource

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// precedence ranks PHP 8's binary operators, from 1 for the loosest.
var precedence = func() map[string]int {
	ranks := map[string]int{}
	for i, level := range []string{
		"or", "xor", "and", "?", "??", "||", "&&", "|", "^", "&", "== != <> === !== <=>", "< <= > >=",
		".", "<< >>", "+ -", "* / %", "instanceof", "**",
	} {
		for operator := range strings.FieldsSeq(level) {
			ranks[operator] = i + 1
		}
	}
	return ranks
}()

var assignments = strings.Fields("= += -= *= /= .= %= &= |= ^= **= <<= >>= ??=")

func isAssignment(t token) bool { return t.kind == symbolToken && slices.Contains(assignments, t.text) }

// expression reads operators that bind more tightly than floor.
func (p *parser) expression(floor int) *node {
	defer p.descend()()
	left := p.unary()
	for t := p.peek(); t.kind == symbolToken || t.kind == nameToken; t = p.peek() {
		operator := phpvalue.Lower(t.text)
		rank := precedence[operator]
		if rank <= floor {
			break
		}
		p.advance()
		n := &node{kind: binaryNode, line: left.line, text: operator}
		switch operator {
		case "?":
			var then *node
			if !p.sees(":") {
				then = p.expression(0)
			}
			p.expect(":")
			n.kind, n.kids = ternaryNode, []*node{left, then, p.expression(rank)}
		case "instanceof":
			class := p.node(literalNode, "")
			class.value = phpvalue.String(p.className(p.advance().text))
			n.kids = []*node{left, class}
		default:
			n.kids = []*node{left, p.expression(rank)}
		}
		left = n
	}
	return left
}

var casts = strings.Fields("int integer bool boolean float double string array object")

func (p *parser) unary() *node {
	start, tight := p.peek(), precedence["instanceof"]
	n := p.node(unaryNode, phpvalue.Lower(start.text))
	switch {
	case p.accept("!"):
		n.kids = []*node{p.expression(tight - 1)}
	case p.accept("-", "+", "~", "@", "clone"):
		n.kids = []*node{p.expression(tight)}
	case p.accept("++", "--"):
		n.kind, n.kids = opaqueNode, []*node{p.expression(tight)}
	case p.accept("&"):
		n.kind, n.kids = referenceNode, []*node{p.expression(tight)}
	case p.sees("(") && p.ahead(2).is(")") && slices.ContainsFunc(casts, p.ahead(1).is):
		n.text = phpvalue.Lower(p.ahead(1).text)
		p.skipGroup()
		n.kids = []*node{p.expression(tight)}
	case p.accept("require", "require_once", "include", "include_once"):
		n.kind, n.kids = includeNode, []*node{p.expression(0)}
	case p.accept("throw", "print", "yield"):
		n.kind = opaqueNode
		p.expression(0)
	default:
		return p.assignment(p.postfix(p.primary()))
	}
	return n
}

// assignment spells "a .= b" as "a = a . b".
func (p *parser) assignment(place *node) *node {
	if !isAssignment(p.peek()) {
		return place
	}
	operator := strings.TrimSuffix(p.advance().text, "=")
	value := p.expression(precedence["and"])
	if operator != "" {
		value = &node{kind: binaryNode, line: place.line, text: operator, kids: []*node{place, value}}
	}
	return &node{kind: assignNode, line: place.line, kids: []*node{place, value}}
}

func (p *parser) postfix(n *node) *node {
	for {
		next := &node{kind: opaqueNode, line: n.line}
		switch {
		case p.accept("["):
			if next.kind, next.kids = indexNode, []*node{n}; !p.sees("]") {
				next.kids = append(next.kids, p.expression(0))
			}
			p.expect("]")
		case p.accept("->", "?->", "::"):
			next = p.member(n)
		case p.sees("("):
			next.kind, next.text, next.kids = callNode, "a function value", p.arguments()
		case p.accept("++", "--"):
			next.text, next.kids = "++ or --", []*node{n}
		default:
			return n
		}
		n = next
	}
}

// member reads a property as a key, and a method call as a function with the object for its last argument.
func (p *parser) member(object *node) *node {
	name := p.peek()
	p.skipGroup()
	n := &node{kind: indexNode, line: object.line}
	switch {
	case p.sees("("):
		n.kind, n.text, n.kids = callNode, "->"+name.text, append(p.arguments(), object)
	case name.kind == nameToken:
		n.kids = []*node{object, {value: phpvalue.String(name.text)}}
	default:
		n.kids = []*node{object, p.node(opaqueNode, "a computed property")}
	}
	return n
}

func (p *parser) primary() *node {
	n := p.node(literalNode, "")
	switch t := p.peek(); {
	case t.kind == stringToken:
		n.value = phpvalue.String(p.advance().text)
	case t.kind == numberToken:
		n.value = numberOf(p.advance().text)
	case t.kind == variableToken:
		n.kind, n.text = variableNode, p.advance().text
	case p.accept("("):
		n = p.expression(0)
		p.expect(")")
	case p.accept("["):
		n.kind, n.kids = arrayNode, p.items("]")
	case p.sees("array", "list") && p.ahead(1).is("("):
		p.at += 2
		n.kind, n.kids = arrayNode, p.items(")")
	case p.accept("$"):
		n.kind, n.text = opaqueNode, "a variable variable"
		p.skipGroup()
	case p.sees("function", "fn") || p.sees("static") && !p.ahead(1).is("::"):
		p.closure(n)
	case p.accept("match"):
		n.kind, n.text = opaqueNode, "a match expression"
		p.skipGroup()
		p.skipGroup()
	case p.accept("new"):
		p.construction(n)
	case t.kind == nameToken:
		p.named(n)
	default:
		p.unexpected("a value")
	}
	return n
}

func numberOf(text string) phpvalue.Value {
	text = strings.ReplaceAll(text, "_", "")
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return phpvalue.Int(n)
	}
	return phpvalue.Float(phpvalue.String(text).Float())
}

func (p *parser) items(closer string) []*node {
	var items []*node
	for p.before(closer) {
		item := p.node(itemNode, "")
		if p.accept(",") { // list(, $second)
			continue
		}
		if p.accept("...") {
			item.kind = spreadNode
		}
		if item.kids = []*node{p.expression(0)}; p.accept("=>") {
			item.kids = []*node{p.expression(0), item.kids[0]}
		}
		if items = append(items, item); !p.accept(",") {
			break
		}
	}
	if !p.accept(closer) {
		p.unexpected(`"," or "` + closer + `"`)
	}
	return items
}

func (p *parser) arguments() []*node {
	var arguments []*node
	p.expect("(")
	for p.before(")") {
		var argument *node
		switch {
		case p.peek().kind == nameToken && p.ahead(1).is(":"), p.sees("...") && p.ahead(1).is(")"):
			argument = p.node(opaqueNode, "a named argument or a callable")
			p.skipTo(",", ")")
		case p.accept("..."):
			argument = p.node(spreadNode, "", p.expression(0))
		default:
			argument = p.expression(0)
		}
		if arguments = append(arguments, argument); !p.accept(",") {
			break
		}
	}
	p.expect(")")
	return arguments
}

// closure skips the function, and notes what it takes by reference.
func (p *parser) closure(n *node) {
	n.kind, n.text = opaqueNode, Closure
	p.accept("static")
	if p.accept("fn") {
		p.skipTo("=>")
		p.advance()
		p.expression(precedence["and"])
		return
	}
	if p.skipTo("use", "{"); p.accept("use") {
		n.kids = placesChangedIn(p.skipGroup())
		p.skipTo("{")
	}
	p.skipGroup()
}

func (p *parser) construction(n *node) {
	switch t := p.peek(); {
	case t.is("class"):
		n.kind, n.text = newNode, "class@anonymous"
		p.skipTo("{")
		p.skipGroup()
		return
	case t.kind == nameToken:
		n.kind, n.text = newNode, p.className(p.advance().text)
	default:
		n.kind, n.text = callNode, "new with a computed class"
		p.skipGroup()
	}
	if p.sees("(") {
		n.kids = p.arguments()
	}
}

func (p *parser) named(n *node) {
	name := p.advance().text
	n.kind, n.text = constantNode, strings.TrimPrefix(name, `\`)
	if p.accept("::") {
		member := p.advance()
		n.text = p.className(name) + "::" + member.text
		if member.is("class") || member.is("className") && p.accept("(") && p.accept(")") {
			n.kind, n.value = literalNode, phpvalue.String(p.className(name))
			return
		}
	}
	switch {
	case p.sees("("):
		n.kind, n.kids = callNode, p.arguments()
	case strings.EqualFold(name, "__NAMESPACE__"):
		n.kind, n.value = literalNode, phpvalue.String(p.namespace)
	}
}
