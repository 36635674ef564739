package encode

import (
	"bytes"
	"encoding/json"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// readMarshaled reads a type's own JSON back, so that it is escaped like the rest and can be XML too.
func readMarshaled(value any, depth int) (node, error) {
	written, err := json.Marshal(value)
	if err != nil {
		return node{}, err
	}
	tokens := json.NewDecoder(bytes.NewReader(written))
	tokens.UseNumber()
	return readTokens(tokens, depth)
}

func readTokens(tokens *json.Decoder, depth int) (node, error) {
	if depth > maxDepth {
		return node{}, errTooDeep
	}
	token, err := tokens.Token()
	switch token := token.(type) {
	case bool:
		return node{value: phpvalue.Bool(token)}, nil
	case string:
		return text(token), nil
	case json.Number:
		return node{shape: digits, value: phpvalue.String(token.String())}, nil
	case json.Delim:
		if token == '{' {
			return readMembers(tokens, record, depth)
		}
		return readMembers(tokens, list, depth)
	}
	return node{}, err
}

func readMembers(tokens *json.Decoder, of shape, depth int) (node, error) {
	n := node{shape: of}
	for tokens.More() {
		var key node
		var err error
		if of == record {
			if key, err = readTokens(tokens, depth); err != nil {
				return node{}, err
			}
		}
		child, err := readTokens(tokens, depth+1)
		if err != nil {
			return node{}, err
		}
		n.members = append(n.members, member{key.value.String(), child})
	}
	_, err := tokens.Token()
	return n, err
}
