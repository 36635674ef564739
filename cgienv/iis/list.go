package iis

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// list is one of IIS's collections: ordered, with unique keys, and never
// modified once made.
type list[T any] struct {
	items []item[T]
	index map[string]int
}

type item[T any] struct {
	key string
	// pos is empty for what the server is assumed to have.
	pos   cgienv.Pos
	value T
}

func newList[T any](items []item[T]) list[T] {
	index := make(map[string]int, len(items))
	for i, each := range items {
		index[each.key] = i
	}
	return list[T]{items, index}
}

// assumed returns a list of the server's, with each of names as a key.
func assumed[T any](names string, value func(name string) T) list[T] {
	var items []item[T]
	for name := range strings.FieldsSeq(names) {
		items = append(items, item[T]{key: windows.Fold(name), value: value(name)})
	}
	return newList(items)
}

func (l list[T]) find(key string) (item[T], bool) {
	if i, ok := l.index[key]; ok {
		return l.items[i], true
	}
	return item[T]{}, false
}

// listRules says how a collection is inherited.
type listRules[T any] struct {
	key  func(e *element) string
	read func(e *element) (T, error)
	// prepend puts a file's own items before the inherited ones.
	prepend bool
}

func byName(attr string) func(*element) string {
	return func(e *element) string { return windows.Fold(e.Get(attr)) }
}

func byExact(attr string) func(*element) string {
	return func(e *element) string { return e.Get(attr) }
}

// names is a collection of one attribute, which is its key.
func names(attr string) listRules[string] {
	return listRules[string]{key: byName(attr), read: func(e *element) (string, error) { return e.Get(attr), nil }}
}

// merge applies the items, <remove> and <clear> among entries to an inherited list.
func (r listRules[T]) merge(into *list[T], entries []*element) error {
	if len(entries) == 0 {
		return nil
	}
	all, own := slices.Clone(into.items), len(into.items)
	live := newList(all).index
	for _, e := range entries {
		switch e.Name {
		case "clear":
			live = map[string]int{}
		case "remove":
			delete(live, r.key(e))
		default:
			key := r.key(e)
			// The real server may lack what we assume, so a file may repeat that.
			if i, taken := live[key]; taken && all[i].pos != (cgienv.Pos{}) {
				return e.Errorf("<%s> repeats %q, which %s has already added; rename it or <remove> that first", e.Name, key, all[i].pos)
			}
			value, err := r.read(e)
			if err != nil {
				return err
			}
			live[key] = len(all)
			all = append(all, item[T]{key, e.Pos, value})
		}
	}
	first := 0
	if r.prepend {
		first = own
	}
	kept := make([]item[T], 0, len(live))
	for n := range all {
		i := (first + n) % len(all)
		if at, ok := live[all[i].key]; ok && at == i {
			kept = append(kept, all[i])
		}
	}
	*into = newList(kept)
	return nil
}
