// Package syntax reads the text of one nginx config file into directives,
// splitting and unescaping words exactly as nginx does.
package syntax

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// MaxDepth is how deeply blocks may nest in one file.
const MaxDepth = 100

// Directive is a name with its arguments and, perhaps, a block.
type Directive struct {
	// Pos is where the name stands.
	Pos cgienv.Pos
	// EndLine holds the ";" or "{". It is the line that nginx names in errors.
	EndLine  int
	Name     string
	Args     []string
	HasBlock bool
	// Block is empty for a block of Lua, whose text is not kept.
	Block []*Directive
}

// String returns the directive without its block, on one line.
func (d *Directive) String() string {
	words := []string{d.Name}
	for _, arg := range d.Args {
		if arg == "" || strings.ContainsAny(arg, " \t\r\n;") {
			arg = `"` + arg + `"`
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

// placeholder is what envsubst and hosting panels fill in: ${PORT} and %web_port%.
var placeholder = regexp.MustCompile(`\$\{[A-Z][A-Z0-9_]*\}|%[a-z_]*[g-z][a-z_]*%`)

// Errorf returns an error at the line that nginx would name.
func (d *Directive) Errorf(format string, args ...any) error {
	cause := fmt.Sprintf(format, args...)
	if blank := placeholder.FindString(d.String()); blank != "" {
		cause += fmt.Sprintf(" (if the file is a template, fill in %s first)", blank)
	}
	if d.EndLine > d.Pos.Line {
		cause += fmt.Sprintf(` (the directive starts at %s; is a ";" missing?)`, d.Pos)
	}
	return &cgienv.ConfigError{Pos: cgienv.Pos{File: d.Pos.File, Line: d.EndLine}, Cause: cause}
}

// Notef returns a remark about the directive.
func (d *Directive) Notef(format string, args ...any) cgienv.Note {
	return cgienv.Note{Pos: d.Pos, Directive: d.Name, Text: fmt.Sprintf(format, args...)}
}

// Parse reads a file called name. The notes tell of what it read although
// nginx would not. An error is a *cgienv.ConfigError.
func Parse(name, text string) ([]*Directive, []cgienv.Note, error) {
	s := &scanner{file: name, text: text, line: 1}
	directives, err := s.block(nil, 0, 0)
	if err != nil {
		err = cmp.Or(s.strayBrace, err)
	}
	return directives, s.notes, err
}

// block reads up to the "}" that closes owner, or to the end when owner is nil.
func (s *scanner) block(owner *Directive, ownerIndent, depth int) ([]*Directive, error) {
	if depth > MaxDepth {
		return nil, s.errorf("blocks are nested more than %d deep", MaxDepth)
	}
	var directives []*Directive
	for {
		first, err := s.next()
		switch {
		case err != nil:
			return nil, err
		case first.kind == endOfFile && owner == nil:
			return directives, nil
		case first.kind == closeBlock && owner != nil:
			if s.leftOpen == nil && s.indent >= 0 && s.indent < ownerIndent {
				s.leftOpen = owner
			}
			return directives, nil
		case first.kind == endOfFile:
			return nil, s.unclosed(cmp.Or(s.leftOpen, owner))
		case first.kind != word:
			return nil, s.errorf("unexpected %q", first.text)
		}
		directive, err := s.directive(first, depth)
		if err != nil {
			return nil, err
		}
		directives = append(directives, directive)
	}
}

func (s *scanner) unclosed(owner *Directive) error {
	return s.errorf(`unexpected end of file, expecting "}" to close the %q at %s`, owner.Name, owner.Pos)
}

func (s *scanner) directive(name token, depth int) (*Directive, error) {
	d := &Directive{Pos: cgienv.Pos{File: s.file, Line: name.line}, Name: name.text}
	indent := s.indent
	if s.strayBrace == nil && strings.Contains(d.Name, "}") {
		s.strayBrace = &cgienv.ConfigError{
			Pos: d.Pos, Cause: fmt.Sprintf("unknown directive %q; a regex that holds braces must be in quotes", d.Name),
		}
	}
	for {
		next, err := s.next()
		if err != nil {
			return nil, err
		}
		d.EndLine = s.line
		switch next.kind {
		case word:
			d.Args = append(d.Args, next.text)
		case semicolon:
			if s.strayBrace == nil {
				s.strayBrace = missingBrace(d)
			}
			return d, nil
		case openBlock:
			d.HasBlock = true
			if strings.HasSuffix(d.Name, "_by_lua_block") {
				return d, s.skipLua(d)
			}
			d.Block, err = s.block(d, indent, depth+1)
			return d, err
		case closeBlock:
			return nil, d.Errorf(`unexpected "}"`)
		case endOfFile:
			return nil, d.Errorf(`unexpected end of file, expecting ";" or "}"`)
		}
	}
}

// missingBrace is for a directive that ended in ";". nginx stops at one that needed a block, long before the extra "}".
func missingBrace(d *Directive) error {
	if (d.Name != "location" && d.Name != "if") || len(d.Args) < 2 {
		return nil
	}
	cause := fmt.Sprintf(`directive %q has no opening "{"`, d.Name)
	if slices.ContainsFunc(d.Args, func(arg string) bool { return strings.HasSuffix(arg, "${") }) {
		cause += `; "${" starts a variable, so put a space between the two`
	} else if d.EndLine > d.Pos.Line {
		cause += fmt.Sprintf(" (the directive starts at %s)", d.Pos)
	}
	return &cgienv.ConfigError{Pos: cgienv.Pos{File: d.Pos.File, Line: d.EndLine}, Cause: cause}
}
