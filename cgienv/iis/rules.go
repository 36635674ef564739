package iis

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// rule is an inbound rule of URL Rewrite.
type rule struct {
	source *element
	name   string
	// folder is the URL path to which the pattern and the action are relative.
	folder        string
	enabled, stop bool
	match         pattern

	conditions         []condition
	matchAny, trackAll bool
	assignments        list[assignment]
	action             action
}

type condition struct {
	// kind is the matchType.
	kind    string
	input   template
	pattern pattern
}

// The values of matchType.
const (
	matchesPattern = "pattern"
	isFile         = "isfile"
	isDirectory    = "isdirectory"
)

// assignment sets a server variable.
type assignment struct {
	name    string
	value   template
	replace bool
}

type action struct {
	pos cgienv.Pos
	// kind is the type.
	kind              string
	url, description  template
	appendQuery       bool
	status, subStatus int
}

// The types of action.
const (
	noAction       = "none"
	rewriteAction  = "rewrite"
	redirectAction = "redirect"
	customResponse = "customresponse"
	abortRequest   = "abortrequest"
)

var (
	conditionShape = shape{repeats: true, attrs: attrs{
		"input": text, "matchType": oneOf("Pattern", "IsFile", "IsDirectory"), "pattern": text, "ignoreCase": boolean, "negate": boolean,
	}}

	rulesShape = listOf(attrs{"useOriginalURLEncoding": boolean}, "rule", shape{
		attrs: attrs{
			"name": text, "enabled": boolean, "stopProcessing": boolean,
			"patternSyntax":          oneOf("ECMAScript", "Wildcard", "ExactMatch"),
			"responseCacheDirective": oneOf("Auto", "Always", "Never", "NotIfRuleMatched"),
		},
		required: []string{"name"},
		children: children{
			"match": {attrs: attrs{"url": text, "ignoreCase": boolean, "negate": boolean}},
			"conditions": {
				attrs:    attrs{"logicalGrouping": oneOf("MatchAll", "MatchAny"), "trackAllCaptures": boolean},
				children: children{"add": conditionShape},
			},
			"serverVariables": {children: children{
				"set": {attrs: attrs{"name": text, "value": text, "replace": boolean}, required: []string{"name"}, repeats: true},
			}},
			"action": {attrs: attrs{
				"type": oneOf("None", "Rewrite", "Redirect", "CustomResponse", "AbortRequest"),
				"url":  text, "appendQueryString": boolean, "logRewrittenUrl": boolean,
				"redirectType": oneOf("Permanent", "Found", "SeeOther", "Temporary", "301", "302", "303", "307"),
				"statusCode":   number, "subStatusCode": subStatusNumber, "statusReason": text, "statusDescription": text,
			}},
		},
	})

	mapShape = listOf(attrs{"name": text, "defaultValue": text, "ignoreCase": boolean}, "add",
		shape{attrs: attrs{"key": text, "value": text}, required: []string{"key"}})
	mapsShape = listOf(nil, "rewriteMap", shape{attrs: mapShape.attrs, children: mapShape.children, required: []string{"name"}})
)

var redirectStatuses = map[string]int{
	"permanent": statusMovedPermanently, "found": statusFound,
	"seeother": statusSeeOther, "temporary": statusTemporaryRedirect,
}

func applyRules(s *settings, e *element, folder string) error {
	s.hasRules = true
	read := func(e *element) (*rule, error) { return compileRule(e, folder) }
	return listRules[*rule]{key: byName("name"), read: read}.merge(&s.rules, e.Children)
}

func compileRule(e *element, folder string) (*rule, error) {
	conditions := e.Child("conditions")
	r := &rule{
		source: e, name: e.Get("name"), folder: folder,
		enabled: boolOf(e, "enabled", true), stop: boolOf(e, "stopProcessing", false),
		matchAny: wordOf(conditions, "logicalGrouping", "") == "matchany", trackAll: boolOf(conditions, "trackAllCaptures", false),
	}
	if !r.enabled {
		return r, nil
	}
	syntax, match := wordOf(e, "patternSyntax", ecmaScript), cmp.Or(e.Child("match"), e)
	if value, given := match.Lookup("url"); given && value == "" {
		return nil, match.Errorf(`<match> has an empty url; "^$" matches the folder itself`)
	}
	var err error
	if r.match, err = compilePattern(match, "url", syntax); err != nil {
		return nil, err
	}
	for _, each := range conditions.Elements() {
		compiled, err := compileCondition(each, syntax)
		if err != nil {
			return nil, err
		}
		r.conditions = append(r.conditions, compiled)
	}
	assignments := listRules[assignment]{key: byName("name"), read: compileAssignment}
	if err := assignments.merge(&r.assignments, e.Child("serverVariables").Elements()); err != nil {
		return nil, err
	}
	r.action, err = compileAction(cmp.Or(e.Child("action"), e))
	return r, err
}

