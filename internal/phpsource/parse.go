package phpsource

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// parser keeps its first error and then sees the end of the file, so its loops need no other check.
type parser struct {
	file   string
	tokens []token // the last is an endToken
	at     int
	depth  int
	err    error

	namespace string
	imports   map[string]string // by alias, in lower case
	class     string            // the class being read, if any
	classes   []*Class
}

// source is one file, parsed.
type source struct {
	program *node
	classes []*Class
	tokens  []token
}

func parse(file, text string) (source, error) {
	tokens, err := lex(file, text)
	if err != nil {
		return source{}, err
	}
	p := &parser{file: file, tokens: tokens, imports: map[string]string{}}
	program := p.statements()
	if p.peek().kind != endToken {
		p.unexpected("a statement")
	}
	return source{program, p.classes, tokens}, p.err
}

func (p *parser) peek() token { return p.ahead(0) }

func (p *parser) ahead(n int) token { return p.tokens[min(p.at+n, len(p.tokens)-1)] }

func (p *parser) advance() token {
	t := p.peek()
	p.at = min(p.at+1, len(p.tokens)-1)
	return t
}

func (p *parser) sees(texts ...string) bool { return slices.ContainsFunc(texts, p.peek().is) }

func (p *parser) accept(texts ...string) bool {
	seen := p.sees(texts...)
	if seen {
		p.advance()
	}
	return seen
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(fmt.Sprintf("%q", text))
	}
}

// before reports whether there is more to read ahead of one of the closers.
func (p *parser) before(closers ...string) bool {
	return p.peek().kind != endToken && !p.sees(closers...)
}

func (p *parser) unexpected(wanted string) {
	p.fail(p.peek(), fmt.Sprintf("PHP syntax: unexpected %s, want %s", p.peek(), wanted))
}

func (p *parser) fail(at token, cause string) {
	if p.err == nil {
		p.err = &cgienv.ConfigError{Pos: cgienv.Pos{File: p.file, Line: int(at.line)}, Cause: cause}
	}
	p.at = len(p.tokens) - 1
}

// descend guards the stack. The caller calls the result on its way out.
func (p *parser) descend() func() {
	if p.depth++; p.depth > maxNesting {
		p.fail(p.peek(), fmt.Sprintf("nested more than %d deep", maxNesting))
	}
	return func() { p.depth-- }
}

func (p *parser) node(kind nodeKind, text string, kids ...*node) *node {
	return &node{kind: kind, line: p.peek().line, text: text, kids: kids}
}

// skipGroup passes over the brackets that start here, and returns what was in them.
func (p *parser) skipGroup() []token {
	start, open := p.at, 0
	for p.peek().kind != endToken {
		if p.sees("(", "[", "{", "#[") {
			open++
		} else if p.sees(")", "]", "}") {
			open--
		}
		if p.advance(); open <= 0 {
			return p.tokens[start:p.at]
		}
	}
	p.fail(p.tokens[start], fmt.Sprintf("PHP syntax: this %s is never closed", p.tokens[start]))
	return nil
}

// skipTo passes over tokens and whole groups, up to one of the stops.
func (p *parser) skipTo(stops ...string) {
	for p.before(stops...) {
		p.skipGroup()
	}
}

