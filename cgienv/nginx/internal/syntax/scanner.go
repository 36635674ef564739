package syntax

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// maxWord is the longest word that fits nginx's read buffer with its delimiter.
const maxWord = 4095

type tokenKind int

const (
	endOfFile tokenKind = iota
	word
	semicolon
	openBlock
	closeBlock
)

type token struct {
	kind tokenKind
	text string
	line int
}

type scanner struct {
	file, text string
	at, line   int
	notes      []cgienv.Note
	// indent is the width of the blanks before the last token, or -1 if it is not the first of its line.
	indent int
	// These are the likely causes, should the braces turn out not to balance: the first directive
	// that has a brace too many or too few, and the first block whose "}" stands further out than it does.
	strayBrace error
	leftOpen   *Directive
}

func (s *scanner) pos() cgienv.Pos { return cgienv.Pos{File: s.file, Line: s.line} }

func (s *scanner) errorf(format string, args ...any) error {
	return &cgienv.ConfigError{Pos: s.pos(), Cause: fmt.Sprintf(format, args...)}
}

// advance moves to the offset end, counting lines.
func (s *scanner) advance(end int) {
	end = min(end, len(s.text))
	s.line += strings.Count(s.text[s.at:end], "\n")
	s.at = end
}

func (s *scanner) next() (token, error) {
	s.skipBlanks()
	if s.at == len(s.text) {
		return token{kind: endOfFile}, nil
	}
	switch s.text[s.at] {
	case ';':
		return s.punctuation(semicolon), nil
	case '{':
		return s.punctuation(openBlock), nil
	case '}':
		return s.punctuation(closeBlock), nil
	case '"', '\'':
		return s.quotedWord()
	}
	return s.bareWord()
}

func (s *scanner) punctuation(kind tokenKind) token {
	s.at++
	return token{kind: kind, text: s.text[s.at-1 : s.at], line: s.line}
}

func (s *scanner) skipBlanks() {
	const tabWidth = 4
	if s.at > 0 {
		s.indent = -1
	}
	for s.at < len(s.text) {
		switch c := s.text[s.at]; {
		case c == '\n':
			s.at, s.line, s.indent = s.at+1, s.line+1, 0
		case isBlank(c):
			if s.at++; s.indent >= 0 && c == '\t' {
				s.indent += tabWidth
			} else if s.indent >= 0 {
				s.indent++
			}
		case c == '#':
			comment, _, _ := strings.Cut(s.text[s.at:], "\n")
			if len(comment) > maxWord {
				s.notes = append(s.notes, cgienv.Note{
					Pos: s.pos(), Text: fmt.Sprintf("nginx would reject this file: a comment is longer than %d bytes", maxWord),
				})
			}
			s.at += len(comment)
		default:
			return
		}
	}
}

// bareWord reads up to a blank, ";" or "{". Neither "}" nor "#" ends a word, and "${" is part of one.
func (s *scanner) bareWord() (token, error) {
	end, afterDollar := s.at, false
	for ; end < len(s.text); end++ {
		c := s.text[end]
		if c == '{' && afterDollar {
			continue
		}
		if isBlank(c) || c == ';' || c == '{' {
			break
		}
		afterDollar = c == '$'
		if c == '\\' {
			end++
		}
	}
	raw := s.text[s.at:min(end, len(s.text))]
	if len(raw) > maxWord {
		return token{}, s.errorf(`too long parameter %q started`, raw[:10]+"...")
	}
	found := token{kind: word, text: unescape(raw), line: s.line}
	s.advance(end)
	return found, nil
}

func (s *scanner) quotedWord() (token, error) {
	quote, opened := s.text[s.at], s.pos()
	end := closingQuote(s.text, s.at)
	if end-s.at > maxWord {
		return token{}, s.errorf("too long parameter, probably missing terminating %c character", quote)
	}
	raw := s.text[s.at+1 : end]
	s.advance(end + 1)
	if end == len(s.text) {
		return token{}, s.errorf("unexpected end of file: the %c at %s is never closed", quote, opened)
	}
	if s.at < len(s.text) && !isBlank(s.text[s.at]) && strings.IndexByte(";{)", s.text[s.at]) < 0 {
		return token{}, s.errorf("unexpected %q after the quoted text that starts at %s", s.text[s.at:s.at+1], opened)
	}
	return token{kind: word, text: unescape(raw), line: opened.Line}, nil
}

// closingQuote returns the offset of the quote that closes the one at open, or len(text).
func closingQuote(text string, open int) int {
	for i := open + 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[open]:
			return i
		}
	}
	return len(text)
}

// escapes are all that nginx knows. Any other backslash stays, which is why regexes need no doubling.
var escapes = strings.NewReplacer(`\"`, `"`, `\'`, `'`, `\\`, `\`, `\t`, "\t", `\r`, "\r", `\n`, "\n")

func unescape(raw string) string {
	if !strings.Contains(raw, `\`) {
		return raw
	}
	return escapes.Replace(raw)
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }
