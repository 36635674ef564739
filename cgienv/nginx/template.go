package nginx

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// template is an argument that may hold variables and captures.
type template struct {
	pos  cgienv.Pos
	text string
	// parts is nil when text is all there is to it.
	parts []part
}

// part is a variable, a capture from 1 to 9, or else literal text.
type part struct {
	text     string
	variable *variable
	capture  int
}

func literal(text string) *template { return &template{text: text} }

func (t *template) isLiteral() bool { return t.parts == nil }

func (c *compiler) template(d *syntax.Directive, text string) (*template, error) {
	t := &template{pos: d.Pos, text: text}
	if !strings.Contains(text, "$") {
		return t, nil
	}
	for text != "" {
		before, rest, found := strings.Cut(text, "$")
		if before != "" {
			t.parts = append(t.parts, part{text: before})
		}
		if !found {
			break
		}
		if rest != "" && rest[0] >= '1' && rest[0] <= '9' {
			t.parts, text = append(t.parts, part{capture: int(rest[0] - '0')}), rest[1:]
			continue
		}
		rest, braced := strings.CutPrefix(rest, "{")
		text = strings.TrimLeft(rest, nameCharacters+"ABCDEFGHIJKLMNOPQRSTUVWXYZ")
		name := rest[:len(rest)-len(text)]
		if braced {
			if text, found = strings.CutPrefix(text, "}"); !found {
				return nil, d.Errorf("the closing bracket in %q variable is missing", name)
			}
		}
		if name == "" {
			return nil, d.Errorf("invalid variable name in %q", t.text)
		}
		t.parts = append(t.parts, part{variable: c.refer(d, name)})
	}
	return t, nil
}

func (x *exchange) expand(t *template) string { return x.expandEscaping(t, false) }

// expandEscaping escapes captures when asked, but only if the client's path had escapes, as nginx does.
func (x *exchange) expandEscaping(t *template, escape bool) string {
	switch {
	case t.parts == nil:
		return t.text
	case len(t.parts) == 1 && t.parts[0].variable != nil:
		return x.variable(t.parts[0].variable, t.pos)
	}
	x.evaluate(t)
	return x.assemble(t, escape && x.pathWasEscaped)
}

// evaluate is the first of nginx's two passes over a template, in which a map's regex may replace the captures.
func (x *exchange) evaluate(t *template) {
	var before [10]string
	used := 0
	for _, p := range t.parts {
		switch {
		case p.variable != nil:
			x.variable(p.variable, t.pos)
		case p.capture > 0 && used&(1<<p.capture) == 0:
			before[p.capture], used = x.capture(p.capture), used|1<<p.capture
		}
	}
	for group := 1; used>>group != 0; group++ {
		if used&(1<<group) != 0 && len(x.capture(group)) != len(before[group]) {
			x.doubt(&cgienv.Note{Pos: t.pos, Text: fmt.Sprintf(
				"%q is not modelled: a map's regex replaces $%d while nginx builds it, with results that differ between builds", t.text, group)})
		}
	}
}

// assemble is the second pass, which only reads.
func (x *exchange) assemble(t *template, escape bool) string {
	text := x.scratch[:0]
	for _, p := range t.parts {
		switch {
		case p.variable != nil:
			text = append(text, x.values[p.variable.index].text...)
		case p.capture == 0:
			text = append(text, p.text...)
		case escape:
			text = wire.AppendEscaped(text, x.capture(p.capture), x.site.release.escapeSet(wire.InQuery))
		default:
			text = append(text, x.capture(p.capture)...)
		}
		if x.spent+len(text) > maxWork {
			x.spent = maxWork
			x.exhausted(t.pos)
			return ""
		}
	}
	return x.keep(text)
}

// expandStale is expand for index, where nginx uses even a volatile variable's last value.
func (x *exchange) expandStale(t *template) string {
	if t.isLiteral() {
		return t.text
	}
	for _, p := range t.parts {
		if p.variable != nil && (!x.values[p.variable.index].known || x.values[p.variable.index].doubt != nil) {
			x.variable(p.variable, t.pos)
		}
	}
	return x.assemble(t, false)
}
