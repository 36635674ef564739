package apache

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/table"
)

// headerConfig holds RequestHeader, Header, and "Header always".
type headerConfig struct {
	request, onSuccess, always []*headerRule
}

func (c *headerConfig) inherit(base *headerConfig) {
	c.request, c.onSuccess, c.always = joined(base.request, c.request), joined(base.onSuccess, c.onSuccess), joined(base.always, c.always)
}

type headerRule struct {
	pos          cgienv.Pos
	action, name string
	// re finds what to edit, or which headers to echo.
	re    *pattern.Regexp
	value func(*request) string
	early bool
	// when is nil for a rule with no condition.
	when func(*request) bool
}

var headerDirectives = map[string]compiler{"Header RequestHeader": compileHeader}

// headerArguments is how many words each action takes, itself included.
var headerArguments = map[string]int{
	"set": 3, "setifempty": 3, "add": 3, "append": 3, "merge": 3, "note": 3, "unset": 2, "echo": 2, "edit": 4, "edit*": 4,
}

func compileHeader(s scope, d directive) error {
	list, args := &s.conf.headers.request, d.args
	if d.name == "Header" {
		list = &s.conf.headers.onSuccess
		if choice, err := d.choice("onsuccess", "always"); err == nil {
			list, args = []*[]*headerRule{list, &s.conf.headers.always}[choice], args[1:]
		}
	}
	if len(args) < 2 {
		return errors.New("it needs an action and a header's name")
	}
	rule := &headerRule{pos: d.Pos, action: syntax.Lower(args[0])}
	rule.name, _, _ = strings.Cut(args[1], ":")
	wanted := headerArguments[rule.action]
	switch {
	case wanted == 0 || ((rule.action == "echo" || rule.action == "note") && d.name != "Header"):
		return fmt.Errorf("%q is not an action", args[0])
	case len(args) < wanted:
		return fmt.Errorf("%s needs more arguments", rule.action)
	case len(args) > wanted+1:
		return errors.New("it has too many arguments")
	case len(args) > wanted:
		if err := s.compileHeaderCondition(d, rule, args[wanted]); err != nil {
			return err
		}
	}
	*list = append(*list, rule)
	var err error
	if wanted == 4 || rule.action == "echo" {
		rule.re, err = s.patterns(d).Compile(args[wanted/2], false)
	}
	if err == nil && wanted > 2 {
		rule.value, err = s.compileHeaderValue(d, args[wanted-1])
	}
	return err
}

func (s scope) compileHeaderCondition(d directive, rule *headerRule, clause string) error {
	if source, found := syntax.CutPrefixFold(clause, "expr="); found {
		condition, err := expr.ParseCondition(source, s.expressions(d))
		rule.when = func(r *request) bool { return r.holds(condition) }
		return err
	}
	if name, found := syntax.CutPrefixFold(clause, "env="); found {
		name, negated := strings.CutPrefix(name, "!")
		if name == "" {
			return errors.New("env= needs a variable's name")
		}
		rule.when = func(r *request) bool { return r.env.Has(name) != negated }
		return nil
	}
	if rule.early = syntax.SameWord(clause, "early"); !rule.early {
		return fmt.Errorf("unknown parameter %q; a value with spaces needs quotes", clause)
	}
	return nil
}

