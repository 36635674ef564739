package envdump

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// scanner keeps its first error and then jumps to the end of the text, so that
// callers need not check after each step.
type scanner struct {
	name, text string
	pos, depth int
	dumps      []cgienv.Vars
	err        error
}

func anchored(pattern string) *regexp.Regexp { return regexp.MustCompile(`\A(?:` + pattern + `)`) }

func (s *scanner) more() bool { return s.pos < len(s.text) }

func (s *scanner) rest() string { return s.text[s.pos:] }

// window is as much as any token may take. It keeps a look-ahead in a long line cheap.
func (s *scanner) window() string { return s.text[s.pos:min(len(s.text), s.pos+1024)] }

func (s *scanner) at(token *regexp.Regexp) bool { return token.MatchString(s.window()) }

// take returns a token's groups, or nil if it is not next.
func (s *scanner) take(token *regexp.Regexp) []string {
	groups := token.FindStringSubmatch(s.window())
	if groups != nil {
		s.pos += len(groups[0])
	}
	return groups
}

func (s *scanner) takeText(text string) bool {
	found := strings.HasPrefix(s.rest(), text)
	if found {
		s.pos += len(text)
	}
	return found
}

func (s *scanner) skipSpace() { s.pos = len(s.text) - len(strings.TrimLeft(s.rest(), " \t\n\u00a0")) }

// found quotes what comes next, for a message.
func (s *scanner) found() string {
	if !s.more() {
		return "the end of the file"
	}
	line, _, _ := strings.Cut(s.window(), "\n")
	return fmt.Sprintf("%.40q", line)
}

func (s *scanner) fail(format string, args ...any) { s.failAt(s.pos, format, args...) }

func (s *scanner) failAt(offset int, format string, args ...any) {
	if s.err == nil {
		offset = min(offset, len(strings.TrimRight(s.text, "\n")))
		pos := cgienv.Pos{File: s.name, Line: 1 + strings.Count(s.text[:offset], "\n")}
		s.err = &cgienv.ConfigError{Pos: pos, Cause: fmt.Sprintf(format, args...)}
	}
	s.pos = len(s.text)
}

func (s *scanner) add(vars cgienv.Vars) { s.dumps = append(s.dumps, vars) }

// table gathers variables. A name given twice keeps its first place and its last value, as in PHP.
type table struct {
	vars   cgienv.Vars
	places map[string]int
}

func (s *scanner) set(t *table, name, value string) {
	if place, known := t.places[name]; known {
		t.vars[place].Value = value
		return
	}
	if len(t.vars) == maxVariables {
		s.fail("a dump has more than %d variables", maxVariables)
		return
	}
	if t.places == nil {
		t.places = map[string]int{}
	}
	t.places[name] = len(t.vars)
	t.vars.Add(name, value)
}

// entry is one element of a dumped array. Its value counts only if it is scalar.
type entry struct {
	name, value string
	scalar      bool
}

// array reads entries until closed says that there are no more.
func (s *scanner) array(closed func() bool, next func() entry) cgienv.Vars {
	if s.depth++; s.depth > maxDepth {
		s.fail("arrays are nested more than %d deep", maxDepth)
	}
	defer func() { s.depth-- }()
	var t table
	start := s.pos
	for s.skipSpace(); s.err == nil && !closed(); s.skipSpace() {
		if !s.more() {
			s.failAt(start, "this array is never closed: the dump is cut short")
		} else if e := next(); e.scalar {
			s.set(&t, e.name, e.value)
		}
	}
	return t.vars
}

// scalar returns a number, a boolean or a null as PHP would make a string of it.
func scalar(name, word string) entry {
	switch strings.ToLower(word) {
	case "null":
		return entry{}
	case "true":
		word = "1"
	case "false":
		word = ""
	}
	return entry{name, word, true}
}
