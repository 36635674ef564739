package iis

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/xmltree"
)

type element = xmltree.Element

// shape is what an element may hold. IIS refuses a file that strays from its
// schema, and so a misspelt attribute is an error here too.
type shape struct {
	attrs    attrs
	required []string
	children children
	repeats  bool
}

type (
	attrs    map[string]valueType
	children map[string]shape
)

// valueType checks an attribute, and returns what it wanted when it is wrong.
type valueType func(value string) (want string)

func text(string) string { return "" }

func number(value string) string {
	if _, err := strconv.ParseUint(strings.TrimSpace(value), 10, 32); err != nil {
		return "a number from 0 to 4294967295"
	}
	return ""
}

func subStatusNumber(value string) string {
	if n, err := strconv.Atoi(strings.TrimSpace(value)); err != nil || n < -1 || n > 999 {
		return "a number from -1 to 999"
	}
	return ""
}

func timeSpan(value string) string {
	if _, ok := parseTimeSpan(value); !ok {
		return "a time such as 7.00:00:00"
	}
	return ""
}

var boolean = oneOf("true", "false")

func oneOf(words ...string) valueType {
	return func(value string) string {
		if slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, strings.TrimSpace(value)) }) {
			return ""
		}
		return "one of " + strings.Join(words, ", ")
	}
}

func anyOf(words ...string) valueType {
	one := oneOf(words...)
	return func(value string) string {
		for _, word := range commaList(value) {
			if one(word) != "" {
				return "a list from " + strings.Join(words, ", ")
			}
		}
		return ""
	}
}

// listOf is an element with its own attributes that holds items, <remove> and
// <clear>. The first required attribute of an item is its key.
func listOf(own attrs, itemName string, item shape) shape {
	item.repeats = true
	return shape{attrs: own, children: children{
		itemName: item,
		"remove": {attrs: item.attrs, required: item.required[:1], repeats: true},
		"clear":  {repeats: true},
	}}
}

// namesIn is a list of <add key="…"/>.
func namesIn(own attrs, key string) shape {
	return listOf(own, "add", shape{attrs: attrs{key: text}, required: []string{key}})
}

func (s shape) with(name string, child shape) shape {
	s.children[name] = child
	return s
}

// lockAttributes may stand on any element.
var lockAttributes = []string{"lockItem", "lockAttributes", "lockAllAttributesExcept", "lockElements", "lockAllElementsExcept"}

func (s shape) check(e *element) error {
	if e.HasText {
		return e.Errorf("<%s> cannot hold text", e.Name)
	}
	if err := s.checkAttrs(e); err != nil {
		return err
	}
	for _, child := range e.Children {
		childShape, known := s.children[child.Name]
		if !known {
			return child.Errorf("<%s> cannot hold <%s>%s", e.Name, child.Name, caseHint(child.Name, s.children))
		}
		if !childShape.repeats && e.Child(child.Name) != child {
			return child.Errorf("<%s> can hold only one <%s>", e.Name, child.Name)
		}
		if err := childShape.check(child); err != nil {
			return err
		}
	}
	return nil
}

func (s shape) checkAttrs(e *element) error {
	for _, attr := range e.Attrs {
		check, known := s.attrs[attr.Name]
		if !known {
			if slices.Contains(lockAttributes, attr.Name) || strings.HasPrefix(attr.Name, "xmlns") {
				continue
			}
			return e.Errorf("<%s> has no attribute %s%s", e.Name, attr.Name, caseHint(attr.Name, s.attrs))
		}
		if want := check(attr.Value); want != "" {
			return e.Errorf("<%s> has %s=%q: want %s", e.Name, attr.Name, attr.Value, want)
		}
	}
	for _, name := range s.required {
		if _, ok := e.Lookup(name); !ok {
			return e.Errorf("<%s> needs the attribute %s", e.Name, name)
		}
	}
	return nil
}

func caseHint[T any](name string, known map[string]T) string {
	for spelled := range known {
		if strings.EqualFold(spelled, name) {
			return "; it is spelled " + spelled
		}
	}
	return ""
}

// The readers below take attributes that the schema has checked.

func wordOf(e *element, name, fallback string) string {
	if value, ok := e.Lookup(name); ok {
		return strings.ToLower(strings.TrimSpace(value))
	}
	return fallback
}

func boolOf(e *element, name string, fallback bool) bool {
	return wordOf(e, name, strconv.FormatBool(fallback)) == "true"
}

func numberOf(e *element, name string, fallback int64) int64 {
	if n, err := strconv.ParseInt(wordOf(e, name, ""), 10, 64); err == nil {
		return n
	}
	return fallback
}

func commaList(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || r == ' ' })
}
