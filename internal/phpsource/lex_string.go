package phpsource

import (
	"regexp"
	"strconv"
	"strings"
)

var singleEscapes = strings.NewReplacer(`\\`, `\`, `\'`, `'`)

func (l *lexer) singleQuoted() {
	for i := 1; i < len(l.rest); i++ {
		switch l.rest[i] {
		case '\\':
			i++
		case '\'':
			text := l.rest[1:i]
			if strings.Contains(text, `\`) {
				text = singleEscapes.Replace(text)
			}
			l.emit(stringToken, text)
			l.take(i + 1)
			return
		}
	}
	l.fail("this string is never closed")
}

func (l *lexer) doubleQuoted() {
	quote, line := l.take(1), l.line
	if quote == "`" {
		l.emit(nameToken, "shell_exec")
	}
	if l.interpolate(quote); l.take(1) != quote {
		l.line = line
		l.fail("this string is never closed")
	}
}

var heredocStart = regexp.MustCompile(`^<<<[ \t]*(['"]?)(\w+)['"]?\r?\n`)

func (l *lexer) heredoc() {
	start := heredocStart.FindStringSubmatch(l.rest)
	if start == nil {
		l.fail(`"<<<" needs a label and a new line`)
		return
	}
	var lines []string
	length := len(start[0])
	for line := range strings.Lines(l.rest[length:]) {
		text := strings.TrimLeft(line, " \t")
		if text[:wordLength(text)] != start[2] {
			lines, length = append(lines, line), length+len(line)
			continue
		}
		indent := line[:len(line)-len(text)]
		for i := range lines {
			lines[i] = strings.TrimPrefix(lines[i], indent)
		}
		l.heredocBody(strings.TrimSuffix(strings.TrimSuffix(strings.Join(lines, ""), "\n"), "\r"), start[1] == "'")
		l.take(length + len(indent) + len(start[2]))
		return
	}
	l.fail("this heredoc is never closed")
}

func (l *lexer) heredocBody(body string, literal bool) {
	if literal {
		l.emit(stringToken, body)
		return
	}
	rest, line := l.rest, l.line
	l.rest = body
	l.interpolate("")
	l.rest, l.line = rest, line
}

// interpolate reads up to quote, or to the end if that is empty.
func (l *lexer) interpolate(quote string) {
	if l.depth++; l.depth > maxNesting {
		l.fail("strings are nested too deeply")
	}
	var text strings.Builder
	l.emit(symbolToken, "(")
	for l.rest != "" && l.rest[:1] != quote {
		switch braced := strings.HasPrefix(l.rest, "{$") || strings.HasPrefix(l.rest, "${"); {
		case braced || variableLength(l.rest) > 0:
			l.emit(stringToken, text.String())
			text.Reset()
			l.emit(symbolToken, ".")
			l.embedded(braced)
			l.emit(symbolToken, ".")
		case l.rest[0] == '\\':
			text.WriteString(l.escape(quote))
		case strings.HasPrefix(l.rest, "\r\n"):
			text.WriteString(l.take(2))
		default:
			text.WriteString(l.take(1))
		}
	}
	l.emit(stringToken, text.String())
	l.emit(symbolToken, ")")
	l.depth--
}

var simpleAccess = regexp.MustCompile(`^(?:\[(\$?[\w-]+)\]|->([A-Za-z_]\w*))`)

func (l *lexer) embedded(braced bool) {
	if braced {
		if l.take(1) == "$" { // "${name}" is "{$name}"
			l.take(1)
			l.emit(variableToken, "$"+l.take(wordLength(l.rest)))
		}
		for open := 0; l.rest != "" && (l.rest[0] != '}' || open > 0); l.next() {
			open += strings.Count(l.rest[:1], "{") - strings.Count(l.rest[:1], "}")
		}
		l.take(1)
		return
	}
	l.emit(variableToken, l.take(variableLength(l.rest)))
	if access := simpleAccess.FindStringSubmatch(l.rest); access != nil {
		kind := stringToken
		if strings.HasPrefix(access[1], "$") {
			kind = variableToken
		}
		l.emit(symbolToken, "[")
		l.emit(kind, access[1]+access[2])
		l.emit(symbolToken, "]")
		l.take(len(access[0]))
	}
}

var numericEscape = regexp.MustCompile(`^\\(?:([0-7]{1,3})|x([[:xdigit:]]{1,2})|u\{([[:xdigit:]]{1,6})\})`)

func (l *lexer) escape(quote string) string {
	if parts := numericEscape.FindStringSubmatch(l.rest); parts != nil {
		l.take(len(parts[0]))
		base := 16
		if parts[1] != "" {
			base = 8
		}
		code, _ := strconv.ParseInt(parts[1]+parts[2]+parts[3], base, 32)
		if parts[3] != "" {
			return string(rune(code))
		}
		return string([]byte{byte(code)})
	}
	pair := l.take(2)
	if i := strings.Index(`nrtvef\$`+quote, pair[1:]); i >= 0 && len(pair) == 2 {
		return ("\n\r\t\v\x1b\f\\$" + quote)[i : i+1]
	}
	return pair
}
