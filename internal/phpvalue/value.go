// Package phpvalue holds PHP's values: scalars and ordered arrays, with PHP's
// conversions. A value read from a config also knows where it was written, and
// may be one that could not be worked out.
package phpvalue

import (
	"math"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Kind is a value's type.
type Kind uint8

// The kinds of value. Objects and unknowns occur only in configs.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindString
	KindArray
	KindObject
	KindUnknown
)

// Value is a PHP value. The zero value is null.
type Value struct {
	kind   Kind
	number int64  // a bool, an int, or the bits of a float
	text   string // a string, an object's class, or what an unknown is
	array  *Array // an array, or an object's constructor arguments
	pos    *cgienv.Pos
}

// String returns a PHP string.
func String(s string) Value { return Value{kind: KindString, text: s} }

// Int returns a PHP integer.
func Int(n int64) Value { return Value{kind: KindInt, number: n} }

// Float returns a PHP float.
func Float(f float64) Value { return Value{kind: KindFloat, number: int64(math.Float64bits(f))} }

// Bool returns a PHP boolean.
func Bool(b bool) Value {
	if b {
		return Value{kind: KindBool, number: 1}
	}
	return Value{kind: KindBool}
}

// Of returns the value that holds array.
func Of(array *Array) Value {
	if array == nil {
		array = &Array{}
	}
	return Value{kind: KindArray, array: array}
}

// Object stands for "new class(arguments)".
func Object(class string, arguments *Array) Value {
	return Value{kind: KindObject, text: class, array: arguments}
}

// Unknown stands for what only running PHP could tell. what names it, as in "getenv()".
func Unknown(what string, pos cgienv.Pos) Value {
	return Value{kind: KindUnknown, text: what, pos: &pos}
}

// Optional marks an unknown as an array's entry that exists only under that condition.
func Optional(condition Value) Value {
	condition.number = 1
	return condition
}

// IsOptional reports whether v comes from [Optional].
func IsOptional(v Value) bool { return v.kind == KindUnknown && v.number == 1 }

// KindOf returns v's type.
func KindOf(v Value) Kind { return v.kind }

// Construction returns the class and the constructor's arguments of an object.
func Construction(v Value) (string, *Array) {
	if v.kind != KindObject {
		return "", nil
	}
	return v.text, v.array
}

// At returns v, marked as written at pos.
func At(v Value, pos cgienv.Pos) Value {
	v.pos = &pos
	return v
}

// PosOf returns where v was written, if that is known.
func PosOf(v Value) cgienv.Pos {
	if v.pos == nil {
		return cgienv.Pos{}
	}
	return *v.pos
}

// Detach returns a copy of v that shares no array with it and has no position.
func Detach(v Value) Value {
	v.pos = nil
	if v.kind == KindArray {
		v.array = v.array.Clone()
		for i, each := range v.array.entries {
			v.array.entries[i].value = Detach(each.value)
		}
	}
	return v
}

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Array returns the array that v holds, or nil if it is not one.
func (v Value) Array() *Array {
	if v.kind != KindArray {
		return nil
	}
	return v.array
}

// String is PHP's (string) cast.
func (v Value) String() string {
	switch v.kind {
	case KindBool:
		return "1"[:v.number]
	case KindInt:
		return strconv.FormatInt(v.number, 10)
	case KindFloat:
		return formatFloat(v.Float())
	case KindArray:
		return "Array"
	}
	return v.text
}

// Bool is PHP's (bool) cast.
func (v Value) Bool() bool {
	switch v.kind {
	case KindString:
		return v.text != "" && v.text != "0"
	case KindArray:
		return v.array.Len() > 0
	case KindObject:
		return true
	}
	return v.Float() != 0
}

// Int is PHP's (int) cast.
func (v Value) Int() int64 {
	if v.kind == KindInt {
		return v.number
	}
	if v.kind == KindString {
		if n, err := strconv.ParseInt(numericPrefix(v.text), 10, 64); err == nil {
			return n
		}
	}
	switch f := v.Float(); {
	case f >= math.MaxInt64:
		return math.MaxInt64
	case f <= math.MinInt64:
		return math.MinInt64
	default:
		return int64(f)
	}
}

// Float is PHP's (float) cast.
func (v Value) Float() float64 {
	switch v.kind {
	case KindFloat:
		return math.Float64frombits(uint64(v.number))
	case KindString:
		f, _ := strconv.ParseFloat(numericPrefix(v.text), 64)
		return f
	case KindArray:
		return float64(min(v.array.Len(), 1))
	}
	return float64(v.number)
}

// Whitespace is what C's isspace and PCRE's \s accept.
const Whitespace = " \t\n\v\f\r"

// Trim is PHP's trim, which strips NUL but not the form feed.
func Trim(s string) string { return strings.Trim(s, " \t\n\v\r\x00") }

// Lower is PHP's strtolower, which knows only ASCII.
func Lower(s string) string { return flipCase(s, 'A', 'Z') }

// Upper is PHP's strtoupper, which knows only ASCII.
func Upper(s string) string { return flipCase(s, 'a', 'z') }

func flipCase(s string, first, last byte) string {
	var flipped []byte
	for i := range len(s) {
		if s[i] >= first && s[i] <= last {
			if flipped == nil {
				flipped = []byte(s)
			}
			flipped[i] ^= 0x20
		}
	}
	if flipped == nil {
		return s
	}
	return string(flipped)
}

// IsNumeric is PHP's is_numeric for a string.
func IsNumeric(s string) bool {
	s = strings.Trim(s, Whitespace)
	return s != "" && numericPrefix(s) == s
}

// numericPrefix returns the decimal number that s starts with, after any whitespace.
func numericPrefix(s string) string {
	s = strings.TrimLeft(s, Whitespace)
	afterSign := func(i int) int {
		if i < len(s) && (s[i] == '+' || s[i] == '-') {
			return i + 1
		}
		return i
	}
	afterDigits := func(i int) int { return len(s) - len(strings.TrimLeft(s[i:], "0123456789")) }

	end := afterDigits(afterSign(0))
	if end < len(s) && s[end] == '.' {
		end = afterDigits(end + 1)
	}
	if !strings.ContainsAny(s[:end], "0123456789") {
		return ""
	}
	if end < len(s) && s[end]|0x20 == 'e' {
		if digits := afterSign(end + 1); afterDigits(digits) > digits {
			end = afterDigits(digits)
		}
	}
	return s[:end]
}

// formatFloat uses php.ini's default precision.
func formatFloat(f float64) string {
	if math.IsInf(f, 0) {
		return strings.TrimPrefix(Upper(strconv.FormatFloat(f, 'G', -1, 64)), "+")
	}
	const precision = 14
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(f, 'G', precision, 64), "E")
	if !scientific {
		return digits
	}
	if !strings.Contains(digits, ".") {
		digits += ".0"
	}
	return digits + "E" + exponent[:1] + strings.TrimLeft(exponent[1:], "0")
}
