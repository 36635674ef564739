package pathinfo

import (
	"encoding/hex"
	"strings"
	"unicode/utf8"
)

// Yii tests for UTF-8 with a regular expression, which exhausts the stack of
// PCRE's JIT at this many characters. Yii takes the failure for "not UTF-8".
const maxCheckedCharacters = 8192

// decodePath returns url's path as Yii sees it, and whether Yii changed it as Latin-1.
func decodePath(url string) (string, bool) {
	path, _, _ := strings.Cut(url, "?")
	path = urlDecode(path)
	if passesForUTF8(path) {
		return path, false
	}
	converted := make([]byte, 0, 2*len(path))
	for i := range len(path) {
		converted = utf8.AppendRune(converted, rune(path[i]))
	}
	return string(converted), len(converted) != len(path)
}

// passesForUTF8 is stricter than utf8.ValidString: one control character makes
// Yii convert the whole path.
func passesForUTF8(path string) bool {
	for i := range len(path) {
		if c := path[i]; c == 0x7f || c < ' ' && c != '\t' && c != '\n' && c != '\r' {
			return false
		}
	}
	return utf8.ValidString(path) && (len(path) < maxCheckedCharacters || utf8.RuneCountInString(path) < maxCheckedCharacters)
}

// isEmpty is PHP's empty() for a string.
func isEmpty(s string) bool { return s == "" || s == "0" }

// urlDecode is PHP's urldecode: a plus is a space, and a percent sign without
// two hexadecimal digits stays as it is.
func urlDecode(s string) string {
	if !strings.ContainsAny(s, "%+") {
		return s
	}
	text := []byte(s)
	length := 0
	for i := 0; i < len(text); i++ {
		decoded := [1]byte{text[i]}
		if text[i] == '+' {
			decoded[0] = ' '
		} else if text[i] == '%' && i+2 < len(text) {
			if _, err := hex.Decode(decoded[:], text[i+1:i+3]); err == nil {
				i += 2
			}
		}
		text[length] = decoded[0]
		length++
	}
	return string(text[:length])
}
