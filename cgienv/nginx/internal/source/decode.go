package source

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// decode returns a file's text, and says so when nginx itself could not read it.
func (r *reader) decode(name string, raw []byte) (string, error) {
	if r.bytes += len(raw); r.bytes > MaxBytes {
		return "", &cgienv.ConfigError{
			Pos: cgienv.Pos{File: name}, Cause: fmt.Sprintf("the config is larger than %d MiB with its includes", MaxBytes>>20),
		}
	}
	text, wide := input.FromUTF16(raw)
	text, marked := strings.CutPrefix(text, "\ufeff")
	fault := "it starts with a byte-order mark"
	if wide {
		fault = "it is in UTF-16"
	}
	if wide || marked {
		r.Notices = append(r.Notices, cgienv.Note{
			Pos: cgienv.Pos{File: name, Line: 1}, Text: "nginx would reject this file: " + fault + "; save it as UTF-8 with no mark",
		})
	}
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", &cgienv.ConfigError{
			Pos:   cgienv.Pos{File: name, Line: 1 + strings.Count(before, "\n")},
			Cause: "a NUL byte: the file is not text",
		}
	}
	if strings.Contains(text, "\r") && !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
		r.Notices = append(r.Notices, cgienv.Note{
			Pos: cgienv.Pos{File: name, Line: 1}, Text: "lines end in CR alone, so nginx would take all after a \"#\" for one comment; save it with LF",
		})
	}
	return text, nil
}
