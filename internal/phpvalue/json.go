package phpvalue

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const (
	maxDepth = 512 // json_decode's default
	// maxValues bounds memory, as each value takes a hundred times the room of "1,".
	maxValues = 1_000_000
)

// MarshalJSON writes every array as an object, and a string that is not UTF-8
// as {"base64": "…"}.
func (v Value) MarshalJSON() ([]byte, error) { return appendJSON(nil, v), nil }

// MarshalJSON writes an object, in order. A key that is not UTF-8 is written "base64:…".
func (a *Array) MarshalJSON() ([]byte, error) { return Of(a).MarshalJSON() }

func appendJSON(out []byte, v Value) []byte {
	switch v.kind {
	case KindNull:
		return append(out, "null"...)
	case KindBool:
		return strconv.AppendBool(out, v.Bool())
	case KindInt:
		return strconv.AppendInt(out, v.number, 10)
	case KindFloat:
		if math.IsInf(v.Float(), 0) {
			return appendString(out, v.String())
		}
		return strconv.AppendFloat(out, v.Float(), 'g', -1, 64)
	case KindArray:
		out = append(out, '{')
		for i, each := range v.array.entries {
			if i > 0 {
				out = append(out, ',')
			}
			key := each.key
			if !utf8.ValidString(key) {
				key = "base64:" + base64.StdEncoding.EncodeToString([]byte(key))
			}
			out = appendJSON(append(appendString(out, key), ':'), each.value)
		}
		return append(out, '}')
	}
	return appendString(out, v.text)
}

func appendString(out []byte, s string) []byte {
	if !utf8.ValidString(s) {
		return fmt.Appendf(out, `{"base64":%q}`, base64.StdEncoding.EncodeToString([]byte(s)))
	}
	out = append(out, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case r < ' ' || r >= 0x7f && r <= 0x9f:
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"')
}

// DecodeJSON is PHP's json_decode into arrays. With a file name, each value
// carries its line. Errors are *cgienv.ConfigError.
func DecodeJSON(file string, text []byte) (Value, error) {
	d := jsonDecoder{file: file, text: text, line: 1}
	// Unmarshal names the offset of a fault, which the stream of tokens does not.
	var syntax *json.SyntaxError
	if err := json.Unmarshal(text, new(json.RawMessage)); errors.As(err, &syntax) {
		return Value{}, d.errorAt(max(int(syntax.Offset)-1, 0), "not valid JSON: "+syntax.Error())
	}
	if offset, cause := badCharacter(text); cause != "" {
		return Value{}, d.errorAt(offset, "not valid JSON: "+cause)
	}
	d.tokens = json.NewDecoder(bytes.NewReader(text))
	d.tokens.UseNumber()
	return d.value(1)
}

// badCharacter finds what Go would replace in silence and PHP refuses. The text is otherwise valid.
func badCharacter(text []byte) (int, string) {
	half := func(i int) uint64 {
		if !bytes.HasPrefix(text[i:], []byte(`\u`)) {
			return 0
		}
		unit, _ := strconv.ParseUint(string(text[i+2:i+6]), 16, 16)
		return unit &^ 0x3ff
	}
	const high, low = 0xd800, 0xdc00
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		switch {
		case r == utf8.RuneError && size == 1:
			return i, "a byte that is not UTF-8; save the file as UTF-8"
		case r != '\\':
			i += size
		case half(i) == high && half(i+6) == low:
			i += 12
		case half(i) == high || half(i) == low:
			return i, "half of a surrogate pair"
		default:
			i += 2
		}
	}
	return 0, ""
}

type jsonDecoder struct {
	file          string
	text          []byte
	tokens        *json.Decoder
	line, counted int // line is that of text[counted]
	values        int
}

func (d *jsonDecoder) posAt(offset int) cgienv.Pos {
	d.line += bytes.Count(d.text[d.counted:offset], []byte("\n"))
	d.counted = offset
	return cgienv.Pos{File: d.file, Line: d.line}
}

func (d *jsonDecoder) errorAt(offset int, cause string) error {
	return &cgienv.ConfigError{Pos: d.posAt(offset), Cause: cause}
}

func (d *jsonDecoder) value(depth int) (Value, error) {
	token, err := d.tokens.Token()
	if err != nil {
		return Value{}, d.errorAt(d.counted, err.Error())
	}
	pos := d.posAt(int(d.tokens.InputOffset()))
	var value Value
	switch token := token.(type) {
	case bool:
		value = Bool(token)
	case string:
		value = String(token)
	case json.Number:
		value = Float(String(token.String()).Float())
		if n, err := token.Int64(); err == nil {
			value = Int(n)
		}
	case json.Delim:
		if depth > maxDepth {
			return Value{}, d.errorAt(d.counted, fmt.Sprintf("JSON is nested more than %d deep", maxDepth))
		}
		value, err = d.members(token == '{', depth)
	}
	if d.file != "" {
		value = At(value, pos)
	}
	return value, err
}

func (d *jsonDecoder) members(named bool, depth int) (Value, error) {
	array := &Array{}
	for d.tokens.More() {
		if d.values++; d.values > maxValues {
			return Value{}, d.errorAt(d.counted, fmt.Sprintf("JSON is longer than the limit of %d values", maxValues))
		}
		key := Int(int64(array.Len()))
		var err error
		if named {
			if key, err = d.value(depth); err != nil {
				return Value{}, err
			}
		}
		member, err := d.value(depth + 1)
		if err != nil {
			return Value{}, err
		}
		array.Set(key.String(), member)
	}
	_, err := d.tokens.Token()
	return Of(array), err
}
