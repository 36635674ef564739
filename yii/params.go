package yii

import "github.com/fcgifront/fcgi-front/internal/phpvalue"

// Params is a PHP array: ordered, with integer keys spelled in decimal. The
// zero value is empty, and a nil *Params can be read.
//
// Its methods are Len, All, Get, Lookup, Set, Append, Delete, Clone and MarshalJSON.
type Params = phpvalue.Array

// Value is a PHP scalar or array. The zero value is null.
//
// Its methods String, Int, Float and Bool are PHP's casts. Array returns the
// *Params of an array and nil for anything else, and IsNull tells null.
type Value = phpvalue.Value

// Text returns the value for a string.
func Text(s string) Value { return phpvalue.String(s) }

// Nested returns the value for an array.
func Nested(params *Params) Value { return phpvalue.Of(params) }

// NewParams returns the array of the given names and values, which alternate.
// A last name with no value is null.
func NewParams(namesAndValues ...string) *Params {
	params := &Params{}
	for i := 0; i < len(namesAndValues); i += 2 {
		var value Value
		if i+1 < len(namesAndValues) {
			value = Text(namesAndValues[i+1])
		}
		params.Set(namesAndValues[i], value)
	}
	return params
}
