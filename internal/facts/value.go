// Package facts reads a result as named values, which is how cases, diff and
// envtest compare one.
package facts

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/safetext"
)

// The names of facts, spelled as in a cases file.
const (
	Outcome  = "outcome"
	Status   = "status"
	Location = "location"
	File     = "file"
	Script   = "script"

	URL       = "url"
	ScriptURL = "scriptUrl"
	BaseURL   = "baseUrl"
	PathInfo  = "pathInfo"
	HostInfo  = "hostInfo"
	Method    = "method"
	UserIP    = "userIP"
	Route     = "route"
	Params    = "params"

	// ServerPrefix and a variable's name make the name of a fact.
	ServerPrefix = "server."
)

var (
	// OfOutcome names what the web server and PHP decide.
	OfOutcome = []string{Outcome, Status, Location, File, Script}
	// OfYii names what Yii makes of it.
	OfYii = []string{URL, ScriptURL, BaseURL, PathInfo, HostInfo, Method, UserIP, Route, Params}
)

// Fact is a named value.
type Fact struct {
	Name string
	Value
}

// Value is text, a set of parameters, or null. The zero value is null: a
// variable that is absent, or a value for which Yii throws.
type Value struct {
	Set  bool
	Text string
	// Items is not nil for parameters. It is sorted, and a nested name reads "a[b]".
	Items cgienv.Vars
}

// Text returns the value for a string.
func Text(text string) Value { return Value{Set: true, Text: text} }

// Items returns the value for parameters, which it sorts.
func Items(items cgienv.Vars) Value {
	if items == nil {
		items = cgienv.Vars{}
	}
	slices.SortStableFunc(items, func(a, b cgienv.Var) int { return strings.Compare(a.Name, b.Name) })
	return Value{Set: true, Items: items}
}

// Equal reports whether two values are the same.
func (v Value) Equal(other Value) bool {
	return v.Set == other.Set && v.Text == other.Text && slices.Equal(v.Items, other.Items)
}

// String returns the value for people, on one line.
func (v Value) String() string {
	switch {
	case !v.Set:
		return "null"
	case v.Items == nil:
		return Quote(v.Text)
	}
	pairs := make([]string, len(v.Items))
	for i, item := range v.Items {
		pairs[i] = safetext.Line(item.Name) + ": " + Quote(item.Value)
	}
	return "{" + strings.Join(pairs, ", ") + "}"
}

// Quote shows text between quotes, with nothing in it that acts on a terminal.
func Quote(text string) string { return `"` + safetext.Line(text) + `"` }

// Nested returns the name of a parameter within another. An empty parent is the top.
func Nested(parent, key string) string {
	if parent == "" {
		return key
	}
	return parent + "[" + key + "]"
}
