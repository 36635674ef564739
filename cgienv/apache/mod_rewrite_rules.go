package apache

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// rewriteState is what mod_rewrite remembers of a request.
type rewriteState struct {
	// ended is set by the END flag, and outlives internal redirects.
	ended bool
	// reduced is set when a whole URL turned out to be this server's.
	reduced             bool
	forcedType, handler setting[string]
	pass                rulePass
}

func (s *rewriteState) adopt(sub *rewriteState) {
	sub.forcedType.inherit(s.forcedType)
	sub.handler.inherit(s.handler)
	s.forcedType, s.handler = sub.forcedType, sub.handler
}

// rulePass is one run through a list of rules. They work on the request's file name.
type rulePass struct {
	r     *request
	dir   string
	scope rewrite.Scope
	// subject is what the present rule is matched against, and pos the line in hand.
	subject     string
	pos         cgienv.Pos
	headersRead []string

	// last is the latest rule that substituted.
	last                          *rewrite.Rule
	changed, noEscape, passesOver bool
	// status, if not 0, ends the request.
	status int
}

func (r *request) applyRules(rules []*rewrite.Rule, dir string) *rulePass {
	p := &r.rewrite.pass
	*p = rulePass{r: r, dir: dir}
	p.scope.Lookups = p
	p.findSubject()
	if p.run(rules); p.isOverLimit() {
		r.cannotTell(cgienv.Note{Pos: p.pos, Directive: "RewriteRule", Text: "RewriteRule: the rules take more steps, or make more text, than is followed"})
		r.x.undecided, p.status = true, 500
	}
	return p
}

func (p *rulePass) isOverLimit() bool {
	return p.r.x.ruleTries > maxRuleTries || p.r.x.expanded > maxExpanded || p.scope.Overflowed
}

func (p *rulePass) run(rules []*rewrite.Rule) {
	r := p.r
	for i, round := 0, 1; i < len(rules) && p.status == 0 && !p.isOverLimit(); i++ {
		rule := rules[i]
		if r.x.ruleTries++; p.isOverLimit() {
			p.pos = rule.Pos
			return
		}
		switch {
		case r.main != nil && rule.Has(rewrite.NoSubrequest|rewrite.Redirect):
		case !p.matches(rule):
			for i < len(rules) && rules[i].Has(rewrite.Chain) {
				i++
			}
		case !p.apply(rule):
			return
		case rule.Has(rewrite.Next):
			if round, i = round+1, -1; round >= rule.MaxRounds {
				p.answer(500, "the N flag has started too many rounds")
			}
		default:
			i += min(max(rule.Skip, 0), len(rules))
		}
	}
}

// answer ends the request with status, and forgets any error that it was the page for.
func (p *rulePass) answer(status int, why string) {
	p.r.status = 200
	p.status = p.r.refuse(p.pos, status, why)
}

// findSubject works out what rules match: in a directory, the path below it.
// The path info is added anew after each substitution, unless DPI drops it.
func (p *rulePass) findSubject() {
	if p.subject = p.r.filename; p.dir != "" {
		if p.subject += p.r.pathInfo; !p.isProxied() {
			p.subject = strings.TrimPrefix(p.subject, p.dir)
		}
	}
}

func (p *rulePass) isProxied() bool {
	return p.dir != "" && p.r.proxy.active && strings.HasPrefix(p.r.filename, "proxy:")
}

func (p *rulePass) matches(rule *rewrite.Rule) bool {
	r, negated := p.r, rule.Has(rewrite.Negated)
	groups := &p.scope.RuleGroups
	if *groups = (pattern.Groups{}); !rule.UsesGroups {
		groups = nil
	}
	mark := ""
	if negated {
		mark, groups = "!", nil
	}
	if r.Find(rule.Pattern, p.subject, groups) == negated {
		r.say(rule.Pos, "RewriteRule %s%s does not match %q", mark, rule.Pattern.Source, p.subject)
		return false
	}
	r.say(rule.Pos, "RewriteRule %s%s matches %q", mark, rule.Pattern.Source, p.subject)
	p.scope.CondGroups, p.headersRead = pattern.Groups{}, p.headersRead[:0]
	for i := 0; i < len(rule.Conds); i++ {
		holds := p.test(rule.Conds[i])
		if !holds && !rule.Conds[i].Or {
			return false
		}
		for holds && i < len(rule.Conds) && rule.Conds[i].Or {
			i++
		}
	}
	for _, name := range p.headersRead {
		r.addVary(name)
	}
	return true
}

func (p *rulePass) test(cond *rewrite.Cond) bool {
	p.pos = cond.Pos
	read := len(p.headersRead)
	input := p.scope.Expand(&cond.Input, nil)
	holds := cond.Holds(p.r, input, &p.scope.CondGroups)
	if !holds || cond.NoVary {
		p.headersRead = p.headersRead[:read]
	}
	if holds {
		p.r.say(cond.Pos, "RewriteCond %q %s holds", input, cond.Test)
	} else {
		p.r.say(cond.Pos, "RewriteCond %q %s does not hold", input, cond.Test)
	}
	return holds
}

