package rewrite

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const (
	maxMapDepth = 20
	// maxExpansion is far more than any URL that Apache goes on with.
	maxExpansion = 1 << 20
)

// Template is text with $1, %1, %{VARIABLE} and ${map:key|default} in it.
type Template struct {
	Source string
	parts  []part
}

type partKind int

const (
	literal partKind = iota
	escapedByte
	ruleGroup
	condGroup
	variable
	mapLookup
)

type part struct {
	kind          partKind
	text          string // or the name of a variable or map
	group         int
	key, fallback Template
}

// ParseTemplate cannot fail: what is not a reference is text.
func ParseTemplate(source string) Template { return parseTemplate(source, 0) }

func parseTemplate(source string, depth int) Template {
	template := Template{Source: source}
	for rest := source; rest != ""; {
		next, width := parsePart(rest, depth)
		template.parts, rest = append(template.parts, next), rest[width:]
	}
	return template
}

func parsePart(s string, depth int) (part, int) {
	switch plain := strings.IndexAny(s, `\$%`); {
	case plain < 0 || len(s) == 1:
		return part{text: s}, len(s)
	case plain > 0:
		return part{text: s[:plain]}, plain
	case s[0] == '\\':
		return part{kind: escapedByte, text: s[1:2]}, 2
	case s[1]-'0' < 10 && s[0] == '$':
		return part{kind: ruleGroup, group: int(s[1] - '0')}, 2
	case s[1]-'0' < 10:
		return part{kind: condGroup, group: int(s[1] - '0')}, 2
	case s[1] != '{':
		return part{text: s[:1]}, 1
	}
	inner, _, closed := cutOutsideBraces(s[2:], '}')
	if closed && s[0] == '%' {
		return part{kind: variable, text: inner}, len(inner) + 3
	}
	name, key, isMap := cutOutsideBraces(inner, ':')
	if !closed || !isMap || depth == maxMapDepth {
		return part{text: s[:2]}, 2
	}
	key, fallback, _ := cutOutsideBraces(key, '|')
	return part{kind: mapLookup, text: name, key: parseTemplate(key, depth+1), fallback: parseTemplate(fallback, depth+1)}, len(inner) + 3
}

func cutOutsideBraces(s string, separator byte) (before, after string, found bool) {
	depth := 0
	for i := range len(s) {
		switch c := s[i]; {
		case c == separator && depth == 0:
			return s[:i], s[i+1:], true
		case c == '{':
			depth++
		case c == '}':
			depth--
		}
	}
	return s, "", false
}

// Variables calls visit with the name of each variable in the template.
func (t *Template) Variables(visit func(name string)) {
	for i := range t.parts {
		if t.parts[i].kind == variable {
			visit(t.parts[i].text)
		}
		t.parts[i].key.Variables(visit)
		t.parts[i].fallback.Variables(visit)
	}
}

// Lookups supplies the values that a template names.
type Lookups interface {
	RewriteVariable(name string) string
	MapValue(name, key string) (string, bool)
}

// Scope is what a template is expanded in.
type Scope struct {
	Lookups
	// RuleGroups are $0 to $9, and CondGroups %0 to %9.
	RuleGroups, CondGroups pattern.Groups
	// Overflowed is set once a template has been cut short for its size.
	Overflowed bool
}

// Expand returns the template's text. A rule, if given, says how groups are escaped.
func (s *Scope) Expand(t *Template, rule *Rule) string {
	text, _ := s.expand(t, rule)
	return text
}

// Substitution expands a rule's output. It also reports whether the question
// mark that would start the query came from the request, not from the rule.
func (s *Scope) Substitution(rule *Rule) (text string, foreignMark bool) {
	return s.expand(&rule.Output, rule)
}

func (s *Scope) expand(t *Template, rule *Rule) (text string, foreignMark bool) {
	marked := false
	for i := range t.parts {
		p := &t.parts[i]
		value := s.value(p, rule)
		if rule != nil && p.kind != escapedByte && (!marked || rule.Has(QueryLast)) && strings.Contains(value, "?") {
			marked, foreignMark = true, p.kind != literal
		}
		if text += value; len(text) > maxExpansion {
			s.Overflowed = true
			break
		}
	}
	return text, foreignMark
}

func (s *Scope) value(p *part, rule *Rule) string {
	switch p.kind {
	case ruleGroup:
		return rule.escapeGroup(s.RuleGroups.Group(p.group))
	case condGroup:
		return rule.escapeGroup(s.CondGroups.Group(p.group))
	case variable:
		return s.RewriteVariable(p.text)
	case mapLookup:
		if value, found := s.MapValue(p.text, s.Expand(&p.key, rule)); found {
			return value
		}
		return s.Expand(&p.fallback, rule)
	}
	return p.text
}

func (r *Rule) escapeGroup(group string) string {
	if r == nil || !r.Has(EscapeGroups) {
		return group
	}
	out := make([]byte, 0, len(group)+16)
	for i := range len(group) {
		switch c := group[i]; {
		case uri.IsAlnum(c) || c == '_' || !r.escapes(c):
			out = append(out, c)
		case c == ' ' && !r.Has(NoPlus):
			out = append(out, '+')
		default:
			out = uri.AppendEscaped(out, c)
		}
	}
	return string(out)
}

func (r *Rule) escapes(c byte) bool {
	switch {
	case strings.IndexByte(r.unescaped, c) >= 0:
		return false
	case strings.IndexByte(r.escaped, c) >= 0:
		return true
	case r.Has(EscapeControls):
		return c <= ' ' || c == 0x7f
	}
	return r.escaped == ""
}
