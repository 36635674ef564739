// Package bind fills a struct from a request's parameters, by the rules with
// which Yii fills the typed arguments of an action.
package bind

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Fields are the parameters that a struct takes.
type Fields []field

type field struct {
	index int
	name  string
	set   setter
	// fallback is the text that stands in for a missing parameter, if any does.
	fallback string
	optional bool
}

// setter stores a value, and reports whether it suits the field.
type setter func(to reflect.Value, from phpvalue.Value) bool

// FieldsOf reads the tags of a struct type.
func FieldsOf(params reflect.Type) (Fields, error) {
	if params.Kind() != reflect.Struct {
		return nil, fmt.Errorf("parameters cannot be bound to %v, which is not a struct", params)
	}
	fields := make(Fields, params.NumField())
	for i := range fields {
		declared := params.Field(i)
		f := field{index: i, name: declared.Tag.Get("param"), set: setterFor(declared.Type)}
		f.fallback, f.optional = declared.Tag.Lookup("default")
		f.optional = f.optional || (declared.Type.Kind() == reflect.Pointer && declared.Type != arrayType)
		switch {
		case f.name == "" || !declared.IsExported():
			return nil, fmt.Errorf("the field %s must be exported, and have a tag such as `param:\"id\"`", declared.Name)
		case f.set == nil:
			return nil, fmt.Errorf("the field %s has the type %v, which no parameter can have", declared.Name, declared.Type)
		case f.fallback != "" && !f.set(reflect.New(declared.Type).Elem(), phpvalue.String(f.fallback)):
			return nil, fmt.Errorf("the default %q does not suit the field %s", f.fallback, declared.Name)
		}
		fields[i] = f
	}
	return fields, nil
}

// Fill sets the fields of to, and returns Yii's complaint if it would have one.
func (fields Fields) Fill(to reflect.Value, params *phpvalue.Array) string {
	var missing []string
	for _, f := range fields {
		value, given := params.Lookup(f.name)
		switch {
		case given:
			if !f.set(to.Field(f.index), value) {
				return `Invalid data received for parameter "` + f.name + `".`
			}
		case f.fallback != "":
			f.set(to.Field(f.index), phpvalue.String(f.fallback))
		case !f.optional:
			missing = append(missing, f.name)
		}
	}
	if missing != nil {
		return "Missing required parameters: " + strings.Join(missing, ", ")
	}
	return ""
}

var (
	valueType = reflect.TypeFor[phpvalue.Value]()
	arrayType = reflect.TypeFor[*phpvalue.Array]()
	listType  = reflect.TypeFor[[]string]()
)

func setterFor(t reflect.Type) setter {
	switch {
	case t == valueType:
		return func(to reflect.Value, from phpvalue.Value) bool { to.Set(reflect.ValueOf(from)); return true }
	case t == arrayType:
		return func(to reflect.Value, from phpvalue.Value) bool { to.Set(reflect.ValueOf(asArray(from))); return true }
	case t == listType:
		return setList
	case t.Kind() == reflect.Pointer && isScalar(t.Elem()):
		return setNullable
	case isScalar(t):
		return setScalar
	}
	return nil
}

func isScalar(t reflect.Type) bool {
	zero := reflect.Zero(t)
	return t.Kind() == reflect.String || t.Kind() == reflect.Bool || zero.CanInt() || zero.CanUint() || zero.CanFloat()
}

// asArray is PHP's (array) cast.
func asArray(value phpvalue.Value) *phpvalue.Array {
	switch {
	case value.Array() != nil:
		return value.Array()
	case value.IsNull():
		return phpvalue.List()
	}
	return phpvalue.List(value)
}

func setList(to reflect.Value, from phpvalue.Value) bool {
	var list []string
	for _, item := range asArray(from).All() {
		if item.Array() != nil {
			return false
		}
		list = append(list, item.String())
	}
	to.Set(reflect.ValueOf(list))
	return true
}

func setNullable(to reflect.Value, from phpvalue.Value) bool {
	scalar := to.Type().Elem()
	if from.IsNull() || (phpvalue.Identical(from, phpvalue.String("")) && scalar.Kind() != reflect.String) {
		return true
	}
	to.Set(reflect.New(scalar))
	return setScalar(to.Elem(), from)
}

// What PHP's filter_var accepts.
var (
	integer  = regexp.MustCompile(`^[+-]?(0|[1-9][0-9]*)$`)
	decimal  = regexp.MustCompile(`^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$`)
	booleans = map[string]bool{
		"1": true, "true": true, "on": true, "yes": true,
		"0": false, "false": false, "off": false, "no": false, "": false,
	}
)

func setScalar(to reflect.Value, from phpvalue.Value) bool {
	if from.Array() != nil || from.IsNull() {
		return false
	}
	text := strings.Trim(from.String(), " \t\r\n\v")
	switch {
	case to.CanInt():
		n, err := strconv.ParseInt(text, 10, to.Type().Bits())
		to.SetInt(n)
		return err == nil && integer.MatchString(text)
	case to.CanUint():
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, to.Type().Bits())
		to.SetUint(n)
		return err == nil && integer.MatchString(text)
	case to.CanFloat():
		f, err := strconv.ParseFloat(text, to.Type().Bits())
		if f == 0 && !strings.ContainsAny(text, ".eE") {
			f = 0 // PHP reads "-0" as an integer first
		}
		to.SetFloat(f)
		underflow := f == 0 && strings.ContainsAny(text, "123456789")
		return err == nil && decimal.MatchString(text) && !underflow
	case to.Kind() == reflect.Bool:
		truth, known := booleans[phpvalue.Lower(text)]
		to.SetBool(truth)
		return known
	}
	to.SetString(from.String())
	return true
}