var headerEscapes = strings.NewReplacer(`\\`, `\`, `\r`, "\r", `\n`, "\n", `\t`, "\t")

func (s scope) compileHeaderValue(d directive, format string) (func(*request) string, error) {
	if source, found := strings.CutPrefix(format, "expr="); found {
		text, err := expr.ParseText(source, s.expressions(d))
		return func(r *request) string { return r.evaluate(text) }, err
	}
	var parts []func(*request) string
	for format != "" {
		literal, rest, tagged := strings.Cut(format, "%")
		if tagged && (rest == "" || rest[0] == '%') {
			literal, rest, tagged = literal+"%", strings.TrimPrefix(rest, "%"), false
		}
		literal = headerEscapes.Replace(literal)
		parts, format = append(parts, func(*request) string { return literal }), rest
		if tagged {
			tag, rest, err := s.compileHeaderTag(d, rest)
			if err != nil {
				return nil, err
			}
			parts, format = append(parts, tag), rest
		}
	}
	return func(r *request) (value string) {
		for _, part := range parts {
			value += part(r)
		}
		return value
	}, nil
}

// compileHeaderTag reads what follows a percent sign.
func (s scope) compileHeaderTag(d directive, format string) (tag func(*request) string, rest string, err error) {
	var name string
	if braced, found := strings.CutPrefix(format, "{"); found {
		name, format, _ = strings.Cut(braced, "}")
	}
	letter, rest := format[:min(1, len(format))], format[min(1, len(format)):]
	switch letter {
	case "e":
		return func(r *request) string {
			if value, found := r.env.Lookup(name); found {
				return strings.NewReplacer("\r", " ", "\n", " ").Replace(value)
			}
			return "(null)"
		}, rest, nil
	case "t":
		return func(*request) string { return "t=" + strconv.FormatInt(time.Now().UnixMicro(), 10) }, rest, nil
	case "s", "D", "l", "i", "b":
		if d.name == "Header" {
			s.notServed(d, "is sent without its %"+letter)
			return func(*request) string { return "" }, rest, nil
		}
		note := s.list(d.note("with %" + letter + " is not modelled"))
		return func(r *request) string {
			r.doubt(note)
			return ""
		}, rest, nil
	}
	return nil, "", fmt.Errorf("%%%s is not a format; write %%%% for a percent sign", letter)
}

func (r *request) editRequestHeaders(early bool) {
	for _, rule := range r.conf.headers.request {
		if rule.early == early && r.editHeaders(&r.headers, rule) {
			if value, present := r.headers.Lookup(rule.name); present {
				r.say(rule.pos, "RequestHeader leaves %s as %q", rule.name, value)
			} else {
				r.say(rule.pos, "RequestHeader leaves no %s", rule.name)
			}
		}
	}
}

// editHeaders reports whether the rule's condition held.
func (r *request) editHeaders(headers *table.Table, rule *headerRule) bool {
	if rule.when != nil && !rule.when(r) {
		return false
	}
	switch old, present := headers.Lookup(rule.name); rule.action {
	case "unset":
		headers.Unset(rule.name)
	case "add":
		headers.Add(rule.name, rule.value(r))
	case "append":
		headers.Append(rule.name, rule.value(r))
	case "merge":
		if value := rule.value(r); !present || !hasListItem(old, value) {
			headers.Append(rule.name, value)
		}
	case "set", "setifempty":
		if rule.action == "set" || !present {
			headers.Set(rule.name, rule.value(r))
		}
	case "echo":
		for _, header := range r.headers {
			if r.Find(rule.re, header.Name, nil) {
				headers.Add(header.Name, header.Value)
			}
		}
	case "edit", "edit*":
		r.rewriteHeader(headers, rule)
	}
	return true
}

func hasListItem(list, item string) bool {
	return slices.ContainsFunc(strings.Split(list, ","), func(each string) bool { return strings.TrimLeft(each, syntax.Space) == item })
}

// rewriteHeader moves the edited values to the end, as Apache does.
func (r *request) rewriteHeader(headers *table.Table, rule *headerRule) {
	var edited table.Table
	for _, header := range *headers {
		if syntax.SameWord(header.Name, rule.name) {
			edited.Add(header.Name, r.replaceIn(header.Value, rule))
		}
	}
	headers.Unset(rule.name)
	*headers = append(*headers, edited...)
}

func (r *request) replaceIn(value string, rule *headerRule) string {
	var out strings.Builder
	var groups pattern.Groups
	for r.Find(rule.re, value, &groups) {
		start, end := groups.Span(0)
		out.WriteString(value[:start] + groups.Substitute(rule.value(r)))
		if value = value[end:]; rule.action == "edit" || value == "" {
			break
		}
		if start == end {
			out.WriteByte(value[0])
			value = value[1:]
		}
	}
	return out.String() + value
}
