// Package jsonbytes writes byte strings as JSON without loss: a string that is
// not UTF-8 becomes {"base64": "…"}.
package jsonbytes

import (
	"bytes"
	"encoding/json"
	"errors"
	"unicode/utf8"
)

// String is a string of any bytes.
type String string

type wrapped struct {
	Base64 []byte `json:"base64"`
}

// MarshalJSON writes a JSON string when it can, and the base64 object otherwise.
func (s String) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(s)) {
		return Marshal(string(s))
	}
	return Marshal(wrapped{[]byte(s)})
}

// UnmarshalJSON reads either form.
func (s *String) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, (*string)(s))
	}
	var object wrapped
	if err := json.Unmarshal(data, &object); err != nil {
		return err
	}
	if object.Base64 == nil {
		return errors.New(`want a string or {"base64": "…"}`)
	}
	*s = String(object.Base64)
	return nil
}

// Marshal is [json.Marshal] that leaves &, < and > readable, as URLs are full of them.
func Marshal[T any](value T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}