// className resolves a name as PHP does.
func (p *parser) className(name string) string {
	first, _, _ := strings.Cut(name, `\`)
	switch lower := phpvalue.Lower(first); {
	case first == "":
		return strings.TrimPrefix(name, `\`)
	case (lower == "self" || lower == "static") && p.class != "":
		return p.class
	case lower == "parent":
		return lower
	case p.imports[lower] != "":
		return p.imports[lower] + name[len(first):]
	}
	return strings.TrimPrefix(p.namespace+`\`+name, `\`)
}

func (p *parser) statements() *node {
	block := p.node(blockNode, "")
	for p.before("}", "endif", "elseif", "else", "endforeach") {
		block.kids = append(block.kids, p.statement())
	}
	return block
}

func (p *parser) statement() *node {
	defer p.descend()()
	switch start := p.peek(); {
	case p.declaration():
		return p.node(blockNode, "")
	case p.accept("{"):
		defer p.expect("}")
		return p.statements()
	case p.accept("if"):
		return p.ifStatement()
	case p.accept("foreach"):
		return p.foreach()
	case p.accept("try"):
		return p.try()
	case p.sees("for", "while", "do", "switch"):
		return p.opaqueStatement()
	case p.accept("const"):
		return p.constants()
	case p.accept("break", "continue"):
		p.expect(";")
		if start.is("break") {
			return p.node(breakNode, "")
		}
		return p.node(continueNode, "")
	case p.accept("return"):
		value := p.node(literalNode, "")
		if !p.sees(";") {
			value = p.expression(0)
		}
		p.expect(";")
		return &node{kind: returnNode, line: start.line, kids: []*node{value}}
	}
	defer p.expect(";")
	return p.node(discardedNode, "", p.expression(0))
}

// declaration reads a statement that does nothing when it runs, if one is next.
func (p *parser) declaration() bool {
	switch {
	case p.accept(";"):
	case p.sees("#["):
		p.skipGroup()
	case p.accept("namespace"):
		p.namespace, p.imports = "", map[string]string{}
		if p.peek().kind == nameToken {
			p.namespace = p.advance().text
		}
	case p.accept("use"):
		p.use("")
		p.expect(";")
	case p.accept("declare", "echo", "global"):
		p.skipTo(";")
	case p.sees("function") && !p.ahead(1).is("("):
		p.skipTo("{")
		p.skipGroup()
	case p.sees("abstract", "final", "readonly", "class", "trait", "interface", "enum") && p.ahead(1).kind == nameToken:
		p.classDeclaration()
	default:
		return false
	}
	return true
}

func (p *parser) use(prefix string) {
	if p.sees("function", "const") {
		p.skipTo(";", "}")
	}
	for p.peek().kind == nameToken {
		name := strings.TrimPrefix(prefix+p.advance().text, `\`)
		alias := name[strings.LastIndexByte(name, '\\')+1:]
		if p.accept("as") {
			alias = p.advance().text
		}
		if prefix == "" && alias == "" && p.accept("{") {
			p.use(name)
			p.expect("}")
		}
		p.imports[phpvalue.Lower(alias)] = name
		p.accept(",")
	}
}

func (p *parser) constants() *node {
	block := p.node(blockNode, "")
	for p.before(";") {
		name := p.node(literalNode, "")
		name.value = phpvalue.String(p.advance().text)
		p.expect("=")
		block.kids = append(block.kids, p.node(discardedNode, "", p.node(callNode, "define", name, p.expression(0))))
		p.accept(",")
	}
	return block
}

func (p *parser) ifStatement() *node {
	defer p.descend()()
	p.expect("(")
	n := p.node(ifNode, "", p.expression(0), nil, p.node(blockNode, ""))
	p.expect(")")
	body, colon := p.statement, p.accept(":")
	if colon {
		body = p.statements
	}
	n.kids[1] = body()
	if p.accept("elseif") {
		n.kids[2] = p.ifStatement()
		return n
	}
	if p.accept("else") {
		p.accept(":")
		n.kids[2] = body()
	}
	if colon {
		p.expect("endif")
	}
	return n
}

func (p *parser) foreach() *node {
	p.expect("(")
	n := p.node(foreachNode, "", p.expression(0), nil, nil, nil)
	p.expect("as")
	if n.kids[2] = p.expression(0); p.accept("=>") {
		n.kids[1], n.kids[2] = n.kids[2], p.expression(0)
	}
	p.expect(")")
	if p.accept(":") {
		n.kids[3] = p.statements()
		p.expect("endforeach")
	} else {
		n.kids[3] = p.statement()
	}
	return n
}

// try becomes a choice, which nobody can make, between its block and each catch.
func (p *parser) try() *node {
	block := p.node(blockNode, "", p.statement())
	for p.accept("catch") {
		thrown := p.node(opaqueNode, "whether an exception is thrown")
		p.skipGroup()
		handler := p.node(ifNode, "", thrown, p.statement(), block)
		block = p.node(blockNode, "", handler)
	}
	if p.accept("finally") {
		block.kids = append(block.kids, p.statement())
	}
	return block
}

// opaqueStatement passes over a loop or a switch, keeping only what it may change or return.
func (p *parser) opaqueStatement() *node {
	start := p.at
	n := p.node(opaqueNode, "a "+phpvalue.Lower(p.peek().text)+" statement")
	isDo := p.advance().is("do")
	if !isDo {
		p.skipGroup()
	}
	if !p.sees("{") {
		p.skipTo(";")
	}
	if p.skipGroup(); isDo {
		p.skipTo(";")
	}
	body := p.tokens[start:p.at]
	n.kids = placesChangedIn(body)
	block := p.node(blockNode, "", p.node(discardedNode, "", n))
	for i, t := range body {
		if name := (cursor{body, i}).token(2); t.is("define") && name.kind == stringToken {
			block.kids = append(block.kids, p.node(discardedNode, "", p.node(callNode, "define", &node{value: phpvalue.String(name.text)}, n)))
		}
	}
	if slices.ContainsFunc(body, func(t token) bool { return t.is("return") }) {
		block.kids = append(block.kids, p.node(ifNode, "", n, p.node(returnNode, "", n), p.node(blockNode, "")))
	}
	return block
}

// placesChangedIn finds the variables that tokens may change, each with as many of its keys as are plain strings.
func placesChangedIn(tokens []token) []*node {
	var places []*node
	p := &parser{tokens: append(slices.Clip(tokens), token{})}
	for i, t := range tokens {
		if t.kind != variableToken {
			continue
		}
		place := &node{kind: variableNode, text: t.text}
		for p.at = i + 1; p.sees("[") && p.ahead(1).kind == stringToken && p.ahead(2).is("]"); p.at += 3 {
			place = &node{kind: indexNode, kids: []*node{place, {value: phpvalue.String(p.ahead(1).text)}}}
		}
		// What is indexed by something else, or handed to a function, is given up too.
		passed := i > 1 && (p.sees(")", ",") && tokens[i-1].is("(") && tokens[i-2].kind == nameToken && changesArgument(tokens[i-2].text))
		if passed || p.sees("[", "->", "++", "--") || isAssignment(p.peek()) || i > 0 && slices.ContainsFunc([]string{"&", "++", "--", "as"}, tokens[i-1].is) {
			places = append(places, place)
		}
	}
	return places
}
