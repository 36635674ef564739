package windows

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

// The code pages that a Windows system locale can have.
var codePages = map[int]encoding.Encoding{
	874: charmap.Windows874, 932: japanese.ShiftJIS, 936: simplifiedchinese.GBK,
	949: korean.EUCKR, 950: traditionalchinese.Big5,
	1250: charmap.Windows1250, 1251: charmap.Windows1251, 1252: charmap.Windows1252,
	1253: charmap.Windows1253, 1254: charmap.Windows1254, 1255: charmap.Windows1255,
	1256: charmap.Windows1256, 1257: charmap.Windows1257, 1258: charmap.Windows1258,
	65001: unicode.UTF8,
}

// CodePage is the encoding in which Windows hands text to programs that take bytes.
type CodePage struct {
	Number   int
	encoding encoding.Encoding
}

// NewCodePage returns the code page with that number.
func NewCodePage(number int) (CodePage, error) {
	found, ok := codePages[number]
	if !ok {
		return CodePage{}, fmt.Errorf("code page %d is not a system code page: want one of %v", number, slices.Sorted(maps.Keys(codePages)))
	}
	return CodePage{number, found}, nil
}

// Encode turns UTF-8 into the code page, with "?" for what that lacks. Bytes
// that are not UTF-8 stay as they are.
func (c CodePage) Encode(text string) string {
	if IsASCII(text) {
		return text
	}
	var out strings.Builder
	encoder := c.encoding.NewEncoder()
	for len(text) > 0 {
		_, size := utf8.DecodeRuneInString(text)
		char := text[:size]
		text = text[size:]
		if size > 1 {
			var err error
			if char, err = encoder.String(char); err != nil {
				char = "?"
			}
		}
		out.WriteString(char)
	}
	return out.String()
}

// Decode reads bytes as UTF-8 if they are that, and otherwise in the code page.
func (c CodePage) Decode(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	text, err := c.encoding.NewDecoder().String(raw)
	if err != nil {
		return strings.ToValidUTF8(raw, string(utf8.RuneError))
	}
	return text
}
