package envdump

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const assignmentPattern = `(export[ \t]+|declare -x )?([A-Za-z_][\w.()-]*)(?:[ \t]+=[ \t]*|=)`

var (
	assignment = anchored(assignmentPattern)
	// quotedHeader is a variable whose own value has quotes around it.
	quotedHeader = anchored(`HTTP_(?:IF|SEC_CH)_`)

	shellQuoted = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\$`, `$`, "\\`", "`")
)

// readLines reads NAME=value lines. A blank line alone does not end a dump,
// since SERVER_SIGNATURE ends with a newline; one does when a name comes again after it.
func (s *scanner) readLines() {
	var dump table
	for s.skipSpace(); s.at(assignment) || strings.HasPrefix(s.rest(), "#"); s.skipSpace() {
		paragraph := s.paragraph()
		if slices.ContainsFunc(paragraph, func(v cgienv.Var) bool { _, known := dump.places[v.Name]; return known }) {
			s.add(dump.vars)
			dump = table{}
		}
		for _, each := range paragraph {
			s.set(&dump, each.Name, each.Value)
		}
	}
	if dump.vars != nil {
		s.add(dump.vars)
	}
}

func (s *scanner) paragraph() cgienv.Vars {
	var t table
	for s.more() && !s.at(lineEnd) {
		s.skipSpace()
		switch name := s.take(assignment); {
		case name != nil:
			s.set(&t, name[2], s.lineValue(name[2], name[1] != ""))
		case s.takeText("#"):
			s.takeLine()
		case !s.more(), s.at(filler):
			return t.vars
		default:
			s.fail("want NAME=value, found %s", s.found())
		}
	}
	return t.vars
}

func (s *scanner) lineValue(name string, fromShell bool) string {
	start := s.pos
	written := strings.TrimRight(s.takeLine(), " \t")
	value := unquote(written, !fromShell && quotedHeader.MatchString(name))
	if value == written && (strings.Contains(value, " #") || strings.Contains(value, "\t#")) {
		s.failAt(start, "the # in %.40q may start a comment: move the comment to its own line, or put the value in single quotes", name)
	}
	return value
}

func (s *scanner) takeLine() string {
	line, after, _ := strings.Cut(s.rest(), "\n")
	s.pos = len(s.text) - len(after)
	return line
}

// unquote takes off the quotes of a shell or a .env file, if they enclose the whole value.
func unquote(value string, keepDouble bool) string {
	last := len(value) - 1
	switch {
	case last < 1:
	case value[0] == '\'' && value[last] == '\'':
		return strings.NewReplacer(`'\''`, `'`, `'"'"'`, `'`).Replace(value[1:last])
	case value[0] == '"' && !keepDouble && closingQuote(value) == last:
		return shellQuoted.Replace(value[1:last])
	}
	return value
}
