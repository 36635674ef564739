// Package xmltree reads an XML file, in the encodings that Windows saves, into
// elements that know their line. It expands no entities beyond XML's own five.
package xmltree

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Limits on a file.
const (
	MaxBytes = 16 << 20
	MaxDepth = 64
)

// Document is a parsed file.
type Document struct {
	Root *Element
	// Instructions are the <?target attr="value"?> lines, other than the XML declaration.
	Instructions []Instruction
}

// Instruction is a processing instruction.
type Instruction struct {
	Pos          cgienv.Pos
	Target, Text string
}

// Element is a tag with what it holds. A nil Element reads as an empty one.
type Element struct {
	Pos      cgienv.Pos
	Name     string
	Attrs    []Attr
	Children []*Element
	// HasText reports text other than white space directly inside.
	HasText bool
}

// Attr is an attribute, its character references replaced.
type Attr struct {
	Name, Value string
}

// Lookup returns an attribute's value, and whether it is there.
func (e *Element) Lookup(name string) (string, bool) {
	if e != nil {
		for _, attr := range e.Attrs {
			if attr.Name == name {
				return attr.Value, true
			}
		}
	}
	return "", false
}

// Get returns an attribute's value, or "".
func (e *Element) Get(name string) string {
	value, _ := e.Lookup(name)
	return value
}

// Elements returns the children.
func (e *Element) Elements() []*Element {
	if e == nil {
		return nil
	}
	return e.Children
}

// Child returns the first child called name, or nil.
func (e *Element) Child(name string) *Element {
	for _, child := range e.Elements() {
		if child.Name == name {
			return child
		}
	}
	return nil
}

// Errorf returns a [cgienv.ConfigError] at the element.
func (e *Element) Errorf(format string, args ...any) error {
	return &cgienv.ConfigError{Pos: e.Pos, Cause: fmt.Sprintf(format, args...)}
}

// Parse reads a file. Its errors are *cgienv.ConfigError.
func Parse(name string, data []byte) (*Document, error) {
	if len(data) > MaxBytes {
		return nil, errorAt(cgienv.Pos{File: name}, "the file is larger than %d MiB", MaxBytes>>20)
	}
	text, err := decode(name, data)
	if err != nil {
		return nil, err
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var b builder
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return b.finish(name)
		}
		if err != nil {
			return nil, syntaxError(cgienv.Pos{File: name, Line: line}, err)
		}
		if err := b.take(token, cgienv.Pos{File: name, Line: line}); err != nil {
			return nil, err
		}
	}
}

func errorAt(pos cgienv.Pos, format string, args ...any) error {
	return &cgienv.ConfigError{Pos: pos, Cause: fmt.Sprintf(format, args...)}
}

func syntaxError(pos cgienv.Pos, err error) error {
	cause := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		pos.Line, cause = syntax.Line, syntax.Msg
	}
	if strings.Contains(cause, "character entity") {
		cause += "; write & as &amp;"
	}
	return errorAt(pos, "malformed XML: %s", cause)
}

type builder struct {
	doc  Document
	open []*Element
}

func (b *builder) take(token xml.Token, pos cgienv.Pos) error {
	switch token := token.(type) {
	case xml.StartElement:
		return b.start(token, pos)
	case xml.EndElement:
		return b.end(fullName(token.Name), pos)
	case xml.CharData:
		text := strings.TrimLeft(string(token), " \t\n")
		switch {
		case text == "":
		case len(b.open) == 0:
			pos.Line += strings.Count(string(token[:len(token)-len(text)]), "\n")
			return errorAt(pos, "malformed XML: text outside the root element")
		default:
			b.open[len(b.open)-1].HasText = true
		}
	case xml.ProcInst:
		if token.Target != "xml" {
			b.doc.Instructions = append(b.doc.Instructions, Instruction{pos, token.Target, strings.TrimSpace(string(token.Inst))})
		}
	case xml.Directive:
		return errorAt(pos, "a DOCTYPE or other declaration is not allowed: entities are never expanded")
	}
	return nil
}

// XML reads a line break or tab in an attribute as a space.
var attributeSpace = strings.NewReplacer("\n", " ", "\t", " ")

func (b *builder) start(tag xml.StartElement, pos cgienv.Pos) error {
	element := &Element{Pos: pos, Name: fullName(tag.Name), Attrs: make([]Attr, len(tag.Attr))}
	seen := make(map[xml.Name]bool)
	for i, attr := range tag.Attr {
		if seen[attr.Name] {
			return errorAt(pos, "malformed XML: <%s> has the attribute %s twice", element.Name, fullName(attr.Name))
		}
		seen[attr.Name] = true
		element.Attrs[i] = Attr{fullName(attr.Name), attributeSpace.Replace(attr.Value)}
	}
	switch {
	case len(b.open) == MaxDepth:
		return errorAt(pos, "elements are nested more than %d deep", MaxDepth)
	case len(b.open) > 0:
		parent := b.open[len(b.open)-1]
		parent.Children = append(parent.Children, element)
	case b.doc.Root != nil:
		return errorAt(pos, "malformed XML: <%s> follows the end of the root element", element.Name)
	default:
		b.doc.Root = element
	}
	b.open = append(b.open, element)
	return nil
}

func (b *builder) end(name string, pos cgienv.Pos) error {
	if len(b.open) == 0 {
		return errorAt(pos, "malformed XML: </%s> closes nothing", name)
	}
	if last := b.open[len(b.open)-1]; last.Name != name {
		return errorAt(pos, "malformed XML: </%s> stands where <%s> of line %d should be closed", name, last.Name, last.Pos.Line)
	}
	b.open = b.open[:len(b.open)-1]
	return nil
}

func (b *builder) finish(name string) (*Document, error) {
	if len(b.open) > 0 {
		last := b.open[len(b.open)-1]
		return nil, last.Errorf("malformed XML: <%s> is never closed", last.Name)
	}
	if b.doc.Root == nil {
		return nil, errorAt(cgienv.Pos{File: name, Line: 1}, "malformed XML: the file holds no element")
	}
	return &b.doc, nil
}

func fullName(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}
