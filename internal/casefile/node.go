package casefile

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const (
	maxDepth  = 64
	maxKeys   = 1000
	maxValues = 300_000
	// maxNodes bounds what aliases can multiply a small file into.
	maxNodes = 1 << 21
)

type shape string

// The shapes of a node, as errors call them.
const (
	blank   shape = "nothing"
	null    shape = "null"
	scalar  shape = "text"
	mapping shape = "keys with values"
	list    shape = "a list"
)

// node is a YAML value with aliases resolved. A scalar stays the text that was
// typed, so that 007, 1.10 and "on" are not turned into something else.
type node struct {
	shape   shape
	line    int
	text    string
	entries []entry
	items   []*node
	// size counts the nodes below, through aliases too.
	size int
	// source is where a mapping was written. It is nil for an alias.
	source *ast.MappingNode
}

type entry struct {
	key   string
	line  int
	value *node
}

func faultAt(line int, format string, args ...any) error {
	return &cgienv.ConfigError{Pos: cgienv.Pos{Line: line}, Cause: fmt.Sprintf(format, args...)}
}

// parseYAML returns the file's one document.
func parseYAML(text string) (*node, error) {
	if strings.Count(text, "\n")+strings.Count(text, ",") > maxValues {
		return nil, faultAt(0, "more than the limit of %d lines and values; split the file", maxValues)
	}
	tokens := lexer.Tokenize(text)
	if err := cmp.Or(checkDepth(tokens), checkWidth(tokens)); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		cause := syntax.GetMessage()
		if strings.Contains(text, ":\u00a0") || strings.Contains(text, "\n\u00a0") {
			cause += "; the file has no-break spaces, as text copied from a web page does"
		}
		return nil, faultAt(syntax.GetToken().Position.Line, "not YAML: %s", cause)
	} else if err != nil {
		return nil, faultAt(0, "not YAML: %v", err)
	}
	var root *node
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if root != nil {
			return nil, faultAt(lineOf(document.Body), "a second YAML document starts here; put all cases in one")
		}
		if root, err = (anchors{}).convert(document.Body); err != nil {
			return nil, err
		}
	}
	if root == nil {
		return nil, faultAt(0, "the file is empty; it should begin with \"version: %d\" and \"cases:\"", version)
	}
	return root, nil
}

// checkDepth spares the parser, whose work grows with the square of the nesting.
func checkDepth(tokens token.Tokens) error {
	brackets, dashes := 0, 0
	for _, each := range tokens {
		switch each.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxDepth {
			return faultAt(each.Position.Line, "nested more than %d deep", maxDepth)
		}
	}
	return nil
}

// checkWidth spares it too, for its work grows likewise with the keys of one mapping.
func checkWidth(tokens token.Tokens) error {
	type level struct{ column, keys int }
	var open []level
	for _, each := range tokens {
		if each.Type != token.SequenceEntryType && each.Type != token.MappingStartType && each.NextType() != token.MappingValueType {
			continue
		}
		column := each.Position.Column
		for len(open) > 0 && open[len(open)-1].column > column {
			open = open[:len(open)-1]
		}
		if len(open) == 0 || open[len(open)-1].column < column {
			open = append(open, level{column: column})
		}
		if last := &open[len(open)-1]; each.NextType() == token.MappingValueType {
			if last.keys++; last.keys > maxKeys {
				return faultAt(each.Position.Line, "more than %d keys in a row; does each case start with \"- \"?", maxKeys)
			}
		}
	}
	return nil
}

func lineOf(n ast.Node) int { return n.GetToken().Position.Line }

type anchors map[string]*node

func (a anchors) convert(from ast.Node) (*node, error) {
	made := &node{shape: scalar, line: lineOf(from), size: 1}
	var err error
	switch from := from.(type) {
	case *ast.AnchorNode:
		made, err = a.convert(from.Value)
		a[from.Name.GetToken().Value] = made
	case *ast.AliasNode:
		target := a[from.Value.GetToken().Value]
		if target == nil {
			return nil, faultAt(made.line, "no anchor &%s comes before this alias", from.Value.GetToken().Value)
		}
		*made = *target
		made.source = nil
	case *ast.TagNode:
		return a.tagged(from)
	case *ast.MappingNode:
		made.source = from
		err = a.fillMapping(made, from.Values)
	case *ast.SequenceNode:
		err = a.fillList(made, from.Values)
	case *ast.NullNode:
		if made.shape = null; from.Token.Type == token.ImplicitNullType {
			made.shape = blank
		}
	case *ast.StringNode:
		made.text = from.Value
	case *ast.LiteralNode:
		made.text = from.Value.Value
	case ast.ScalarNode:
		made.text = from.GetToken().Value
	default:
		err = faultAt(made.line, "YAML's %s has no meaning in a cases file", from.Type())
	}
	if err == nil && made.size > maxNodes {
		err = faultAt(made.line, "this holds more than %d values", maxNodes)
	}
	return made, err
}

func (a anchors) tagged(from *ast.TagNode) (*node, error) {
	made, err := a.convert(from.Value)
	switch tag := from.Start.Value; {
	case err != nil:
		return nil, err
	case tag == "!!str" && made.shape == scalar:
		return made, nil
	case tag == "!!binary" && made.shape == scalar:
		raw, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(made.text), ""))
		if err != nil {
			return nil, faultAt(made.line, "!!binary wants base64: %v", err)
		}
		made.text = string(raw)
		return made, nil
	default:
		return nil, faultAt(lineOf(from), "the tag %s has no meaning here; put text that starts with ! in quotes", tag)
	}
}

func (a anchors) fillList(made *node, values []ast.Node) error {
	made.shape = list
	for _, value := range values {
		item, err := a.convert(value)
		if err != nil {
			return err
		}
		made.items, made.size = append(made.items, item), made.size+item.size
	}
	return nil
}

func (a anchors) fillMapping(made *node, pairs []*ast.MappingValueNode) error {
	made.shape = mapping
	var merged []*node
	own := map[string]bool{}
	for _, pair := range pairs {
		value, err := a.convert(pair.Value)
		if err != nil {
			return err
		}
		made.size += value.size
		if pair.Key.IsMergeKey() {
			if merged = slices.Clone(value.items); value.shape != list {
				merged = append(merged, value)
			}
			continue
		}
		key, err := a.convert(pair.Key)
		switch {
		case err != nil:
			return err
		case key.shape != scalar:
			return faultAt(key.line, "a key must be text; put it in quotes")
		}
		own[key.text] = true
		made.entries = append(made.entries, entry{key.text, key.line, value})
	}
	for _, other := range merged {
		if other.shape != mapping {
			return faultAt(other.line, "<< wants %s, and got %s", mapping, other.shape)
		}
		for _, each := range other.entries {
			if !own[each.key] {
				own[each.key], made.entries = true, append(made.entries, each)
			}
		}
	}
	return nil
}
