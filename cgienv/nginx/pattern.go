package nginx

import (
	"errors"
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// pattern is a regex of the config.
type pattern struct {
	pos    cgienv.Pos
	source string
	// regexp is nil when we cannot run the pattern, and unsupported then says why.
	regexp      *regex.Regexp
	unsupported *cgienv.Note
	groups      int
	// named are the variables that its named groups set.
	named []namedGroup
}

type namedGroup struct {
	group    int
	variable *variable
}

// barePattern compiles a regex whose groups set no variables.
func (c *compiler) barePattern(d *syntax.Directive, text string, ignoreCase bool) (*pattern, error) {
	p := &pattern{pos: d.Pos, source: text}
	compiled, err := regex.Compile(text, regex.Options{IgnoreCase: ignoreCase})
	var unsupported *regex.UnsupportedError
	switch {
	case errors.As(err, &unsupported):
		// Its named groups may be variables that the config goes on to use.
		c.hasModules = true
		p.unsupported = c.unmodelled(d.Notef("the regex %s is not modelled: %v", text, err))
	case err != nil:
		return nil, d.Errorf("invalid regex \"%s\": %v", text, err)
	default:
		p.regexp, p.groups = compiled, compiled.Groups()
	}
	return p, nil
}

func (c *compiler) pattern(d *syntax.Directive, text string, ignoreCase bool) (*pattern, error) {
	p, err := c.barePattern(d, text, ignoreCase)
	if err != nil || p.regexp == nil {
		return p, err
	}
	for group, name := range p.regexp.Names() {
		if name == "" {
			continue
		}
		v, err := c.define(d, "$"+name)
		if err != nil {
			return nil, err
		}
		// Whatever defined the variable before, only a match gives it a value now.
		v.get = nil
		p.named = append(p.named, namedGroup{group, v})
	}
	return p, nil
}

// find runs a pattern, and returns the offsets of its groups, which are valid until the next call.
func (x *exchange) find(p *pattern, subject string) (groups []int, matched bool) {
	if p.regexp == nil {
		x.doubt(p.unsupported)
		return nil, false
	}
	if x.exhausted(p.pos) {
		return nil, false
	}
	var err error
	if p.groups == 0 {
		groups = x.spare[:0]
		matched, err = p.regexp.Match(subject)
	} else if groups, err = p.regexp.Find(x.spare, subject, 0); groups != nil {
		x.spare, matched = groups, true
	}
	if err != nil {
		// One such regex is enough: the rest of the request's would each take as long.
		x.spent = maxWork
		x.doubt(&cgienv.Note{Pos: p.pos, Text: fmt.Sprintf("the regex %s is not modelled for this request: %v", p.source, err)})
	}
	return groups, matched && err == nil
}

// match runs a pattern. A match replaces $1 to $9, even if it has no groups; a miss leaves them.
func (x *exchange) match(p *pattern, subject string) bool {
	groups, matched := x.find(p, subject)
	if !matched {
		return false
	}
	x.captures, x.spare, x.captured = groups, x.captures, subject
	for _, named := range p.named {
		x.values[named.variable.index] = value{text: x.capture(named.group), known: true}
	}
	return true
}

// matchOrForget is match for rewrite and if, which also empty $1 to $9 on a miss.
func (x *exchange) matchOrForget(p *pattern, subject string) bool {
	matched := x.match(p, subject)
	if !matched {
		x.captures = x.captures[:0]
	}
	return matched
}

func (x *exchange) capture(group int) string { return groupText(x.captured, x.captures, group) }

func groupText(subject string, groups []int, group int) string {
	if 2*group >= len(groups) || groups[2*group] < 0 || groups[2*group] > groups[2*group+1] {
		return ""
	}
	return subject[groups[2*group]:groups[2*group+1]]
}
