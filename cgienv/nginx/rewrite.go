package nginx

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// instruction is a directive of the rewrite module.
type instruction interface {
	// run returns carryOn for the next instruction, or else where the request
	// goes: following is the phase after this one.
	run(x *exchange, following phase) phase
}

// rewriteAll runs the rewrite directives of the block in force.
func (x *exchange) rewriteAll(following phase) phase {
	x.meetGuards(x.conf, onEntry)
	x.escapeCaptures = true
	return cmp.Or(x.runInstructions(x.conf.rewrites, following), following)
}

func (x *exchange) runInstructions(instructions []instruction, following phase) phase {
	for _, each := range instructions {
		if next := each.run(x, following); next != carryOn {
			return next
		}
	}
	return carryOn
}

// rewriteRule is a rewrite directive.
type rewriteRule struct {
	pattern *pattern
	// path is the whole replacement of a redirect. query is nil when the replacement writes no "?".
	path, query *template
	keepsArgs   bool
	// status is that of a redirect, or 0.
	status       int
	last, breaks bool
}

func isURL(text string) bool {
	return strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://") || strings.HasPrefix(text, "$scheme")
}

func (c *compiler) rewrite(s *scope, d *syntax.Directive) error {
	if d.Args[1] == "" {
		return d.Errorf("empty replacement")
	}
	replacement, dropsArgs := strings.CutSuffix(d.Args[1], "?")
	rule := &rewriteRule{keepsArgs: !dropsArgs}
	if isURL(replacement) {
		rule.status = statusFound
	}
	if len(d.Args) == 3 {
		switch d.Args[2] {
		case "last":
			rule.last = true
		case "break":
			rule.breaks = true
		case "redirect":
			rule.status = statusFound
		case "permanent":
			rule.status = statusMoved
		default:
			return d.Errorf("invalid parameter %q", d.Args[2])
		}
	}
	var err error
	if rule.pattern, err = c.pattern(d, d.Args[0], false); err != nil {
		return err
	}
	if before, query, hasQuery := strings.Cut(replacement, "?"); hasQuery && rule.status == 0 {
		if rule.query, err = c.template(d, query); err != nil {
			return err
		}
		replacement = before
	}
	rule.path, err = c.template(d, replacement)
	s.rewrites = append(s.rewrites, rule)
	return err
}

func (r *rewriteRule) run(x *exchange, following phase) phase {
	pos, before := r.pattern.pos, x.uri
	if !x.matchOrForget(r.pattern, x.uri) {
		x.step(pos, "rewrite %s does not match %q", r.pattern.source, x.uri)
		return carryOn
	}
	x.isInternal, x.escapeCaptures = true, false
	x.uriChanged, x.uriDetached = !r.breaks, x.uriDetached || r.breaks
	if r.status != 0 {
		location := r.location(x)
		x.step(pos, "rewrite %s redirects %q to %q", r.pattern.source, before, location)
		return x.redirect(r.status, location, pos)
	}
	uri := x.expand(r.path)
	x.uri, x.args = uri, r.arguments(x)
	x.step(pos, "rewrite %s turns %q into %q", r.pattern.source, before, x.shownURI())
	switch {
	case x.uri == "":
		x.step(pos, "the rewritten URI is empty")
		return x.finalize(statusServerError, pos)
	case r.last || r.breaks:
		return following
	}
	return carryOn
}

func (r *rewriteRule) arguments(x *exchange) string {
	old := when(r.keepsArgs, x.args)
	if r.query == nil {
		return old
	}
	query := x.expandEscaping(r.query, true)
	if old == "" {
		return query
	}
	return x.concat(query, "&", old)
}

func (r *rewriteRule) location(x *exchange) string {
	location := wire.UnescapeRedirect(x.expandEscaping(r.path, true))
	switch {
	case !r.keepsArgs || x.args == "":
		return location
	case strings.Contains(r.path.text, "?"):
		// Only a "?" that is written counts, not one that a variable brings.
		return x.concat(location, "&", x.args)
	}
	return x.concat(location, "?", x.args)
}

// returnRule is a return directive.
type returnRule struct {
	status int
	text   *template
}

func (c *compiler) returnStatus(s *scope, d *syntax.Directive) error {
	status, isNumber := parseNumber(d.Args[0])
	text := strings.Join(d.Args[1:], "")
	switch {
	case len(d.Args) == 1 && isURL(d.Args[0]):
		status, text = statusFound, d.Args[0]
	case !isNumber || status > 999:
		return d.Errorf("invalid return code %q", d.Args[0])
	}
	compiled, err := c.template(d, text)
	s.rewrites = append(s.rewrites, &returnRule{int(status), compiled})
	return err
}

func (r *returnRule) run(x *exchange, _ phase) phase {
	pos := r.text.pos
	if x.trace != nil {
		x.step(pos, "return %s", strconv.Itoa(r.status))
	}
	if r.status >= statusBadRequest && r.text.text == "" {
		return x.finalize(r.status, pos)
	}
	x.bodyDiscarded = true
	text := x.expand(r.text)
	if isRedirectStatus(r.status) {
		return x.redirect(r.status, text, pos)
	}
	// A status with a text of its own is sent as it is: no error page applies.
	x.mediaType, x.text = x.typeOfURI(), text
	return x.respond(cgienv.Status, r.status, pos)
}

// setRule is a set directive.
type setRule struct {
	variable *variable
	value    *template
}

func (c *compiler) set(s *scope, d *syntax.Directive) error {
	// Assigning does not lift a doubt: the variable may be read before, or computed again.
	doubt := c.lookUp(strings.TrimPrefix(d.Args[0], "$")).doubt
	v, err := c.define(d, d.Args[0])
	if err != nil {
		return err
	}
	v.doubt = doubt
	if v.name == "limit_rate" {
		c.notServed(d.Notef("set $limit_rate is not carried out: the limit is not enforced"))
	}
	text, err := c.template(d, d.Args[1])
	s.rewrites = append(s.rewrites, &setRule{v, text})
	return err
}

func (r *setRule) run(x *exchange, _ phase) phase {
	if r.variable.name == "args" {
		x.args = x.expandEscaping(r.value, x.escapeCaptures)
		x.step(r.value.pos, "set $args to %q", x.args)
		return carryOn
	}
	x.purpose, x.lastDoubt = storing, nil
	text := x.expandEscaping(r.value, x.escapeCaptures)
	x.purpose = deciding
	x.values[r.variable.index] = value{text: text, known: true, doubt: x.lastDoubt}
	x.step(r.value.pos, "set $%s to %q", r.variable.name, text)
	return carryOn
}

// breakRule is a break directive.
type breakRule struct{ pos cgienv.Pos }

func (c *compiler) breakRewriting(s *scope, d *syntax.Directive) error {
	s.rewrites = append(s.rewrites, breakRule{d.Pos})
	return nil
}

func (r breakRule) run(x *exchange, following phase) phase {
	x.step(r.pos, "break: no more rewrite directives run here")
	if x.uriChanged {
		x.uriChanged, x.uriDetached = false, true
	}
	return following
}
