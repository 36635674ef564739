package encode

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// ErrCallback is a JSONP callback that would be a script of its own.
var ErrCallback = errors.New("the callback is not a function's name")

var callbackName = regexp.MustCompile(`^[\pL_$][\pL\pN_$]*(\.[\pL_$][\pL\pN_$]*|\[[0-9]+\])*$`)

// JSON is Yii's Json::encode.
func JSON(data any) ([]byte, error) {
	tree, err := treeOf(data)
	if err != nil {
		return nil, err
	}
	return appendJSON(make([]byte, 0, 256), tree, false)
}

// JSONP calls data's "callback" with its "data". Without both, Yii sends nothing.
func JSONP(data any) ([]byte, error) {
	tree, err := treeOf(data)
	callback, argument := tree.get("callback"), tree.get("data")
	if err != nil || callback.isNull() || argument.isNull() {
		return nil, err
	}
	if !callbackName.MatchString(callback.value.String()) {
		return nil, ErrCallback
	}
	out, err := appendJSON([]byte(callback.value.String()+"("), argument, true)
	return append(out, ");"...), err
}

// appendJSON escapes what could end a script element or an attribute, if forHTML is set.
func appendJSON(out []byte, n node, forHTML bool) (_ []byte, err error) {
	switch n.shape {
	case scalar:
		return appendScalar(out, n.value, forHTML)
	case digits:
		return append(out, n.value.String()...), nil
	}
	brackets := "[]"
	if n.shape == record {
		brackets = "{}"
	}
	out = append(out, brackets[0])
	for i, each := range n.members {
		if i > 0 {
			out = append(out, ',')
		}
		if n.shape == record {
			if out, err = appendString(out, each.key, forHTML); err != nil {
				return nil, err
			}
			out = append(out, ':')
		}
		if out, err = appendJSON(out, each.node, forHTML); err != nil {
			return nil, err
		}
	}
	return append(out, brackets[1]), nil
}

func appendScalar(out []byte, value phpvalue.Value, forHTML bool) ([]byte, error) {
	switch phpvalue.KindOf(value) {
	case phpvalue.KindNull:
		return append(out, "null"...), nil
	case phpvalue.KindBool:
		return strconv.AppendBool(out, value.Bool()), nil
	case phpvalue.KindInt:
		return strconv.AppendInt(out, value.Int(), 10), nil
	case phpvalue.KindFloat:
		return appendFloat(out, value.Float())
	}
	return appendString(out, value.String(), forHTML)
}

// appendFloat writes the shortest digits, and goes over to an exponent where PHP does.
func appendFloat(out []byte, f float64) ([]byte, error) {
	size := math.Abs(f)
	switch {
	case math.IsInf(f, 0) || math.IsNaN(f):
		return nil, fmt.Errorf("JSON has no number for %v", f)
	case size == 0 || (size >= 1e-4 && size < 1e17):
		return strconv.AppendFloat(out, f, 'f', -1, 64), nil
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	return append(out, mantissa+"e"+exponent[:1]+strings.TrimLeft(exponent[1:], "0")...), nil
}

func appendString(out []byte, s string, forHTML bool) ([]byte, error) {
	if !utf8.ValidString(s) {
		return nil, errors.New("JSON cannot hold a string that is not UTF-8")
	}
	const controls, letters = "\b\f\n\r\t", "bfnrt"
	out = append(out, '"')
	for _, r := range s {
		switch {
		case forHTML && strings.ContainsRune(`"'<>&`, r):
			out = fmt.Appendf(out, `\u%04X`, r)
		case r == '"' || r == '\\' || (forHTML && r == '/'):
			out = append(out, '\\', byte(r))
		case r < ' ' && strings.ContainsRune(controls, r):
			out = append(out, '\\', letters[strings.IndexRune(controls, r)])
		case r < ' ' || r == '\u2028' || r == '\u2029':
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"'), nil
}
