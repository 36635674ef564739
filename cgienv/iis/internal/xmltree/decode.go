package xmltree

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const byteOrderMark = "\uFEFF"

var (
	declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)["']`)
	lineEnds         = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// decode returns a file as UTF-8 with LF line ends.
func decode(name string, data []byte) (string, error) {
	from, err := encodingOf(name, data)
	if err != nil {
		return "", err
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", errorAt(cgienv.Pos{File: name}, "the file cannot be decoded: %v", err)
		}
	}
	text := lineEnds.Replace(strings.TrimLeft(string(data), byteOrderMark))
	if utf8.ValidString(text) {
		return text, nil
	}
	pos := cgienv.Pos{File: name}
	for line := range strings.Lines(text) {
		if pos.Line++; !utf8.ValidString(line) {
			break
		}
	}
	return "", errorAt(pos, `this line is not UTF-8: save the file as UTF-8, or declare its encoding, as in <?xml version="1.0" encoding="windows-1252"?>`)
}

// encodingOf returns nil for UTF-8. The bytes count for more than the
// declaration, which editors leave as it was when they save in another encoding.
func encodingOf(name string, data []byte) (encoding.Encoding, error) {
	if wide := wideEncoding(data); wide != nil {
		return wide, nil
	}
	declared := declaredEncoding.FindSubmatch(data[:min(len(data), 256)])
	if declared == nil || bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")) {
		return nil, nil
	}
	named, err := htmlindex.Get(string(declared[1]))
	if err != nil {
		return nil, errorAt(cgienv.Pos{File: name, Line: 1}, "the encoding %q is unknown", declared[1])
	}
	return named, nil
}

func wideEncoding(data []byte) encoding.Encoding {
	switch {
	case len(data) < 2:
		return nil
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