// apply carries out a rule that matched, and reports whether later rules run.
func (p *rulePass) apply(rule *rewrite.Rule) bool {
	r := p.r
	p.pos = rule.Pos
	var target string
	if !rule.Has(rewrite.KeepsURL) {
		var foreignMark bool
		if target, foreignMark = p.scope.Substitution(rule); p.isUnsafe(rule, target, foreignMark) {
			// Apache leaves the status set, which after an internal redirect rules out an ErrorDocument.
			r.status = 403
			p.status = r.refuse(rule.Pos, 403, "a question mark from the request would start the query of %q; use the B flag, or UnsafeAllow3F", target)
			return false
		}
	}
	p.setVariables(rule)
	switch {
	case rule.Has(rewrite.Answers):
		p.answer(rule.Status, "the rule answers")
		return false
	case rule.Has(rewrite.KeepsURL):
		p.forceTypeAndHandler(rule)
	default:
		p.substitute(rule, target)
	}
	if len(r.filename) > 2*r.x.server.maxLine.or(defaultMaxLine) {
		p.answer(500, "the rewritten URL has grown too long")
		return false
	}
	if rule.Has(rewrite.PassThrough) {
		p.changed, p.noEscape, p.passesOver = true, false, true
		return false
	}
	r.rewrite.ended = r.rewrite.ended || rule.Has(rewrite.End)
	return !rule.Has(rewrite.End | rewrite.Last | rewrite.Proxy)
}

func (p *rulePass) isUnsafe(rule *rewrite.Rule, target string, foreignMark bool) bool {
	switch version := p.r.x.site.Version; {
	case rule.Has(rewrite.UnsafeAllow3F) || version.Before(60):
		return false
	case version.Before(63):
		return strings.Contains(target, "?") && strings.Contains(syntax.Lower(p.r.unparsed), "%3f")
	}
	return foreignMark
}

func (p *rulePass) setVariables(rule *rewrite.Rule) {
	r := p.r
	for i := range rule.Env {
		assignment := p.scope.Expand(&rule.Env[i], nil)
		if name, unsets := strings.CutPrefix(assignment, "!"); unsets {
			r.env.Unset(name)
			r.say(rule.Pos, "the rule unsets %s", name)
			continue
		}
		name, value, _ := strings.Cut(assignment, ":")
		r.env.Set(name, value)
		r.say(rule.Pos, "the rule sets %s to %q", name, value)
	}
	for i := range rule.Cookies {
		name, cookie := rewrite.Cookie(p.scope.Expand(&rule.Cookies[i], nil))
		if name != "" && !slices.ContainsFunc(r.x.cookies, func(earlier cgienv.Var) bool { return earlier.Name == name }) {
			r.x.cookies.Add(name, cookie)
			r.say(rule.Pos, "the rule sets the cookie %s", name)
		}
	}
}

func (p *rulePass) forceTypeAndHandler(rule *rewrite.Rule) {
	if value := p.scope.Expand(&rule.Type, rule); value != "" {
		p.r.rewrite.forcedType = given(syntax.Lower(value), rule.Pos)
	}
	if value := p.scope.Expand(&rule.Handler, rule); value != "" {
		p.r.rewrite.handler = given(syntax.Lower(value), rule.Pos)
	}
}

func (p *rulePass) substitute(rule *rewrite.Rule, target string) {
	r := p.r
	p.last, p.changed, p.noEscape = rule, true, rule.Has(rewrite.NoEscape)
	r.say(rule.Pos, "the URL is rewritten to %q", target)
	prefixed := !p.isProxied() && !uri.IsAbsoluteFile(target) && !rewrite.IsURL(target) &&
		(p.dir != "" || !rule.Has(rewrite.Proxy|rewrite.Redirect))
	if prefixed {
		target = cmp.Or(p.dir, "/") + target
	}
	if p.dir != "" && rule.Has(rewrite.DiscardPath) {
		r.pathInfo = ""
	}
	target, r.query = rule.SplitQuery(target, r.query)
	switch {
	case rule.Has(rewrite.Proxy):
		target = "proxy:" + r.qualify(target)
	case rule.Has(rewrite.Redirect):
		target, r.status = r.qualify(target), rule.Status
	default:
		if target = r.reduce(target); rewrite.IsURL(target) {
			r.status = rule.Status
			break
		}
		for !prefixed && strings.HasPrefix(target, "//") && !rule.Has(rewrite.UNC) && !strings.HasPrefix(rule.Output.Source, "//") {
			target = target[1:]
		}
		r.filename = target
		p.forceTypeAndHandler(rule)
	}
	r.filename = target
	p.findSubject()
}

func (r *request) qualify(target string) string {
	switch {
	case rewrite.IsURL(target):
		return target
	case !strings.HasPrefix(target, "/"):
		target = "/" + target
	}
	return r.ownURL(target)
}

// reduce turns a whole URL of this very server back into a path.
func (r *request) reduce(target string) string {
	scheme, rest, _ := strings.Cut(target, "://")
	if rest == "" || !syntax.SameWord(scheme, r.scheme()) {
		return target
	}
	authority, path, _ := strings.Cut(rest, "/")
	host, portText, hasPort := strings.Cut(authority, ":")
	port := r.defaultPort()
	if hasPort {
		port = int(uint16(syntax.Number(portText)))
	}
	if !r.x.server.isSelf(host, port) {
		return target
	}
	r.rewrite.reduced = true
	return "/" + path
}

// applyForcedTypeAndHandler lets the T and H flags have the last word.
func (r *request) applyForcedTypeAndHandler() {
	if forced := &r.rewrite.forcedType; forced.set {
		r.contentType, r.typePos = forced.value, forced.pos
	}
	if forced := &r.rewrite.handler; forced.set {
		r.handler, r.handlerPos = forced.value, forced.pos
		r.say(forced.pos, "the H flag chooses the handler %s", forced.value)
	}
}
