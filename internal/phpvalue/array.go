package phpvalue

import (
	"iter"
	"maps"
	"math"
	"slices"
	"strconv"
)

// Array is PHP's ordered map. A key that is an integer is spelled in decimal,
// since PHP makes no difference between 5 and "5". The zero value is empty, and
// a nil array can be read.
type Array struct {
	entries []entry
	index   map[string]int // kept only for long arrays
	// highest is the highest integer key there has been, if numbered.
	highest  int64
	numbered bool
}

type entry struct {
	key   string
	value Value
}

// A search through this many entries is quicker than a map.
const unindexed = 16

// List returns the array of values, numbered from 0.
func List(values ...Value) *Array {
	list := &Array{}
	for _, value := range values {
		list.Append(value)
	}
	return list
}

// IntKey returns the integer that PHP takes key for, if it does.
func IntKey(key string) (int64, bool) {
	if key == "" || key[0] > '9' || len(key) > len("-9223372036854775808") {
		return 0, false
	}
	n, err := strconv.ParseInt(key, 10, 64)
	return n, err == nil && n != math.MinInt64 && strconv.FormatInt(n, 10) == key
}

// Key returns a key as PHP hands it out: an integer if it can be one.
func Key(key string) Value {
	if n, isInt := IntKey(key); isInt {
		return Int(n)
	}
	return String(key)
}

// Len returns the number of entries.
func (a *Array) Len() int {
	if a == nil {
		return 0
	}
	return len(a.entries)
}

// All yields the entries in order.
func (a *Array) All() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		for i := range a.Len() {
			if !yield(a.entries[i].key, a.entries[i].value) {
				return
			}
		}
	}
}

// Lookup returns the value of key, and whether there is such a key.
func (a *Array) Lookup(key string) (Value, bool) {
	if i := a.find(key); i >= 0 {
		return a.entries[i].value, true
	}
	return Value{}, false
}

// Get returns the value of key, or null.
func (a *Array) Get(key string) Value {
	value, _ := a.Lookup(key)
	return value
}

// Set replaces the value of key in place, or adds it at the end.
func (a *Array) Set(key string, value Value) {
	if i := a.find(key); i >= 0 {
		a.entries[i].value = value
		return
	}
	a.entries = append(a.entries, entry{key, value})
	if n, isInt := IntKey(key); isInt && (!a.numbered || n > a.highest) {
		a.highest, a.numbered = n, true
	}
	if a.index == nil {
		a.reindex()
	} else {
		a.index[key] = len(a.entries) - 1
	}
}

// Append is PHP's $a[] = value. It fails when the integers have run out.
func (a *Array) Append(value Value) bool {
	var next int64
	if a.numbered {
		if a.highest == math.MaxInt64 {
			return false
		}
		next = a.highest + 1
	}
	a.Set(strconv.FormatInt(next, 10), value)
	return true
}

// Delete removes key, if it is there.
func (a *Array) Delete(key string) {
	if i := a.find(key); i >= 0 {
		a.entries = slices.Delete(a.entries, i, i+1)
		a.reindex()
	}
}

// Clone returns a copy that shares the nested arrays.
func (a *Array) Clone() *Array {
	if a == nil {
		return &Array{}
	}
	return &Array{slices.Clone(a.entries), maps.Clone(a.index), a.highest, a.numbered}
}

// Union is PHP's a + b: a's entries, then those of b whose keys are new.
func Union(a, b *Array) *Array {
	union := a.Clone()
	for key, value := range b.All() {
		if union.find(key) < 0 {
			union.Set(key, value)
		}
	}
	return union
}

// Merge is PHP's array_merge: later names win, and numbered entries are numbered afresh.
func Merge(arrays ...*Array) *Array {
	merged := &Array{}
	for _, array := range arrays {
		for key, value := range array.All() {
			if _, isInt := IntKey(key); isInt {
				merged.Append(value)
			} else {
				merged.Set(key, value)
			}
		}
	}
	return merged
}

// Identical is PHP's ===, taking objects of one class and equal arguments for
// the same. An unknown is identical only to copies of itself.
func Identical(a, b Value) bool {
	if a.kind != b.kind || a.number != b.number || a.text != b.text || a.array.Len() != b.array.Len() {
		return false
	}
	if a.kind == KindUnknown {
		return a.pos == b.pos
	}
	return a.array == b.array || a.array.Len() == 0 || slices.EqualFunc(a.array.entries, b.array.entries, func(x, y entry) bool {
		return x.key == y.key && Identical(x.value, y.value)
	})
}

func (a *Array) find(key string) int {
	if a == nil {
		return -1
	}
	if a.index == nil {
		return slices.IndexFunc(a.entries, func(each entry) bool { return each.key == key })
	}
	if i, found := a.index[key]; found {
		return i
	}
	return -1
}

func (a *Array) reindex() {
	a.index = nil
	if len(a.entries) > unindexed {
		a.index = make(map[string]int, len(a.entries))
		for i, each := range a.entries {
			a.index[each.key] = i
		}
	}
}
