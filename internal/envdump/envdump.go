// Package envdump reads $_SERVER in the forms in which people capture it: JSON,
// print_r, var_export, var_dump (PHP's and Xdebug's), Yii's log, and NAME=value lines.
package envdump

import (
	"regexp"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const (
	maxVariables = 10_000 // in one dump
	maxDepth     = 32     // of arrays
	maxFiller    = 32     // pieces between two dumps
)

const knownForms = "want $_SERVER as JSON, print_r, var_export, var_dump or NAME=value lines"

// filler is what stands around dumps: tags, code fences, Xdebug's "file:line:",
// the PHP code that holds an array, and the 1 of "echo print_r(…)".
var filler = anchored(`\s*(?:(?i:</?(?:pre|code|html|body|br|hr)\b[^>\n]*>)|` + "```\\w*" +
	`|<\?php|\?>|return\b|\$_SERVER\s*=|[;1]|(?:/|[A-Z]:\\)[^\n]*?\.php:\d+:)`)

// forms are tried in order at the start of each dump.
var forms = []struct {
	opening *regexp.Regexp
	read    func(*scanner)
}{
	{jsonOpening, (*scanner).readJSON},
	{printOpening, func(s *scanner) { s.add(s.printArray()) }},
	{dumpOpening, func(s *scanner) { s.add(s.dumpArray()) }},
	{xdebugOpening, func(s *scanner) { s.add(s.xdebugArray()) }},
	{exportOpening, func(s *scanner) { s.add(s.exportArray()) }},
	{anchored(`#|` + assignmentPattern), (*scanner).readLines},
}

// Read returns each dump in a file, with its variables in order. Numbers become
// strings; arrays such as argv, and nulls, are left out. name is what errors
// call the file. An error is a *cgienv.ConfigError.
func Read(name string, text []byte) ([]cgienv.Vars, error) {
	s := &scanner{name: name}
	s.decode(text)
	for s.skipFiller(); s.more(); s.skipFiller() {
		s.readDump()
	}
	switch {
	case s.err != nil:
		return nil, s.err
	case len(s.dumps) == 0:
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: name}, Cause: "there are no variables: " + knownForms}
	}
	return s.dumps, nil
}

func (s *scanner) skipFiller() {
	for range maxFiller {
		if s.take(filler) == nil {
			break
		}
	}
	s.skipSpace()
}

func (s *scanner) readDump() {
	for _, form := range forms {
		if s.at(form.opening) {
			form.read(s)
			return
		}
	}
	s.fail("%s starts no dump: %s", s.found(), knownForms)
}
