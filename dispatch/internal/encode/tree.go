// Package encode writes Go values as Yii's response formatters write PHP's.
package encode

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// maxDepth is json_encode's. It also ends data that holds itself.
const maxDepth = 512

var errTooDeep = fmt.Errorf("the data is nested more than %d deep", maxDepth)

type shape int

const (
	scalar shape = iota
	// digits is a number that is kept as written, since an int64 may not hold it.
	digits
	list
	record
)

// node is data as PHP would hold it.
type node struct {
	shape   shape
	value   phpvalue.Value
	members []member
	// class is the name of a struct's type, which stands for a PHP object.
	class string
}

type member struct {
	// key means nothing in a list.
	key string
	node
}

func (n node) isNull() bool { return n.shape == scalar && n.value.IsNull() }

func (n node) get(key string) node {
	for _, each := range n.members {
		if each.key == key {
			return each.node
		}
	}
	return node{}
}

func text(s string) node { return node{value: phpvalue.String(s)} }

func treeOf(data any) (node, error) { return read(reflect.ValueOf(data), 0) }

func read(v reflect.Value, depth int) (node, error) {
	switch {
	case depth > maxDepth:
		return node{}, errTooDeep
	case v.Kind() == reflect.Interface:
		return read(v.Elem(), depth)
	case !v.IsValid() || (v.Kind() == reflect.Pointer && v.IsNil()):
		return node{}, nil
	}
	if n, custom, err := readCustom(v, depth); custom {
		return n, err
	}
	switch kind := v.Kind(); {
	case kind == reflect.Pointer:
		if inner := v.Elem().Kind(); inner == reflect.Pointer || inner == reflect.Interface {
			depth++
		}
		return read(v.Elem(), depth)
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return text(string(v.Bytes())), nil
	case kind == reflect.Slice || kind == reflect.Array:
		return readList(v, depth)
	case kind == reflect.Map:
		return readMap(v, depth)
	case kind == reflect.Struct:
		return readStruct(v, depth)
	}
	return readScalar(v)
}

func readScalar(v reflect.Value) (node, error) {
	switch {
	case v.Kind() == reflect.String:
		return text(v.String()), nil
	case v.Kind() == reflect.Bool:
		return node{value: phpvalue.Bool(v.Bool())}, nil
	case v.CanInt():
		return node{value: phpvalue.Int(v.Int())}, nil
	case v.CanUint():
		return node{shape: digits, value: phpvalue.String(strconv.FormatUint(v.Uint(), 10))}, nil
	case v.Kind() == reflect.Float32:
		// Widening would turn 0.1 into 0.10000000149011612.
		f, err := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, 32), 64)
		return node{value: phpvalue.Float(f)}, err
	case v.CanFloat():
		return node{value: phpvalue.Float(v.Float())}, nil
	}
	return node{}, fmt.Errorf("a value of type %v cannot be sent", v.Type())
}

// readCustom deals with the types that say for themselves what they are.
func readCustom(v reflect.Value, depth int) (n node, custom bool, err error) {
	if v.Kind() != reflect.Pointer && v.CanAddr() {
		v = v.Addr()
	}
	if v.NumMethod() == 0 || !v.CanInterface() {
		return node{}, false, nil
	}
	switch typed := v.Interface().(type) {
	case phpvalue.Value:
		n, err = readPHP(typed, depth)
	case *phpvalue.Value:
		n, err = readPHP(*typed, depth)
	case *phpvalue.Array:
		n, err = readPHP(phpvalue.Of(typed), depth)
	case json.Number, *json.Number, json.Marshaler:
		n, err = readMarshaled(typed, depth)
	case encoding.TextMarshaler:
		var written []byte
		written, err = typed.MarshalText()
		n = text(string(written))
	default:
		return node{}, false, nil
	}
	return n, true, err
}

func readPHP(value phpvalue.Value, depth int) (node, error) {
	if value.Array() == nil {
		return node{value: value}, nil
	}
	if depth > maxDepth {
		return node{}, errTooDeep
	}
	n := node{shape: list}
	for key, item := range value.Array().All() {
		if key != strconv.Itoa(len(n.members)) {
			n.shape = record
		}
		child, err := readPHP(item, depth+1)
		if err != nil {
			return node{}, err
		}
		n.members = append(n.members, member{key, child})
	}
	return n, nil
}

func readList(v reflect.Value, depth int) (n node, err error) {
	n = node{shape: list, members: make([]member, v.Len())}
	for i := 0; i < v.Len() && err == nil; i++ {
		n.members[i].node, err = read(v.Index(i), depth+1)
	}
	return n, err
}

func readMap(v reflect.Value, depth int) (node, error) {
	n := node{shape: record, members: make([]member, 0, v.Len())}
	for entry := v.MapRange(); entry.Next(); {
		key, err := read(entry.Key(), depth+1)
		if err != nil || key.shape >= list {
			return node{}, cmp.Or(err, fmt.Errorf("the keys of a %v cannot be sent", v.Type()))
		}
		child, err := read(entry.Value(), depth+1)
		if err != nil {
			return node{}, err
		}
		n.members = append(n.members, member{key.value.String(), child})
	}
	slices.SortFunc(n.members, func(a, b member) int { return strings.Compare(a.key, b.key) })
	return n, nil
}
