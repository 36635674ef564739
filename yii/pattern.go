package yii

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// pattern is a rule's pattern and route, compiled for both directions.
type pattern struct {
	hasHost bool
	// path matches requests, and template, in which parameters are bare, makes URLs.
	path     *matcher
	template string
	// routeParams are the parameters that the route uses, and params the others.
	routeParams  []string
	params       []param
	routeMatcher *matcher
}

type param struct {
	name  string
	check *matcher // nil accepts anything, slashes included
}

func (p *pattern) param(name string) *param {
	if i := slices.IndexFunc(p.params, func(each param) bool { return each.name == name }); i >= 0 {
		return &p.params[i]
	}
	return nil
}

var (
	patternToken = regexp.MustCompile(`<([\w.-]+):?([^>]*)>`)
	routeToken   = regexp.MustCompile(`<([\w.-]+)>`)
)

const oneSegment = `[^\/]+`

// token is a "<name:expression>" at text[start:end] of a pattern.
type token struct {
	name, expression string
	start, end       int
	optional         bool
}

func (u *urlRule) compile(text string, host *string) {
	text, u.route = trimSlashes(text), strings.Trim(u.route, "/")
	anyScheme := strings.HasPrefix(text, "//")
	switch {
	case host != nil:
		origin := strings.TrimRight(*host, "/")
		text, u.hasHost, anyScheme = strings.TrimRight(origin+"/"+text, "/"), true, strings.HasPrefix(origin, "//")
	case text == "":
		u.path = newMatcher(u.pos, "", nil)
		return
	case anyScheme || strings.Contains(text, "://"):
		u.hasHost = true
	default:
		text = "/" + text + "/"
	}
	for _, parts := range routeToken.FindAllStringSubmatch(u.route, -1) {
		if !slices.Contains(u.routeParams, parts[1]) {
			u.routeParams = append(u.routeParams, parts[1])
		}
	}
	tokens := u.tokensOf(text)
	names := u.declare(tokens)
	u.template = patternToken.ReplaceAllString(text, "<$1>")
	source := strings.Trim(translation(text, tokens, names).apply(u.template), "/")
	if anyScheme {
		source = `\w+://` + source
	}
	u.path = newMatcher(u.pos, source, names)
}

func (u *urlRule) tokensOf(text string) []token {
	var tokens []token
	for _, at := range patternToken.FindAllStringSubmatchIndex(text, -1) {
		name := text[at[2]:at[3]]
		_, optional := u.defaults.Lookup(name)
		tokens = append(tokens, token{name, cmp.Or(text[at[4]:at[5]], oneSegment), at[0], at[1], optional})
	}
	return tokens
}

// declare sorts the tokens into the route's and the others, and returns their names.
func (u *urlRule) declare(tokens []token) groupNames {
	var names groupNames
	for _, each := range tokens {
		if !slices.Contains(names, each.name) {
			names = append(names, each.name)
		}
	}
	var routeGroups substitutions
	for _, each := range tokens {
		if slices.Contains(u.routeParams, each.name) {
			routeGroups.set("<"+each.name+">", names.group(each))
			continue
		}
		if u.param(each.name) == nil {
			u.params = append(u.params, param{name: each.name})
		}
		var check *matcher
		if each.expression != oneSegment {
			check = newMatcher(u.pos, each.expression, nil)
		}
		u.param(each.name).check = check
	}
	if len(u.routeParams) > 0 {
		u.routeMatcher = newMatcher(u.pos, routeGroups.apply(u.route), names)
	}
	return names
}

var escapes = substitutions{{"$", `\$`}, {"(", `\(`}, {")", `\)`}, {"*", `\*`}, {".", `\.`}, {"[", `\[`}, {"]", `\]`}}

