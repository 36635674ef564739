package envdump

import (
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const printKeyPattern = `\[([^\[\]\n]{1,256})\] =>`

var (
	printOpening = anchored(`Array(\s*)\(`)
	printNested  = anchored(` Array\s*\(\s*(?:\)|` + printKeyPattern + `)`)
	printKey     = anchored(printKeyPattern)
	// print_r does not quote, so a value runs to the next key or closing parenthesis.
	printLineEnd = regexp.MustCompile(`\n[ \t\x{a0}]*(?:` + printKeyPattern + `|\)[ \t]*(?:\n|<|\z))`)
	// A browser shows a dump with no <pre> on one line.
	printInlineEnd = regexp.MustCompile(`\s(?:` + printKeyPattern + `|\)(?:\s|<|1|\z))`)
)

func (s *scanner) printArray() cgienv.Vars {
	valueEnd := printInlineEnd
	padding, _, multiline := strings.Cut(s.take(printOpening)[1], "\n")
	if multiline || s.at(lineEnd) {
		valueEnd = printLineEnd
	}
	return s.array(func() bool { return s.takeText(")") }, func() entry {
		key := s.take(printKey)
		switch {
		case key == nil:
			s.fail("want print_r's [NAME] => value, found %s", s.found())
			return entry{}
		case s.at(printNested):
			s.skipSpace()
			s.printArray()
			return entry{}
		}
		value := strings.TrimPrefix(s.takeUntil(valueEnd), " ")
		if multiline && padding != "" { // a terminal padded every line, as it did the first
			value = strings.TrimRight(value, " \t")
		}
		return entry{key[1], value, true}
	})
}

var lineEnd = anchored(`[ \t]*\n`)

// takeUntil takes the text before the first match of end, or else all that is left.
func (s *scanner) takeUntil(end *regexp.Regexp) string {
	text := s.rest()
	if found := end.FindStringIndex(text); found != nil {
		text = text[:found[0]]
	}
	s.pos += len(text)
	return text
}
