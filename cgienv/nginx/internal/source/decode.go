package source

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// decode returns a file's text, and says so when nginx itself could not read it.
func (r *reader) decode(name string, raw []byte) (string, error) {
	if r.bytes += len(raw); r.bytes > MaxBytes {
		return "", &cgienv.ConfigError{
			Pos: cgienv.Pos{File: name}, Cause: fmt.Sprintf("the config is larger than %d MiB with its includes", MaxBytes>>20),
		}
	}
	text, fault := string(raw), ""
	switch {
	case bytes.HasPrefix(raw, []byte("\xEF\xBB\xBF")):
		text, fault = text[3:], "it starts with a byte-order mark"
	case bytes.HasPrefix(raw, []byte("\xFF\xFE")):
		text, fault = fromUTF16(raw[2:], binary.LittleEndian), "it is in UTF-16"
	case bytes.HasPrefix(raw, []byte("\xFE\xFF")):
		text, fault = fromUTF16(raw[2:], binary.BigEndian), "it is in UTF-16"
	}
	if fault != "" {
		r.Notices = append(r.Notices, cgienv.Note{
			Pos: cgienv.Pos{File: name, Line: 1}, Text: "nginx would reject this file: " + fault + "; save it as UTF-8 with no mark",
		})
	}
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", &cgienv.ConfigError{
			Pos:   cgienv.Pos{File: name, Line: 1 + strings.Count(before, "\n")},
			Cause: "a NUL byte: the file is binary, or UTF-16 with no byte-order mark",
		}
	}
	if strings.Contains(text, "\r") && !strings.Contains(text, "\n") && strings.Contains(text, "#") {
		r.Notices = append(r.Notices, cgienv.Note{
			Pos: cgienv.Pos{File: name, Line: 1}, Text: "lines end in CR alone, so for nginx the first comment runs to the end of the file",
		})
	}
	return text, nil
}

func fromUTF16(raw []byte, order binary.ByteOrder) string {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units))
}
