// Package table is the list in which Apache keeps headers and environment
// variables: ordered, blind to the case of names, and open to repeats.
package table

import (
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// Table is empty when zero.
type Table []cgienv.Var

func (t Table) index(name string) int {
	for i := range t {
		if len(t[i].Name) == len(name) && syntax.SameWord(t[i].Name, name) {
			return i
		}
	}
	return -1
}

// Lookup returns the first value of name.
func (t Table) Lookup(name string) (string, bool) {
	if i := t.index(name); i >= 0 {
		return t[i].Value, true
	}
	return "", false
}

// Get returns the first value of name, or "".
func (t Table) Get(name string) string {
	value, _ := t.Lookup(name)
	return value
}

// Has reports whether name is set.
func (t Table) Has(name string) bool { return t.index(name) >= 0 }

// Add appends an entry, even if its name is there.
func (t *Table) Add(name, value string) { *t = append(*t, cgienv.Var{Name: name, Value: value}) }

// Set leaves one entry for name, in the place and spelling of the first.
func (t *Table) Set(name, value string) {
	i := t.index(name)
	if i < 0 {
		t.Add(name, value)
		return
	}
	(*t)[i].Value = value
	rest := (*t)[i+1:]
	rest.Unset(name)
	*t = (*t)[:i+1+len(rest)]
}

// Append joins value to the first entry for name with a comma, or adds it.
func (t *Table) Append(name, value string) {
	if i := t.index(name); i >= 0 {
		(*t)[i].Value += ", " + value
		return
	}
	t.Add(name, value)
}

// Unset removes every entry for name.
func (t *Table) Unset(name string) {
	*t = slices.DeleteFunc(*t, func(entry cgienv.Var) bool { return syntax.SameWord(entry.Name, name) })
}

// Compress leaves one entry for each name: in the first place, with the last value.
func (t *Table) Compress() {
	kept := (*t)[:0]
	for _, entry := range *t {
		if i := kept.index(entry.Name); i >= 0 {
			kept[i].Value = entry.Value
		} else {
			kept = append(kept, entry)
		}
	}
	*t = kept
}
