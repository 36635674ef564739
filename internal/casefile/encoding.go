package casefile

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

const byteOrderMark = "\ufeff"

// spelling is how a file was saved, so that an update can save it alike.
type spelling struct {
	encoding encoding.Encoding
	mark     bool
	newline  string
}

// decode returns the text as UTF-8 with line feeds. YAML tells UTF-16 by its
// mark, or by the zero byte of the first character.
func decode(raw []byte) (string, spelling, error) {
	saved := spelling{encoding: encoding.Nop, newline: "\n"}
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		saved.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		saved.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	text, err := saved.encoding.NewDecoder().String(string(raw))
	if err != nil {
		return "", saved, faultAt(0, "%v", err)
	}
	text, saved.mark = strings.CutPrefix(text, byteOrderMark)
	if i := strings.IndexAny(text, "\r\n"); i >= 0 && text[i] == '\r' {
		if saved.newline = "\r"; strings.HasPrefix(text[i:], "\r\n") {
			saved.newline = "\r\n"
		}
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) {
			return "", saved, faultAt(i+1, "this line is not UTF-8; save the file as UTF-8")
		}
		if strings.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' }) {
			return "", saved, faultAt(i+1, "this line holds a control character, which YAML forbids")
		}
	}
	return text, saved, nil
}

func (s spelling) encode(text string) ([]byte, error) {
	if s.mark {
		text = byteOrderMark + text
	}
	return s.encoding.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", s.newline)))
}
