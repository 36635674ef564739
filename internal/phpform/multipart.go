package phpform

import (
	"iter"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Fields yields the names and values of a multipart/form-data body, leaving out
// files. mime/multipart is stricter than PHP about line ends and quoting.
func Fields(contentType, body string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		boundary, found := boundaryOf(contentType)
		if !found {
			return
		}
		delimiter := "--" + boundary
		for body != "" {
			var line, disposition string
			if line, body = cutLine(body); line != delimiter {
				continue
			}
			disposition, body = cutHeaders(body)
			name, isField := fieldName(disposition)
			if !isField {
				continue
			}
			value, _, ended := strings.Cut(body, "\n"+delimiter)
			body = body[len(value):]
			if ended {
				value = strings.TrimSuffix(value, "\r")
			}
			if !yield(name, value) {
				return
			}
		}
	}
}

func boundaryOf(contentType string) (string, bool) {
	at := strings.Index(phpvalue.Lower(contentType), "boundary")
	if at < 0 {
		return "", false
	}
	_, boundary, found := strings.Cut(contentType[at:], "=")
	if quoted, isQuoted := strings.CutPrefix(boundary, `"`); isQuoted {
		boundary, _, found = strings.Cut(quoted, `"`)
	} else if end := strings.IndexAny(boundary, ",;"); end >= 0 {
		boundary = boundary[:end]
	}
	return boundary, found
}

func cutLine(text string) (line, rest string) {
	line, rest, _ = strings.Cut(text, "\n")
	return strings.TrimSuffix(line, "\r"), rest
}

// cutHeaders returns a part's Content-Disposition, and what follows its headers.
func cutHeaders(part string) (disposition, rest string) {
	var value strings.Builder
	inDisposition, seen := false, false
	for line, rest := cutLine(part); ; line, rest = cutLine(rest) {
		name, text, isHeader := strings.Cut(line, ":")
		switch {
		case line == "":
			return value.String(), rest
		case isHeader && !isSpace(line[0]):
			inDisposition = !seen && strings.EqualFold(name, "Content-Disposition")
			seen = seen || inDisposition
		default:
			text = line
		}
		if inDisposition {
			value.WriteString(text)
		}
	}
}

func fieldName(disposition string) (name string, isField bool) {
	for disposition != "" {
		end := indexUnquoted(disposition, ';')
		key, value, hasValue := strings.Cut(strings.TrimLeft(disposition[:end], phpvalue.Whitespace), "=")
		disposition = disposition[min(end+1, len(disposition)):]
		switch {
		case hasValue && strings.EqualFold(key, "filename"):
			return "", false
		case hasValue && strings.EqualFold(key, "name"):
			name, isField = unquote(strings.TrimLeft(value, phpvalue.Whitespace)), true
		}
	}
	return name, isField
}

// indexUnquoted returns len(s) when there is no such byte outside quotes.
func indexUnquoted(s string, wanted byte) int {
	var quote byte
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quote == 0 && c == wanted:
			return i
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote != 0 && c == '\\' && i+1 < len(s) && s[i+1] == quote:
			i++
		case c == quote:
			quote = 0
		}
	}
	return len(s)
}

func unquote(s string) string {
	ends, escapable := phpvalue.Whitespace, `\`
	if strings.HasPrefix(s, `"`) || strings.HasPrefix(s, `'`) {
		ends, escapable, s = s[:1], `\`+s[:1], s[1:]
	}
	var out strings.Builder
	for i := 0; i < len(s) && strings.IndexByte(ends, s[i]) < 0; i++ {
		if s[i] == '\\' && i+1 < len(s) && strings.IndexByte(escapable, s[i+1]) >= 0 {
			i++
		}
		out.WriteByte(s[i])
	}
	return out.String()
}
