package iis

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// rewrite is the URL Rewrite module. It may change x.url, or answer.
func (x *exchange) rewrite() *failure {
	earlier := x.visited[:len(x.visited)-1]
	for _, each := range x.scope.rules.items {
		r := each.value
		if !r.enabled || slices.ContainsFunc(earlier, func(sc *scope) bool { return sc.hasRule(each) }) {
			continue
		}
		if len(earlier) > 0 {
			x.infer(r.source.Pos, "rule %q belongs to the new path, so it runs too", r.name)
		}
		c, applies, failed := x.applies(r)
		if failed == nil && applies {
			failed = x.carryOut(r, &c)
		}
		if failed != nil || x.answered() || (applies && r.stop) {
			return failed
		}
	}
	return nil
}

func (s *settings) hasRule(wanted item[*rule]) bool {
	found, ok := s.rules.find(wanted.key)
	return ok && found.pos == wanted.pos && len(found.value.folder) == len(wanted.value.folder)
}

// applies tests a rule's pattern, and then its conditions.
func (x *exchange) applies(r *rule) (c captures, applies bool, failed *failure) {
	input, inside := windows.CutFolder(x.url.path, r.folder, '/')
	if !inside {
		x.infer(r.source.Pos, "rule %q is skipped: the path has left its folder", r.name)
		return c, false, nil
	}
	input = strings.TrimPrefix(input, "/")
	if c.rule, applies = x.test(&r.match, input); x.trace != nil {
		x.trace.Addf(r.source.Pos, "rule %q: %s", r.name, describeTest(&r.match, input, c.rule != nil))
	}
	if !applies {
		return c, false, nil
	}
	if r.match.syntax == wildcard && len(c.rule) > 2 {
		x.infer(r.match.source.Pos, "each * takes the shortest text that fits")
	}
	if x.site.version.metabase() {
		c.rule = x.capturesAsSent(r, input, c.rule)
	}
	for i := range r.conditions {
		holds, failed := x.holds(r, &r.conditions[i], &c)
		if failed != nil || holds == r.matchAny {
			return c, holds, failed
		}
	}
	return c, !r.matchAny || len(r.conditions) == 0, nil
}

// capturesAsSent gives captures their escapes back, as ISAPI_Rewrite keeps them.
func (x *exchange) capturesAsSent(r *rule, input string, decoded []string) []string {
	sent, _ := windows.CutFolder(splitURL(x.sent).path, r.folder, '/')
	sent = strings.TrimPrefix(sent, "/")
	if same, _ := unescape(sent); same == input {
		if raw, _ := x.test(&r.match, sent); raw != nil {
			return raw
		}
	}
	for i := range decoded {
		decoded[i] = escape(decoded[i], "%?#")
	}
	return decoded
}

func describeTest(p *pattern, input string, matched bool) string {
	return `"` + input + `" ` + finding(matched, "matches", "does not match", ` "`+p.text+`"`, p.negate)
}

func finding(found bool, yes, no, object string, negated bool) string {
	text := no + object
	if found {
		text = yes + object
	}
	if negated {
		text += " (negated)"
	}
	return text
}

func (x *exchange) holds(r *rule, cond *condition, c *captures) (bool, *failure) {
	input, failed := x.expand(cond.input, c)
	if failed != nil {
		return false, failed
	}
	if cond.kind != matchesPattern {
		return x.exists(cond, input) != cond.pattern.negate, nil
	}
	groups, holds := x.test(&cond.pattern, input)
	if x.trace != nil {
		x.trace.Addf(cond.input.pos, "condition: %s", describeTest(&cond.pattern, input, groups != nil))
	}
	switch {
	case !holds || groups == nil:
	case r.trackAll && c.condition != nil:
		c.condition = append(c.condition, groups[1:]...)
	default:
		c.condition = groups
	}
	return holds, nil
}