func compileCondition(e *element, syntax string) (c condition, err error) {
	c.kind = wordOf(e, "matchType", matchesPattern)
	if c.input, err = compileTemplate(e, "input"); err != nil {
		return c, err
	}
	if c.kind == matchesPattern {
		c.pattern, err = compilePattern(e, "pattern", syntax)
		return c, err
	}
	if len(c.input.parts) == 0 {
		c.input.parts = []part{{kind: variable, text: "REQUEST_FILENAME"}}
	}
	c.pattern.negate = boolOf(e, "negate", false)
	return c, nil
}

func compileAssignment(e *element) (assignment, error) {
	value, err := compileTemplate(e, "value")
	return assignment{e.Get("name"), value, boolOf(e, "replace", true)}, err
}

func compileAction(e *element) (a action, err error) {
	a = action{pos: e.Pos, kind: wordOf(e, "type", noAction), appendQuery: boolOf(e, "appendQueryString", true)}
	switch a.kind {
	case rewriteAction, redirectAction:
		if target := e.Get("url"); target != strings.TrimSpace(target) {
			return a, e.Errorf("<action> has url=%q: it cannot begin or end with a space", target)
		}
		a.status = int(numberOf(e, "redirectType", int64(redirectStatuses[wordOf(e, "redirectType", "permanent")])))
		a.url, err = compileTemplate(e, "url")
	case customResponse:
		status := numberOf(e, "statusCode", 0)
		if status < 200 || status > 999 || (status >= 300 && status <= 307) {
			return a, e.Errorf("a CustomResponse needs a statusCode from 200 to 999, other than 300 to 307")
		}
		a.status, a.subStatus = int(status), int(max(0, numberOf(e, "subStatusCode", 0)))
		a.description, err = compileTemplate(e, "statusDescription")
	}
	return a, err
}

// unmodelled lists the parts of the rule that we cannot follow.
func (r *rule) unmodelled(s *settings) []cgienv.Note {
	var notes []cgienv.Note
	patterns, templates := []pattern{r.match}, []template{r.action.url}
	for _, each := range r.conditions {
		patterns, templates = append(patterns, each.pattern), append(templates, each.input)
	}
	for _, each := range r.assignments.items {
		templates = append(templates, each.value.value)
	}
	for _, each := range patterns {
		if each.unmodelled != nil {
			notes = append(notes, *each.unmodelled)
		}
	}
	isProvider := func(name string) bool { _, ok := s.providers.find(windows.Fold(name)); return ok }
	for _, each := range templates {
		if calls(each.parts, isProvider) {
			notes = append(notes, providerNote(each.pos))
		}
	}
	if r.action.kind == rewriteAction && hasScheme(r.source.Child("action").Get("url")) {
		notes = append(notes, r.proxyNote())
	}
	return notes
}

func (r *rule) proxyNote() cgienv.Note {
	text := fmt.Sprintf("the <action> of rule %q rewrites to another server, and proxying is not modelled", r.name)
	return cgienv.Note{Pos: r.action.pos, Directive: "action", Text: text}
}

// hasScheme reports whether target is an absolute URL.
func hasScheme(target string) bool {
	scheme, _, found := strings.Cut(target, "://")
	return found && scheme != "" && !strings.ContainsAny(scheme, "/?#")
}

// rewriteMap is a table of keys and values.
type rewriteMap struct {
	values     map[string]string
	fallback   string
	ignoreCase bool
}

func applyMaps(s *settings, e *element, _ string) error {
	return listRules[*rewriteMap]{key: byName("name"), read: compileMap}.merge(&s.maps, e.Children)
}

func compileMap(e *element) (*rewriteMap, error) {
	var entries list[string]
	rules := listRules[string]{key: byExact("key"), read: func(e *element) (string, error) { return e.Get("value"), nil }}
	if err := rules.merge(&entries, e.Children); err != nil {
		return nil, err
	}
	m := &rewriteMap{values: map[string]string{}, fallback: e.Get("defaultValue"), ignoreCase: boolOf(e, "ignoreCase", true)}
	for _, entry := range entries.items {
		if _, taken := m.values[m.key(entry.key)]; !taken {
			m.values[m.key(entry.key)] = entry.value
		}
	}
	return m, nil
}

func (m *rewriteMap) key(text string) string {
	if m.ignoreCase {
		return windows.Fold(text)
	}
	return text
}

func (m *rewriteMap) lookUp(key string) string {
	if value, ok := m.values[m.key(key)]; ok {
		return value
	}
	return m.fallback
}

func applyAllowedVariables(s *settings, e *element, _ string) error {
	rules := names("name")
	rules.key = func(e *element) string { return variableKey(e.Get("name")) }
	return rules.merge(&s.allowedVariables, e.Children)
}

func applyProviders(s *settings, e *element, _ string) error {
	return names("name").merge(&s.providers, e.Children)
}
