package phpsource

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	symbolToken
	nameToken // a keyword, or a name with any backslashes
	variableToken
	numberToken
	stringToken // its text is the string's value
)

type token struct {
	kind tokenKind
	line int32
	text string
}

// is reports whether t is this symbol, or this keyword in any case.
func (t token) is(text string) bool {
	return t.kind == symbolToken && t.text == text || t.kind == nameToken && strings.EqualFold(t.text, text)
}

func (t token) String() string {
	switch t.kind {
	case endToken:
		return "end of file"
	case stringToken:
		return "string"
	}
	return fmt.Sprintf("%.40q", t.text)
}

// lexer spells a string with variables in it as a concatenation in brackets, so
// that the parser need not know of them.
type lexer struct {
	file   string
	rest   string
	line   int
	depth  int
	tokens []token
	err    error
}

func lex(file, text string) ([]token, error) {
	l := &lexer{file: file, rest: text, line: 1}
	if strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(text, "\xfe\xff") {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: file}, Cause: "PHP cannot read UTF-16; save the file as UTF-8"}
	}
	if !l.skipMarkup() {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: file}, Cause: `not PHP: it has no "<?php"`}
	}
	for l.rest != "" && l.err == nil {
		l.next()
	}
	l.emit(endToken, "")
	return l.tokens, l.err
}

func (l *lexer) fail(cause string) {
	if l.err == nil {
		l.err = &cgienv.ConfigError{Pos: cgienv.Pos{File: l.file, Line: l.line}, Cause: cause}
	}
	l.rest = ""
}

func (l *lexer) emit(kind tokenKind, text string) {
	if len(l.tokens) == maxTokens {
		l.fail(fmt.Sprintf("more than the limit of %d tokens", maxTokens))
	}
	l.tokens = append(l.tokens, token{kind, int32(l.line), text})
}

func (l *lexer) take(length int) string {
	taken := l.rest[:min(length, len(l.rest))]
	l.rest = l.rest[len(taken):]
	l.line += strings.Count(taken, "\n") + strings.Count(taken, "\r") - strings.Count(taken, "\r\n")
	return taken
}

var openTag = regexp.MustCompile(`(?i)<\?(?:php\b|=|\s)`)

func (l *lexer) skipMarkup() bool {
	tag := openTag.FindStringIndex(l.rest)
	if tag == nil {
		l.take(len(l.rest))
		return false
	}
	l.take(tag[1])
	return true
}

var (
	number = regexp.MustCompile(`^(?i:0x[0-9a-f_]+|0[bo][0-7_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d+)?)`)
	// Longer symbols come first.
	symbols = strings.Fields("=== !== <=> ... ??= ?-> **= <<= >>= => -> :: == != <> <= >= && || ?? ++ -- += -= *= /= .= %= &= |= ^= << >> ** #[")
)

func (l *lexer) next() {
	has := func(prefix string) bool { return strings.HasPrefix(l.rest, prefix) }
	switch c := l.rest[0]; {
	case c <= ' ':
		l.take(max(1, len(l.rest)-len(strings.TrimLeft(l.rest, " \t\r\n"))))
	case has("//") || c == '#' && !has("#["):
		l.lineComment()
	case has("/*"):
		if end := strings.Index(l.rest[2:], "*/"); end >= 0 {
			l.take(end + len("/**/"))
		} else {
			l.fail("this comment is never closed")
		}
	case has("?>"):
		l.emit(symbolToken, ";")
		l.skipMarkup()
	case has("<<<"):
		l.heredoc()
	case c == '\'':
		l.singleQuoted()
	case c == '"' || c == '`':
		l.doubleQuoted()
	default:
		l.word()
	}
}

func (l *lexer) lineComment() {
	end := 0
	for end < len(l.rest) && l.rest[end] != '\n' && l.rest[end] != '\r' && !strings.HasPrefix(l.rest[end:], "?>") {
		end++
	}
	l.take(end)
}

func (l *lexer) word() {
	c := l.rest[0]
	if isDigit(c) || c == '.' && len(l.rest) > 1 && isDigit(l.rest[1]) {
		l.emit(numberToken, l.take(len(number.FindString(l.rest))))
		return
	}
	if length := variableLength(l.rest); length > 0 {
		l.emit(variableToken, l.take(length))
		return
	}
	length := 0
	for length < len(l.rest) && (isWordByte(l.rest[length]) || l.rest[length] == '\\') {
		length++
	}
	if length > 0 {
		l.emit(nameToken, l.take(length))
		return
	}
	for _, symbol := range symbols {
		if symbol[0] == c && strings.HasPrefix(l.rest, symbol) {
			l.emit(symbolToken, l.take(len(symbol)))
			return
		}
	}
	l.emit(symbolToken, l.take(1))
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isWordByte(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c == '_' || c >= 0x80 || isDigit(c)
}

func wordLength(text string) int {
	length := 0
	for length < len(text) && isWordByte(text[length]) {
		length++
	}
	return length
}

// variableLength returns the length of the "$name" that text starts with, or 0.
func variableLength(text string) int {
	if len(text) < 2 || text[0] != '$' || !isWordByte(text[1]) || isDigit(text[1]) {
		return 0
	}
	return 1 + wordLength(text[1:])
}