// exists answers IsFile and IsDirectory.
func (x *exchange) exists(cond *condition, name string) bool {
	found := false
	if windows.IsAbs(name) {
		info, err := x.site.disk.Stat(name)
		found = err == nil && info.Mode.IsDir() == (cond.kind == isDirectory)
	}
	if x.trace != nil {
		kind := map[string]string{isFile: " a file", isDirectory: " a folder"}[cond.kind]
		text := "condition: " + name + " " + finding(found, "is", "is not", kind, cond.pattern.negate)
		// No source says whether REQUEST_FILENAME leaves the path info out.
		x.step(cgienv.Step{Pos: cond.input.pos, Text: text, Inferred: x.script != x.url.path})
	}
	return found
}

func (x *exchange) carryOut(r *rule, c *captures) *failure {
	for _, each := range r.assignments.items {
		if failed := x.assign(each.value, c); failed != nil {
			return failed
		}
	}
	a := &r.action
	switch a.kind {
	case abortRequest:
		x.trace.Addf(a.pos, "AbortRequest: the connection is closed with no answer, shown as %d", statusAborted)
		x.out.Kind, x.out.Status, x.out.Pos = cgienv.Status, statusAborted, a.pos
	case customResponse:
		description, failed := x.expand(a.description, c)
		if failed != nil {
			return failed
		}
		return &failure{status: a.status, subStatus: a.subStatus, pos: a.pos, why: "the rule's CustomResponse", body: description}
	case rewriteAction, redirectAction:
		target, failed := x.expand(a.url, c)
		if failed != nil {
			return failed
		}
		if a.kind == rewriteAction {
			return x.rewriteTo(r, target)
		}
		x.redirectTo(r, target)
	}
	return nil
}

func (x *exchange) assign(a assignment, c *captures) *failure {
	key := variableKey(a.name)
	if _, allowed := x.scope.allowedVariables.find(key); !allowed {
		return ruleError(a.value.pos, "%s is not among the server's allowedServerVariables (--iis-allow-variable says that it is)", a.name)
	}
	if !a.replace && x.variable(key) != "" {
		return nil
	}
	value, failed := x.expand(a.value, c)
	if failed == nil {
		x.trace.Addf(a.value.pos, "set %s to \"%s\"", a.name, value)
		x.assigned.Set(key, value)
	}
	return failed
}

// destination joins an action's URL with the rule's folder and the current query.
func (x *exchange) destination(r *rule, target string) url {
	next := splitURL(target)
	if !strings.HasPrefix(next.path, "/") && !hasScheme(next.path) {
		rest, _ := windows.CutFolder(x.url.path, r.folder, '/')
		next.path = x.url.path[:len(x.url.path)-len(rest)] + "/" + next.path
		if r.folder != "" {
			x.infer(r.action.pos, "the action's URL is relative to the rule's folder")
		}
	}
	if r.action.kind == rewriteAction && next.query != escape(next.query, "") {
		x.infer(r.action.pos, "back references enter the query as they are, without escapes")
		next.query = x.site.codePage.Encode(next.query)
	}
	if r.action.appendQuery && x.url.query != "" {
		if next.query != "" {
			x.infer(r.action.pos, "the request's query follows the action's, after &")
			next.query += "&"
		}
		next.query, next.hasQuery = next.query+x.url.query, true
	}
	return next
}

func (x *exchange) rewriteTo(r *rule, target string) *failure {
	if hasScheme(target) {
		x.cannotFollow(r.proxyNote())
		return nil
	}
	next := x.destination(r, target)
	if x.site.version.metabase() {
		decoded, _ := unescape(next.path)
		next.path = x.site.codePage.Decode(decoded)
	}
	if len(next.path)+len(next.query) > maxExpansion {
		return tooLong(r.action.pos)
	}
	var failed *failure
	if next.path, failed = cleanPath(strings.ToValidUTF8(next.path, "\uFFFD")); failed != nil {
		failed.pos = r.action.pos
		return failed.inferred()
	}
	if x.trace != nil {
		x.trace.Addf(r.action.pos, "rewrite to %s", next)
	}
	x.rewritten = true
	x.moveTo(next)
	return nil
}

func (x *exchange) redirectTo(r *rule, target string) {
	x.redirect(r.action.status, escape(x.destination(r, target).String(), ""), r.action.pos)
}
