package phpsource

import (
	"maps"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Class is the declaration of a class or a trait. It is safe for concurrent use.
type Class struct {
	Name, Parent string
	Abstract     bool
	Traits       []string
	Pos          cgienv.Pos

	files                 cgienv.Files
	namespace             string
	imports               map[string]string
	properties, constants map[string]*node
	methods               map[string]*Method // by name in lower case
}

// Method is a method's declaration.
type Method struct {
	Name   string
	Public bool
	Pos    cgienv.Pos
	// Required names the parameters that have no default and no class for a type.
	Required []string
	// body is parsed only if it is run, so it may hold any syntax at all.
	body []token
}

// ReadClasses returns the classes and traits that a file declares.
func ReadClasses(files cgienv.Files, path string) ([]*Class, error) {
	text, err := ReadFile(files, path)
	if err != nil {
		return nil, err
	}
	source, err := parse(path, string(text))
	for _, class := range source.classes {
		class.files = files
	}
	return source.classes, err
}

// Method returns the class's own method of that name, in any case, or nil.
func (c *Class) Method(name string) *Method { return c.methods[phpvalue.Lower(name)] }

// Property returns the initial value of a property that the class itself declares.
func (c *Class) Property(name string) (phpvalue.Value, bool) {
	initial := c.properties["$"+name]
	if initial == nil {
		return value{}, false
	}
	result, _ := c.evaluate(&node{kind: returnNode, kids: []*node{initial}}, value{}, value{})
	return result, true
}

// Run evaluates one of the class's methods. this holds the object's properties,
// and inherited is what the parent's method returns. It returns the method's
// result, and the properties afterwards.
func (c *Class) Run(method *Method, this, inherited phpvalue.Value) (result, after phpvalue.Value) {
	p := &parser{file: c.Pos.File, tokens: append(slices.Clip(method.body), token{}), namespace: c.namespace, imports: maps.Clone(c.imports), class: c.Name}
	body := p.statement()
	if p.err != nil {
		unknown := phpvalue.Unknown(method.Name+"(), which is not understood", method.Pos)
		return unknown, unknown
	}
	return c.evaluate(body, this, inherited)
}

func (c *Class) evaluate(body *node, this, inherited value) (result, after value) {
	m := newMachine(c.files)
	m.class, m.inherited = c, inherited
	m.state.Set("$this", this)
	result = m.run(File{Name: c.Pos.File, Path: c.Pos.File}, body, value{})
	if after = m.state.Get("$this"); !m.weigh(result, 0) || !m.weigh(after, 0) {
		unknown := phpvalue.Unknown("more work than the limit allows", c.Pos)
		return unknown, unknown
	}
	return result, after
}

func (p *parser) classDeclaration() {
	c := &Class{
		Pos:       cgienv.Pos{File: p.file, Line: int(p.peek().line)},
		namespace: p.namespace, imports: p.imports,
		properties: map[string]*node{}, constants: map[string]*node{}, methods: map[string]*Method{},
	}
	for p.before("class", "trait", "interface", "enum") {
		c.Abstract = p.advance().is("abstract") || c.Abstract
	}
	p.advance()
	c.Name = strings.TrimPrefix(p.namespace+`\`+p.advance().text, `\`)
	if p.accept("extends") {
		c.Parent = p.className(p.advance().text)
	}
	p.skipTo("{")
	p.expect("{")
	p.class = c.Name
	for p.before("}") {
		p.classMember(c)
	}
	p.expect("}")
	p.class, p.classes = "", append(p.classes, c)
}

func (p *parser) classMember(c *Class) {
	public := true
	for p.before("function", "use", ";", "}") && p.peek().kind != variableToken && !p.ahead(1).is("=") {
		public = public && !p.sees("private", "protected")
		p.skipGroup()
	}
	switch {
	case p.accept("function"):
		p.accept("&")
		name := p.advance()
		method := &Method{Name: name.text, Public: public, Pos: cgienv.Pos{File: p.file, Line: int(name.line)}}
		method.Required = p.requiredParameters()
		p.skipTo("{", ";")
		method.body = p.skipGroup()
		c.methods[phpvalue.Lower(name.text)] = method
	case p.accept("use"):
		for p.peek().kind == nameToken {
			c.Traits = append(c.Traits, p.className(p.advance().text))
			p.accept(",")
		}
		p.skipGroup()
	case p.accept(";") || p.sees("}"):
	default:
		name := p.advance()
		if p.accept("=") {
			if name.kind == variableToken {
				c.properties[name.text] = p.expression(0)
			} else {
				c.constants[name.text] = p.expression(0)
			}
		}
	}
}

var builtinTypes = strings.Fields("int float string bool array mixed iterable null false true")

// requiredParameters leaves out those with a class for a type, which Yii injects.
func (p *parser) requiredParameters() []string {
	var required []string
	p.expect("(")
	for p.before(")") {
		fromRequest := true
		for p.before(")") && p.peek().kind != variableToken {
			isClass := p.peek().kind == nameToken && !slices.ContainsFunc(builtinTypes, p.peek().is)
			fromRequest = fromRequest && !isClass && !p.sees("...")
			p.skipGroup()
		}
		if name := p.peek(); name.kind == variableToken && fromRequest && !p.ahead(1).is("=") {
			required = append(required, name.text[1:])
		}
		p.skipTo(",", ")")
		p.accept(",")
	}
	p.expect(")")
	return required
}
