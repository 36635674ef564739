package iis

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

const (
	maxNesting = 32
	// maxExpansion stops rules that feed one another from filling the memory.
	maxExpansion = 4 * maxHeadBytes
)

// template is an attribute with {…} references in it.
type template struct {
	pos   cgienv.Pos
	parts []part
}

type part struct {
	kind partKind
	// text is the literal, or the name of the variable, function or map.
	text     string
	group    int
	argument []part
}

type partKind int

const (
	literal          partKind = iota
	variable                  // {HTTP_HOST}
	ruleCapture               // {R:1}
	conditionCapture          // {C:1}
	call                      // {ToLower:…} or {MapName:…}
)

func compileTemplate(e *element, attr string) (template, error) {
	parts, _, err := parseParts(e.Get(attr), 0)
	if err != nil {
		return template{}, e.Errorf("<%s> has %s=\"%s\": %v", e.Name, attr, e.Get(attr), err)
	}
	return template{e.Pos, parts}, nil
}

var errUnclosed = errors.New("a { is never closed")

// parseParts reads up to the end or, inside a reference, up to its closing brace.
func parseParts(text string, depth int) (parts []part, rest string, err error) {
	if depth > maxNesting {
		return nil, "", fmt.Errorf("references are nested more than %d deep", maxNesting)
	}
	stops := "{"
	if depth > 0 {
		stops = "{}"
	}
	for {
		end := strings.IndexAny(text, stops)
		if end < 0 && depth > 0 {
			return nil, "", errUnclosed
		}
		if end < 0 {
			end = len(text)
		}
		if end > 0 {
			parts = append(parts, part{text: text[:end]})
		}
		if end == len(text) || text[end] == '}' {
			return parts, text[min(end+1, len(text)):], nil
		}
		var reference part
		if reference, text, err = parseReference(text[end+1:], depth); err != nil {
			return nil, "", err
		}
		parts = append(parts, reference)
	}
}

// parseReference reads what follows an opening brace.
func parseReference(text string, depth int) (reference part, rest string, err error) {
	end := strings.IndexAny(text, ":{}")
	if end < 0 || text[end] == '{' {
		return part{}, "", errUnclosed
	}
	name := text[:end]
	if text[end] == '}' {
		return part{kind: variable, text: variableKey(name)}, text[end+1:], nil
	}
	argument, rest, err := parseParts(text[end+1:], depth+1)
	if err != nil {
		return part{}, "", err
	}
	kind, isCapture := map[string]partKind{"R": ruleCapture, "C": conditionCapture}[strings.ToUpper(name)]
	if !isCapture {
		return part{kind: call, text: name, argument: argument}, rest, nil
	}
	digits := text[end+1 : len(text)-len(rest)-1]
	group, err := strconv.ParseUint(digits, 10, 8)
	if err != nil {
		return part{}, "", fmt.Errorf("{%s:%s} is not a back reference: want a number, as in {%[1]s:1}", name, digits)
	}
	return part{kind: kind, text: name, group: int(group)}, rest, nil
}

// calls reports whether parts use a function or map for which wanted holds.
func calls(parts []part, wanted func(name string) bool) bool {
	for _, each := range parts {
		if each.kind == call && (wanted(each.text) || calls(each.argument, wanted)) {
			return true
		}
	}
	return false
}

// captures holds a rule's back references while it runs.
type captures struct {
	rule, condition []string
}

func ruleError(pos cgienv.Pos, format string, args ...any) *failure {
	return &failure{status: 500, subStatus: 50, pos: pos, why: "URL Rewrite: " + fmt.Sprintf(format, args...)}
}

func (x *exchange) expand(t template, c *captures) (string, *failure) {
	if len(t.parts) == 1 {
		return x.expandPart(t.parts[0], t.pos, c)
	}
	var out strings.Builder
	for _, each := range t.parts {
		value, failed := x.expandPart(each, t.pos, c)
		if failed != nil {
			return "", failed
		}
		if out.WriteString(value); out.Len() > maxExpansion {
			return "", tooLong(t.pos)
		}
	}
	return out.String(), nil
}

func tooLong(pos cgienv.Pos) *failure {
	return ruleError(pos, "the text grows beyond %d bytes", maxExpansion).inferred()
}

func (x *exchange) expandPart(p part, pos cgienv.Pos, c *captures) (string, *failure) {
	switch p.kind {
	case variable:
		return x.variable(p.text), nil
	case ruleCapture:
		return backReference(p, c.rule, pos)
	case conditionCapture:
		return backReference(p, c.condition, pos)
	case call:
		argument, failed := x.expand(template{pos, p.argument}, c)
		if failed != nil {
			return "", failed
		}
		if len(argument) > maxExpansion {
			return "", tooLong(pos)
		}
		return x.call(p.text, argument, pos)
	}
	return p.text, nil
}

func backReference(p part, groups []string, pos cgienv.Pos) (string, *failure) {
	if p.group >= len(groups) {
		return "", ruleError(pos, "{%s:%d} refers to a group that was not captured", p.text, p.group).inferred()
	}
	return groups[p.group], nil
}

var htmlEncoder = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&#39;")

func (x *exchange) call(name, argument string, pos cgienv.Pos) (string, *failure) {
	key := windows.Fold(name)
	switch key {
	case "tolower":
		return windows.Fold(argument), nil
	case "urlencode":
		return escape(argument, "!\"#$%&'()*+,/:;<=>?@[\\]^`{|}"), nil
	case "urldecode":
		decoded, _ := unescape(argument)
		return x.site.codePage.Decode(decoded), nil
	case "htmlencode":
		return htmlEncoder.Replace(argument), nil
	}
	if found, ok := x.scope.maps.find(key); ok {
		return found.value.lookUp(argument), nil
	}
	if _, ok := x.scope.providers.find(key); ok {
		x.cannotTell(providerNote(pos))
		return "", nil
	}
	return "", ruleError(pos, "there is no function or <rewriteMap> called %q", name).inferred()
}

func providerNote(pos cgienv.Pos) cgienv.Note {
	return cgienv.Note{Pos: pos, Directive: "provider", Text: "a rewrite <provider> is .NET code, and is not modelled"}
}
