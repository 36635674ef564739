// Package phpform reads query strings, form bodies and cookies as PHP 8.2 does,
// and writes query strings.
package phpform

import (
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// php.ini's defaults.
const (
	DefaultMaxVars = 1000    // max_input_vars
	maxNesting     = 64      // max_input_nesting_level
	maxPostSize    = 8 << 20 // post_max_size
)

// Query returns $_GET.
func Query(query string, maxVars int) *phpvalue.Array {
	vars := &phpvalue.Array{}
	count := 0
	for pair := range strings.SplitSeq(beforeNUL(query), "&") {
		if pair == "" {
			continue
		}
		if count++; count > maxVars {
			break
		}
		name, value, _ := strings.Cut(pair, "=")
		register(vars, decode(name), decode(value), lastWins)
	}
	return vars
}

// Cookies returns $_COOKIE. Names are not decoded, and a plus stays a plus.
func Cookies(header string, maxVars int) *phpvalue.Array {
	vars := &phpvalue.Array{}
	count := 0
	for pair := range strings.SplitSeq(beforeNUL(header), ";") {
		name, value, _ := strings.Cut(strings.TrimLeft(pair, phpvalue.Whitespace), "=")
		if name == "" {
			continue
		}
		if count++; count > maxVars {
			break
		}
		register(vars, name, decode(strings.ReplaceAll(value, "+", "%2B")), firstWins)
	}
	return vars
}

// Post returns $_POST for a request whose method is POST.
func Post(contentType, body string, maxVars int) *phpvalue.Array {
	vars := &phpvalue.Array{}
	if len(body) > maxPostSize {
		return vars
	}
	count := 0
	switch mediaType(contentType) {
	case "application/x-www-form-urlencoded":
		// Unlike in a query, empty pairs count, and one more than the limit gets in.
		for pair := range strings.SplitSeq(body, "&") {
			name, value, _ := strings.Cut(pair, "=")
			register(vars, decode(name), decode(value), lastWins)
			if count++; count > maxVars {
				break
			}
		}
	case "multipart/form-data":
		for name, value := range Fields(contentType, body) {
			if count++; count > maxVars {
				break
			}
			register(vars, name, value, lastWins)
		}
	}
	return vars
}

// ConsumesBody reports whether filling $_POST leaves nothing in php://input.
func ConsumesBody(contentType, body string) bool {
	_, hasBoundary := boundaryOf(contentType)
	return hasBoundary && mediaType(contentType) == "multipart/form-data" && len(body) <= maxPostSize
}

func mediaType(contentType string) string {
	if end := strings.IndexAny(contentType, ";, "); end >= 0 {
		contentType = contentType[:end]
	}
	return phpvalue.Lower(contentType)
}

// Multibyte is mb_parse_str: it scrubs what is not UTF-8, and fails as a whole
// on more than maxVars variables.
func Multibyte(body string, maxVars int) (*phpvalue.Array, bool) {
	vars := &phpvalue.Array{}
	count := 0
	for pair := range strings.SplitSeq(beforeNUL(body), "&") {
		if pair == "" {
			continue
		}
		if count++; count > maxVars {
			return nil, false
		}
		name, value, _ := strings.Cut(pair, "=")
		register(vars, scrub(decode(name)), scrub(decode(value)), lastWins)
	}
	return vars, true
}

// scrub puts one question mark for each stray byte or unfinished character.
func scrub(s string) string {
	var out strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r != utf8.RuneError || size > 1 {
			out.WriteRune(r)
		} else {
			out.WriteByte('?')
			for size < len(s) && !utf8.FullRuneInString(s[:size+1]) {
				size++
			}
		}
		s = s[size:]
	}
	return out.String()
}

func beforeNUL(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

// decode is PHP's urldecode. Unlike url.QueryUnescape, it keeps a percent sign that starts no escape.
func decode(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	var out strings.Builder
	for text != "" {
		piece := text
		if next := strings.IndexByte(text[1:], '%'); next >= 0 {
			piece = text[:1+next]
		}
		decoded, err := url.QueryUnescape(piece)
		if err != nil {
			decoded = strings.ReplaceAll(piece, "+", " ")
		}
		out.WriteString(decoded)
		text = text[len(piece):]
	}
	return out.String()
}
