package xmltree

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/input"
)

const byteOrderMark = "\uFEFF"

var (
	declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)["']`)
	lineEnds         = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// decode returns a file as UTF-8 with LF line ends. Its first bytes count for
// more than its declaration, which editors leave alone when they change the encoding.
func decode(name string, data []byte) (string, error) {
	text, wide := input.FromUTF16(data)
	if declared := declaredEncoding.FindStringSubmatch(text); !wide && declared != nil && !strings.HasPrefix(strings.ToLower(declared[1]), "utf") {
		encoding, err := htmlindex.Get(declared[1])
		if err == nil {
			text, err = encoding.NewDecoder().String(text)
		}
		if err != nil {
			return "", errorAt(cgienv.Pos{File: name, Line: 1}, "the encoding %q is unknown", declared[1])
		}
	}
	text = lineEnds.Replace(strings.TrimLeft(text, byteOrderMark))
	pos := cgienv.Pos{File: name}
	for line := range strings.Lines(text) {
		if pos.Line++; !utf8.ValidString(line) {
			return "", errorAt(pos, `this line is not UTF-8: save the file as UTF-8, or declare its encoding, as in <?xml version="1.0" encoding="windows-1252"?>`)
		}
	}
	return text, nil
}