// translation says how a template becomes a regular expression. Yii escapes only
// some of the special characters, so "+", "?", "|" and braces keep their power.
// An optional segment takes one slash with it: the one after it at the start of
// a pattern that has something required, and otherwise the one before.
func translation(text string, tokens []token, names groupNames) substitutions {
	table := append(make(substitutions, 0, len(escapes)+2*len(tokens)), escapes...)
	leading, previousEnd := !allOptional(text, tokens), 0
	for _, each := range tokens {
		bare, group, after := "<"+each.name+">", names.group(each), text[each.end:]
		if !each.optional {
			leading = false
			table.set(bare, group)
			continue
		}
		switch {
		case leading && each.start == previousEnd+1 && len(after) > 1 && after[0] == '/':
			table.set(bare+"/", "("+group+"/)?")
		case each.start > 1 && text[each.start-1] == '/' && (after == "" || after[0] == '/'):
			leading = false
			table.set("/"+bare, "(/"+group+")?")
		case previousEnd == 0:
			leading = false
		}
		table.set(bare, group+"?")
		previousEnd = each.end
	}
	return table
}

func allOptional(text string, tokens []token) bool {
	required := text
	for _, each := range tokens {
		if each.optional {
			required = strings.ReplaceAll(required, "/"+text[each.start:each.end]+"/", "//")
		}
	}
	return strings.Trim(required, "/") == ""
}

// groupNames holds a pattern's parameter names. They need not be valid in a
// regular expression, so each group is named after its index here.
type groupNames []string

func groupName(index int) string { return "yii" + strconv.Itoa(index) }

func (names groupNames) group(t token) string {
	return "(?P<" + groupName(slices.Index(names, t.name)) + ">" + t.expression + ")"
}

// matcher is a regular expression between "^" and "$". Like PHP, it finds out
// that it is broken only when it is used.
type matcher struct {
	pos      cgienv.Pos
	names    groupNames
	compiled func() (*regex.Regexp, error)
}

func newMatcher(pos cgienv.Pos, source string, names groupNames) *matcher {
	return &matcher{pos: pos, names: names, compiled: sync.OnceValues(func() (*regex.Regexp, error) {
		anchored := "^" + source + "$"
		for i := 0; i < len(anchored); i++ {
			switch anchored[i] {
			case '\\':
				i++
			case '#':
				return nil, &regex.SyntaxError{Offset: i, Cause: `"#", which is Yii's delimiter, is not escaped`}
			}
		}
		return regex.Compile(anchored, regex.Options{Dialect: regex.PCREUnicode})
	})}
}

// capture returns the parameters' values if subject matches.
func (m *matcher) capture(r *Request, subject string) (*Params, bool, error) {
	re, err := m.compiled()
	var spans []int
	if err == nil {
		spans, err = re.Find(nil, subject, 0)
	}
	if err != nil {
		return nil, false, m.failure(r, err)
	}
	if spans == nil {
		return nil, false, nil
	}
	// PHP leaves out the unmatched groups at the end, and gives "" for the others.
	for spans[len(spans)-1] < 0 {
		spans = spans[:len(spans)-2]
	}
	captured := &Params{}
	for i, name := range m.names {
		if group := slices.Index(re.Names(), groupName(i)); group >= 0 && 2*group < len(spans) {
			captured.Set(name, Text(subject[max(spans[2*group], 0):max(spans[2*group+1], 0)]))
		}
	}
	return captured, true, nil
}

func (m *matcher) failure(r *Request, err error) error {
	if syntax, broken := errors.AsType[*regex.SyntaxError](err); broken {
		return phpWarning(m.pos, "the URL rule is not a valid regular expression: "+syntax.Cause)
	}
	if !errors.Is(err, regex.ErrBadUTF8) {
		r.doubt(cgienv.Note{Pos: m.pos, Directive: "rules", Text: fmt.Sprintf("the URL rule was passed over: %v", err)})
	}
	return nil
}

// substitutions is PHP's strtr: the longest key wins, and nothing is replaced twice.
type substitutions []substitution

type substitution struct{ old, replacement string }

func (s *substitutions) set(old, replacement string) {
	*s = slices.DeleteFunc(*s, func(each substitution) bool { return each.old == old })
	*s = append(*s, substitution{old, replacement})
}

func (s substitutions) apply(text string) string {
	if len(s) == 0 {
		return text
	}
	var out strings.Builder
	for text != "" {
		best := substitution{replacement: text[:1]}
		for _, each := range s {
			if len(each.old) > len(best.old) && strings.HasPrefix(text, each.old) {
				best = each
			}
		}
		out.WriteString(best.replacement)
		text = text[max(len(best.old), 1):]
	}
	return out.String()
}
