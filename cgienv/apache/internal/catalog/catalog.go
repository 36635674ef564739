// Package catalog knows every directive that ships with Apache: its module,
// where it may stand and how many arguments it takes.
package catalog

import (
	_ "embed" // for directives.txt
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// Class is a set of the directive classes that AllowOverride names.
type Class uint8

// The classes.
const (
	AuthConfig Class = 1 << iota
	FileInfo
	Indexes
	Limit
	Options
	All = AuthConfig | FileInfo | Indexes | Limit | Options
)

var classNames = []string{"AuthConfig", "FileInfo", "Indexes", "Limit", "Options"}

// ClassNamed returns the class of that name in any case, or 0.
func ClassNamed(name string) Class {
	if syntax.SameWord(name, "All") {
		return All
	}
	if i := slices.IndexFunc(classNames, func(each string) bool { return syntax.SameWord(each, name) }); i >= 0 {
		return 1 << i
	}
	return 0
}

// String returns the names of the classes as alternatives.
func (c Class) String() string {
	var names []string
	for i, name := range classNames {
		if c&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " or ")
}

// Entry describes one directive.
type Entry struct {
	// Name starts with "<" for a section.
	Name string
	// Module is the short name, such as "rewrite".
	Module string
	// InServer and InDirectory say whether it may stand outside and inside
	// <Directory> and its kin.
	InServer, InDirectory bool
	// Override holds the classes that admit it to a .htaccess file.
	Override Class
	arity    string
}

//go:embed directives.txt
var listing string

// Entries returns the directives by their names in lower case.
var Entries = sync.OnceValue(func() map[string]*Entry {
	entries := map[string]*Entry{}
	for line := range strings.Lines(listing) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.Fields(line)
		var override Class
		for name := range strings.SplitSeq(fields[2], "|") {
			override |= ClassNamed(name)
		}
		for _, field := range fields[3:] {
			name, arity, _ := strings.Cut(field, "/")
			if key := syntax.Lower(name); entries[key] == nil {
				entries[key] = &Entry{name, fields[0], fields[1] != "directory", fields[1] != "server", override, arity}
			}
		}
	}
	return entries
})

// Find returns the directive of that name in any case, or nil.
func Find(name string) *Entry { return Entries()[syntax.Lower(name)] }

// Arguments splits a directive's line and checks the number of words.
func (e *Entry) Arguments(line string) ([]string, error) {
	words := syntax.Words(line)
	switch e.arity {
	case "":
		return words, nil
	case "flag":
		if len(words) == 0 || (!syntax.SameWord(words[0], "on") && !syntax.SameWord(words[0], "off")) {
			return nil, fmt.Errorf("it must be On or Off, not %q", line)
		}
		return words, nil
	}
	least, most, wanted := int(e.arity[0]-'0'), int(e.arity[len(e.arity)-1]-'0'), strings.Replace(e.arity, "-", " to ", 1)
	if strings.HasSuffix(e.arity, "+") {
		most, wanted = math.MaxInt, "at least "+e.arity[:1]
	}
	given := len(words)
	// An empty word counts as one that is missing.
	if empty := slices.Index(words, ""); empty >= 0 {
		words = words[:empty]
	}
	if given > most || len(words) < least {
		return nil, fmt.Errorf("it takes %s argument(s), but was given %q", wanted, line)
	}
	return words, nil
}
