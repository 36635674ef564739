package nginx

import (
	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

const (
	// maxVariableDepth is nginx's own limit, at which a variable that needs itself comes out empty.
	maxVariableDepth = 100
	// maxWork bounds the bytes of text that one request may build. Reading a variable counts as variableWork.
	maxWork      = 16 << 20
	variableWork = 16
)

// getter computes a variable.
type getter func(x *exchange) string

// variable is a variable that the config uses.
type variable struct {
	name  string
	index int
	// get is nil for a variable that is empty until something assigns it.
	get getter
	// volatile variables are computed at every use. Any other keeps its first value for the whole request.
	volatile bool
	// readOnly variables are nginx's own; defined ones are the config's.
	readOnly, defined bool
	// doubt says why the value is not modelled. With tlsOnly, it is surely empty on a plain connection.
	doubt   string
	tlsOnly bool
	// showsTLS is set when the value, whatever it is, is empty on just the plain connections.
	showsTLS bool
	since    release
}

// reference is a use of a variable.
type reference struct {
	variable  *variable
	directive *syntax.Directive
	quiet     bool
}

// value is a variable's state in one request.
type value struct {
	text string
	// known values are used again, unless they are volatile.
	known, volatile bool
	// doubt is the unmodelled thing that the value came from.
	doubt *cgienv.Note
}

// purpose is what a value is wanted for, which decides how much a doubt about it matters.
type purpose int

const (
	deciding purpose = iota
	passing          // a parameter for the application
	storing          // "set", whose doubt goes with the variable; or a response header
)

// evaluation is the state of the variables' machinery.
type evaluation struct {
	captured  string
	purpose   purpose
	lastDoubt *cgienv.Note
	// failed is how a getter says that it has no value to give.
	failed       bool
	depth, spent int
}

func (c *compiler) lookUp(name string) *variable {
	name = wire.Lower(name)
	v := c.variables[name]
	if v == nil {
		v = builtIn(name)
		v.name, v.index = name, len(c.variables)
		c.variables[name] = v
	}
	return v
}

func (c *compiler) refer(d *syntax.Directive, name string) *variable {
	v := c.lookUp(name)
	if !v.defined && !v.readOnly || v.doubt != "" || v.since > 0 {
		c.references = append(c.references, reference{v, d, c.quiet})
	}
	return v
}

// define declares the variable that word names, with its "$".
func (c *compiler) define(d *syntax.Directive, word string) (*variable, error) {
	if len(word) < 2 || word[0] != '$' {
		return nil, d.Errorf("invalid variable name %q", word)
	}
	v := c.lookUp(word[1:])
	// A config older than a variable of nginx's own is free to use its name.
	if v.since > c.site.release {
		*v = variable{name: v.name, index: v.index}
	}
	if v.readOnly {
		return nil, d.Errorf("the duplicate %q variable", v.name)
	}
	v.defined, v.doubt, v.showsTLS = true, "", false
	return v, nil
}

// bindVariables checks the references, now that every definition has been seen.
func (c *compiler) bindVariables() error {
	c.site.variableCount = len(c.variables)
	var unknown []*variable
	for _, ref := range c.references {
		v, d := ref.variable, ref.directive
		switch {
		case v.since > c.site.release:
			c.notice(d.Notef("%s", c.tooNew("$"+v.name, v.since)))
		case v.doubt != "" && ref.quiet:
			c.notServed(d.Notef("$%s is empty in %s: %s", v.name, d.Name, v.doubt))
		case v.doubt != "":
			c.unmodelled(v.doubtAt(d.Pos))
		case v.defined || v.get != nil:
		case ref.quiet && (c.hasModules || !c.config.Whole):
			c.notServed(d.Notef("$%s is empty in %s: it is not defined here", v.name, d.Name))
		case c.hasModules:
			c.unmodelled((&variable{name: v.name, doubt: moduleVariable}).doubtAt(d.Pos))
			unknown = append(unknown, v)
		case c.config.Whole:
			return d.Errorf("unknown %q variable", v.name)
		default:
			return d.Errorf("unknown %q variable; if another file defines it, give the main nginx.conf or the output of nginx -T", v.name)
		}
	}
	for _, v := range unknown {
		v.doubt = moduleVariable
	}
	return nil
}

const moduleVariable = "nothing that we know defines it, so a module must"

func (v *variable) doubtAt(pos cgienv.Pos) cgienv.Note {
	return cgienv.Note{Pos: pos, Directive: "$" + v.name, Text: "$" + v.name + " is not modelled: " + v.doubt}
}

// variable returns the value of v, for the directive at pos.
func (x *exchange) variable(v *variable, pos cgienv.Pos) string {
	slot := &x.values[v.index]
	if !slot.known || slot.volatile {
		x.compute(v, slot, pos)
	}
	if slot.doubt != nil {
		x.doubt(slot.doubt)
	}
	return slot.text
}

func (x *exchange) compute(v *variable, slot *value, pos cgienv.Pos) {
	x.spent += variableWork
	switch {
	case v.doubt != "" && (x.req.TLS || !v.tlsOnly):
		*slot = value{doubt: new(v.doubtAt(pos))}
	case v.get == nil || x.depth >= maxVariableDepth || x.exhausted(pos):
		*slot = value{}
	default:
		outer := x.lastDoubt
		x.lastDoubt = nil
		x.depth++
		text := v.get(x)
		x.depth--
		// After a failure nginx does not try again, unless an earlier success has marked the value volatile.
		volatile := v.volatile && (!x.failed || slot.volatile)
		*slot = value{text: text, known: true, volatile: volatile, doubt: x.lastDoubt}
		x.lastDoubt, x.failed = outer, false
	}
}

// doubt reports that the value being worked out depends on something unmodelled.
func (x *exchange) doubt(note *cgienv.Note) {
	x.lastDoubt = note
	switch x.purpose {
	case deciding:
		x.cannotTell(note)
	case passing:
		x.mention(note)
	}
}

// exhausted reports whether the request has used up its work, which makes its outcome unmodelled.
func (x *exchange) exhausted(pos cgienv.Pos) bool {
	if x.spent < maxWork {
		return false
	}
	if !x.uncertain && x.response == nil {
		x.cannotTell(&cgienv.Note{Pos: pos, Text: "the request is not followed further: its variables and regexes need too much work"})
	}
	return true
}
