package syntax

import "strings"

// skipLua moves past the "}" that ends a block of Lua. Braces in Lua's strings and comments do not count.
func (s *scanner) skipLua(owner *Directive) error {
	for depth := 1; s.at < len(s.text); {
		switch s.text[s.at] {
		case '{':
			depth++
		case '}':
			depth--
		}
		s.advance(s.at + luaTokenLength(s.text[s.at:]))
		if depth == 0 {
			return nil
		}
	}
	return s.unclosed(owner)
}

// luaTokenLength measures the string or comment that code starts with. Anything else is one byte.
func luaTokenLength(code string) int {
	switch {
	case code[0] == '"' || code[0] == '\'':
		return closingQuote(code, 0) + 1
	case strings.HasPrefix(code, "--"):
		if length := longBracketLength(code[2:]); length > 0 {
			return 2 + length
		}
		comment, _, _ := strings.Cut(code, "\n")
		return len(comment)
	}
	return max(1, longBracketLength(code))
}

// longBracketLength measures a leading [[...]] or [==[...]==], and is 0 when there is none.
func longBracketLength(code string) int {
	if !strings.HasPrefix(code, "[") {
		return 0
	}
	rest := strings.TrimLeft(code[1:], "=")
	if !strings.HasPrefix(rest, "[") {
		return 0
	}
	closer := "]" + code[1:len(code)-len(rest)] + "]"
	_, after, _ := strings.Cut(rest, closer)
	return len(code) - len(after)
}
