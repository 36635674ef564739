package envdump

import (
	"html"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/input"
)

var (
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	xdebugTags = regexp.MustCompile(`</?(?:font|small|b|i)\b[^>\n]*>`)
	// A <pre> alone says nothing: print_r's text stands in it unescaped.
	escapedArrow = regexp.MustCompile(`[] ]=&gt;`)
)

// decode sets the scanner's text: with LF line ends, no byte-order mark and no
// HTML escapes. Bytes that are not UTF-8 stay, since they may be the request's own.
func (s *scanner) decode(raw []byte) {
	text, wide := input.FromUTF16(raw)
	// Files that were joined have a mark at the start of each.
	s.text = strings.ReplaceAll(lineEnds.Replace(strings.TrimLeft(text, "\ufeff")), "\n\ufeff", "\n")
	if strings.HasPrefix(strings.TrimSpace(s.text), "<") && strings.Contains(s.text, "xdebug-var-dump") {
		s.text = xdebugTags.ReplaceAllString(s.text, "")
	}
	if escapedArrow.MatchString(s.text) && !strings.Contains(s.text, "=>") && !jsonOpening.MatchString(s.text) {
		s.text = html.UnescapeString(s.text)
	}
	if nul := strings.IndexByte(s.text, 0); nul >= 0 {
		s.failAt(nul, "a NUL byte: the file is not text in UTF-8, UTF-16 or a one-byte code page")
	} else if wide && len(raw)%2 != 0 {
		s.failAt(len(s.text), "the file ends in the middle of a UTF-16 character")
	}
}
