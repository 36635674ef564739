package cgienv

import (
	"maps"
	"slices"
)

// Var is one CGI variable.
type Var struct {
	Name, Value string
}

// Vars is an ordered list of variables. A web server may send one name twice;
// PHP keeps the last value, and so do the look-ups here.
type Vars []Var

// VarsFromMap returns the variables of m, sorted by name.
func VarsFromMap(m map[string]string) Vars {
	vars := make(Vars, 0, len(m))
	for _, name := range slices.Sorted(maps.Keys(m)) {
		vars = append(vars, Var{name, m[name]})
	}
	return vars
}

// Lookup returns the value of name, and whether it is set at all.
func (v Vars) Lookup(name string) (string, bool) {
	if i := v.last(name); i >= 0 {
		return v[i].Value, true
	}
	return "", false
}

// Get returns the value of name, or "" when it is unset.
func (v Vars) Get(name string) string {
	value, _ := v.Lookup(name)
	return value
}

// Add appends a variable, even if its name is already there.
func (v *Vars) Add(name, value string) {
	*v = append(*v, Var{name, value})
}

// Set replaces the value of name in place, or appends the variable.
func (v *Vars) Set(name, value string) {
	if i := v.last(name); i >= 0 {
		(*v)[i].Value = value
		return
	}
	v.Add(name, value)
}

// Delete removes every variable called name.
func (v *Vars) Delete(name string) {
	*v = slices.DeleteFunc(*v, func(each Var) bool { return each.Name == name })
}

// Map returns the variables without their order.
func (v Vars) Map() map[string]string {
	m := make(map[string]string, len(v))
	for _, each := range v {
		m[each.Name] = each.Value
	}
	return m
}

func (v Vars) last(name string) int {
	for i := len(v) - 1; i >= 0; i-- {
		if v[i].Name == name {
			return i
		}
	}
	return -1
}
