package encode

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// field is a struct's field, as its json tag describes it.
type field struct {
	name                        string
	index                       []int
	tagged                      bool
	omitEmpty, omitZero, quoted bool
}

var fieldsByType sync.Map // reflect.Type to []field

func readStruct(v reflect.Value, depth int) (node, error) {
	fields := fieldsOf(v.Type())
	class, _, _ := strings.Cut(v.Type().Name(), "[")
	n := node{shape: record, class: class, members: make([]member, 0, len(fields))}
	for _, f := range fields {
		value, err := v.FieldByIndexErr(f.index)
		if err != nil || (f.omitEmpty && isEmpty(value)) || (f.omitZero && isZero(value)) {
			continue // the error is an embedded pointer that is nil
		}
		child, err := read(value, depth+1)
		if err == nil && f.quoted && child.shape < list && !child.isNull() {
			var written []byte
			written, err = appendJSON(nil, child, false)
			child = text(string(written))
		}
		if err != nil {
			return node{}, err
		}
		n.members = append(n.members, member{f.name, child})
	}
	return n, nil
}

func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Array, reflect.Map, reflect.Slice:
		return v.Len() == 0
	case reflect.Struct:
		return false
	}
	return v.IsZero()
}

func isZero(v reflect.Value) bool {
	if v.IsZero() || !v.CanInterface() {
		return v.IsZero()
	}
	own, ok := v.Interface().(interface{ IsZero() bool })
	return ok && own.IsZero()
}

func fieldsOf(t reflect.Type) []field {
	if known, ok := fieldsByType.Load(t); ok {
		return known.([]field)
	}
	all := collect(t, nil, nil)
	fields := slices.DeleteFunc(slices.Clone(all), func(f field) bool {
		return slices.ContainsFunc(all, f.yieldsTo)
	})
	fieldsByType.Store(t, fields)
	return fields
}

// yieldsTo is encoding/json's rule for two fields of one name: the shallower
// wins, then the tagged one, and otherwise neither.
func (f field) yieldsTo(other field) bool {
	if f.name != other.name || slices.Equal(f.index, other.index) {
		return false
	}
	if len(f.index) != len(other.index) {
		return len(f.index) > len(other.index)
	}
	return other.tagged || !f.tagged
}

func collect(t reflect.Type, index []int, outer []reflect.Type) []field {
	if slices.Contains(outer, t) {
		return nil
	}
	var fields []field
	for i := range t.NumField() {
		declared, at := t.Field(i), append(slices.Clip(index), i)
		tag := strings.Split(declared.Tag.Get("json"), ",")
		inner := declared.Type
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		embedded := declared.Anonymous && inner.Kind() == reflect.Struct
		switch name, options := tag[0], tag[1:]; {
		case name == "-" && len(options) == 0:
		case embedded && name == "":
			fields = append(fields, collect(inner, at, append(slices.Clip(outer), t))...)
		case embedded || declared.IsExported():
			fields = append(fields, field{
				name: cmp.Or(name, declared.Name), index: at, tagged: name != "",
				omitEmpty: slices.Contains(options, "omitempty"), omitZero: slices.Contains(options, "omitzero"),
				quoted: slices.Contains(options, "string"),
			})
		}
	}
	return fields
}
