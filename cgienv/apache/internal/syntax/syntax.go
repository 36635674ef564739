// Package syntax reads Apache's config format: one directive a line, and
// sections in angle brackets. It knows no directive by name.
package syntax

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// MaxDepth is how deeply sections may nest.
const MaxDepth = 100

// Directive is one logical line, or a section with all that it holds.
type Directive struct {
	Pos cgienv.Pos
	// Name is as written. A section's starts with "<".
	Name string
	// Args is the rest of the line, unsplit and without a section's ">".
	Args     string
	Children []*Directive
	// Unclosed is set for a section that the end of its file cuts short.
	Unclosed bool
	// CrowdedEnd is the line of the closing tag if more text follows it there, or 0.
	CrowdedEnd int
}

// IsSection reports whether the directive is written in angle brackets.
func (d *Directive) IsSection() bool { return strings.HasPrefix(d.Name, "<") }

// Label returns the name as the manual writes it.
func (d *Directive) Label() string {
	if d.IsSection() {
		return d.Name + ">"
	}
	return d.Name
}

// String returns the directive's own line.
func (d *Directive) String() string {
	line := strings.TrimRight(d.Name+" "+d.Args, " ")
	if d.IsSection() {
		return line + ">"
	}
	return line
}

// Errorf returns an error at the directive's position.
func (d *Directive) Errorf(format string, args ...any) error {
	return &cgienv.ConfigError{Pos: d.Pos, Cause: fmt.Sprintf(format, args...)}
}

// Parse reads a file whose logical lines may be maxLine bytes long. Whether an
// unclosed section is a fault depends on its name, and is left to the caller.
func Parse(name, text string, maxLine int) ([]*Directive, error) {
	if err := checkEncoding(name, text); err != nil {
		return nil, err
	}
	open := []*Directive{{}}
	for lines := (lineReader{rest: text}); lines.rest != ""; {
		d := &Directive{Pos: cgienv.Pos{File: name, Line: lines.count + 1}}
		line := lines.next()
		if len(line) > maxLine {
			return nil, d.Errorf("the line is longer than %d bytes", maxLine)
		}
		if line = strings.Trim(line, Space); line == "" || line[0] == '#' {
			continue
		}
		d.Name, d.Args = Cut(line)
		var err error
		if open, err = place(open, d); err != nil {
			return nil, err
		}
	}
	for _, section := range open[1:] {
		section.Unclosed = true
	}
	return open[0].Children, nil
}

// place adds d to the innermost open section, and returns the sections now open.
func place(open []*Directive, d *Directive) ([]*Directive, error) {
	parent := open[len(open)-1]
	if closed, closes := strings.CutPrefix(d.Name, "</"); closes {
		switch {
		case len(open) == 1:
			return nil, d.Errorf("%s closes no section", d.Name)
		case !strings.HasSuffix(closed, ">"):
			return nil, d.Errorf("%s lacks its closing >", d.Name)
		case !strings.EqualFold("<"+closed, parent.Label()):
			return nil, d.Errorf("expected </%s>, for the section on line %d, but found %s", parent.Name[1:], parent.Pos.Line, d.Name)
		case d.Args != "":
			parent.CrowdedEnd = d.Pos.Line
		}
		return open[:len(open)-1], nil
	}
	parent.Children = append(parent.Children, d)
	if !d.IsSection() {
		return open, nil
	}
	if name, bare := strings.CutSuffix(d.Name, ">"); bare && d.Args == "" {
		d.Name = name
	} else if end := strings.LastIndexByte(d.Args, '>'); end >= 0 {
		d.Args = d.Args[:end]
	} else {
		return nil, d.Errorf("%s lacks its closing >", d.Name)
	}
	if len(open) > MaxDepth {
		return nil, d.Errorf("sections are nested more than %d deep", MaxDepth)
	}
	return append(open, d), nil
}

func checkEncoding(name, text string) error {
	refuse := func(at int, cause string) error {
		return &cgienv.ConfigError{Pos: cgienv.Pos{File: name, Line: 1 + strings.Count(text[:at], "\n")}, Cause: cause}
	}
	switch nul := strings.IndexByte(text, 0); {
	case strings.HasPrefix(text, "\xff\xfe"), strings.HasPrefix(text, "\xfe\xff"), nul == 0, nul == 1:
		return refuse(0, "the file is UTF-16 or binary, which Apache cannot read; save it as UTF-8")
	case strings.HasPrefix(text, ByteOrderMark):
		return refuse(0, "the file starts with a byte-order mark, which Apache takes for an invalid command; save it without one")
	case nul >= 0:
		return refuse(nul, "the line holds a NUL byte: this is not a text file")
	case !strings.Contains(text, "\n") && strings.Contains(strings.TrimRight(text, Space), "\r"):
		return refuse(0, "lines end in a bare carriage return, so Apache reads the file as one line; save it with LF or CRLF")
	}
	return nil
}

// ByteOrderMark is what Windows editors put before UTF-8.
const ByteOrderMark = "\xef\xbb\xbf"

type lineReader struct {
	rest  string
	count int
}

// next returns a logical line: a final backslash joins the next one, even to a comment.
func (l *lineReader) next() string {
	var joined strings.Builder
	for {
		line, rest, ended := strings.Cut(l.rest, "\n")
		l.rest = rest
		l.count++
		start, continues := strings.CutSuffix(strings.TrimSuffix(line, "\r"), `\`)
		if !continues || !ended {
			if joined.Len() == 0 {
				return line
			}
			return joined.String() + line
		}
		joined.WriteString(start)
	}
}
