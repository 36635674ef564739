package expr

import (
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

var noGroups pattern.Groups

func constant(text string) value { return func(state) string { return text } }

func concatenation(parts []value) value {
	if len(parts) == 1 {
		return parts[0]
	}
	return func(s state) string {
		var out strings.Builder
		for _, part := range parts {
			out.WriteString(part(s))
		}
		return out.String()
	}
}

func (p *parser) word() value {
	parts := []value{p.atom()}
	for p.take(".") {
		parts = append(parts, p.atom())
	}
	return concatenation(parts)
}

func (p *parser) atom() value {
	defer p.descend()()
	switch {
	case p.take(`"`):
		text, _ := p.text('"')
		return text
	case p.take("'"):
		text, _ := p.text('\'')
		return text
	}
	if part := p.reference(); part != nil {
		return part
	}
	unsigned := strings.TrimPrefix(p.rest, "-")
	if rest := strings.TrimLeft(unsigned, "0123456789"); rest != unsigned {
		number := p.rest[:len(p.rest)-len(rest)]
		p.rest = rest
		return constant(number)
	}
	name, start := nameAt(p.rest), p.rest
	if p.rest = p.rest[len(name):]; name == "" || !p.take("(") {
		p.fail("expected a quoted string, a number or a %%{VARIABLE} before %.40q", start)
		return constant("")
	}
	argument := p.word()
	p.expect(")")
	return p.function(name, argument)
}

// reference consumes $N, %{NAME} or %{function:argument}, if one comes next.
func (p *parser) reference() value {
	if len(p.rest) > 1 && p.rest[0] == '$' && p.rest[1]-'0' < 10 {
		group := int(p.rest[1] - '0')
		p.rest = p.rest[2:]
		return func(s state) string { return s.groups.Group(group) }
	}
	rest, found := strings.CutPrefix(p.rest, "%{")
	if !found {
		return nil
	}
	defer p.descend()()
	name := nameAt(rest)
	switch rest = rest[len(name):]; {
	case strings.HasPrefix(rest, "}"):
		p.rest = rest[1:]
		return p.variable(syntax.Upper(name))
	case strings.HasPrefix(rest, ":") && p.err == nil:
		p.rest = rest[1:]
		argument, _ := p.text('}')
		return p.function(name, argument)
	}
	p.fail("%%{%s is not closed", name)
	return constant("")
}

// text reads a string up to end, or to the end of the input when end is 0. It
// also reports whether the string holds no reference.
func (p *parser) text(end byte) (value, bool) {
	var parts []value
	var run []byte
	for p.rest != "" && p.rest[0] != end {
		if part := p.reference(); part != nil {
			parts, run = append(parts, constant(string(run)), part), run[:0]
		} else {
			run = append(run, p.character())
		}
	}
	if p.rest != "" {
		p.rest = p.rest[1:]
	} else if end != 0 {
		p.fail("a closing %c is missing", end)
	}
	return concatenation(append(parts, constant(string(run)))), len(parts) == 0
}

func (p *parser) character() byte {
	c := p.rest[0]
	if p.rest = p.rest[1:]; c != '\\' || p.rest == "" {
		return c
	}
	if digits := p.rest[:len(p.rest)-len(strings.TrimLeft(p.rest, "0123456789"))]; digits != "" {
		code, err := strconv.ParseUint(digits, 8, 8)
		if p.rest = p.rest[len(digits):]; err != nil || len(digits) > 3 {
			p.fail(`\%s is not an octal byte`, digits)
		}
		return byte(code)
	}
	c, p.rest = p.rest[0], p.rest[1:]
	if i := strings.IndexByte("nrtbf", c); i >= 0 {
		return "\n\r\t\b\f"[i]
	}
	return c
}
