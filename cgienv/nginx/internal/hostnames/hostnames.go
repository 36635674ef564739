// Package hostnames finds a value by host name, with nginx's wildcards and their precedence.
package hostnames

import (
	"errors"
	"strings"
)

// The ways in which a name can be refused.
var (
	ErrInvalid  = errors.New("invalid name or wildcard")
	ErrConflict = errors.New("conflicting name")
)

// Table maps lower-case names to values. The zero value is empty.
type Table[V any] struct {
	exact map[string]V
	// suffixes holds ".example.com" for "*.example.com", and prefixes "www." for "www.*".
	suffixes, prefixes map[string]V
}

// AddExact adds a name in which no character is special.
func (t *Table[V]) AddExact(name string, value V) error { return add(&t.exact, name, value) }

// Add adds a name, "*.name", "name.*", or ".name", which is both "name" and "*.name".
func (t *Table[V]) Add(name string, value V) error {
	switch stars := strings.Count(name, "*"); {
	case stars > 1 || strings.Contains(name, ".."):
		return ErrInvalid
	case len(name) > 1 && name[0] == '.':
		if err := t.AddExact(name[1:], value); err != nil {
			return err
		}
		return add(&t.suffixes, name, value)
	case len(name) > 2 && strings.HasPrefix(name, "*."):
		return add(&t.suffixes, name[1:], value)
	case len(name) > 2 && strings.HasSuffix(name, ".*"):
		return add(&t.prefixes, name[:len(name)-1], value)
	case stars > 0:
		return ErrInvalid
	}
	return t.AddExact(name, value)
}

func add[V any](names *map[string]V, name string, value V) error {
	if _, taken := (*names)[name]; taken {
		return ErrConflict
	}
	if *names == nil {
		*names = map[string]V{}
	}
	(*names)[name] = value
	return nil
}

// Find prefers the name itself, then the longest "*.name", then the longest "name.*".
func (t *Table[V]) Find(name string) (value V, found bool) {
	if value, found = t.exact[name]; found {
		return value, true
	}
	for i := 0; t.suffixes != nil && i < len(name); i++ {
		if name[i] == '.' {
			if value, found = t.suffixes[name[i:]]; found {
				return value, true
			}
		}
	}
	for i := len(name) - 1; t.prefixes != nil && i >= 0; i-- {
		if name[i] == '.' {
			if value, found = t.prefixes[name[:i+1]]; found {
				return value, true
			}
		}
	}
	return value, false
}
