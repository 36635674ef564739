package envdump

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

var (
	exportOpening = anchored(`array\s*\(|\[`)
	exportWord    = anchored(`-?\d[\d.]*(?:[eE][-+]?\d+)?|(?i:true|false|null)\b`)

	singleQuoted = strings.NewReplacer(`\\`, `\`, `\'`, `'`)
	doubleQuoted = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\$`, `$`, `\0`, "\x00", `\n`, "\n", `\r`, "\r", `\t`, "\t")
	// Yii's log has no commas, and escapes as addslashes does.
	slashed = strings.NewReplacer(`\\`, `\`, `\'`, `'`, `\"`, `"`, `\0`, "\x00")
)

// exportArray reads a PHP array literal, or the likeness of one in Yii's log.
func (s *scanner) exportArray() cgienv.Vars {
	closing := ")"
	if s.take(exportOpening)[0] == "[" {
		closing = "]"
	}
	return s.array(func() bool { return s.takeText(closing) }, func() entry {
		key := s.exportValue("")
		if s.skipSpace(); !s.takeText("=>") {
			if s.depth == 1 {
				s.fail("want => after a name, found %s", s.found())
			}
			s.takeText(",")
			return entry{}
		}
		s.skipSpace()
		e := s.exportValue(key.value)
		s.skipSpace()
		s.takeText(",")
		return e
	})
}

func (s *scanner) exportValue(name string) entry {
	if word := s.take(exportWord); word != nil {
		return scalar(name, word[0])
	}
	if s.at(exportOpening) {
		s.exportArray()
		return entry{}
	}
	var value strings.Builder
	for joined := true; joined; joined = s.takeText(".") { // var_export writes a NUL as '' . "\0" . ''
		s.skipSpace()
		value.WriteString(s.exportString())
		s.skipSpace()
	}
	return entry{name, value.String(), true}
}

func (s *scanner) exportString() string {
	text := s.rest()
	if text == "" || (text[0] != '\'' && text[0] != '"') {
		s.fail("want a quoted string, a number or an array, found %s", s.found())
		return ""
	}
	end := closingQuote(text)
	if end < 0 {
		s.fail("this string is never closed: the dump is cut short")
		return ""
	}
	s.pos += end + 1
	switch {
	case text[0] == '"':
		return doubleQuoted.Replace(text[1:end])
	case s.at(lineEnd):
		return slashed.Replace(text[1:end])
	}
	return singleQuoted.Replace(text[1:end])
}

// closingQuote returns the place of the quote that answers text's first byte, or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case text[0]:
			return i
		case '\\':
			i++
		}
	}
	return -1
}
