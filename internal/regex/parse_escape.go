package regex

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

var (
	escapedAnchors  = map[byte]op{'A': opTextStart, 'z': opTextEnd, 'Z': opFinalNewline, 'G': opSearchStart, 'K': opKeep}
	escapedControls = map[rune]rune{'a': '\a', 'b': '\b', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v'}
)

// escape parses what follows a backslash outside a class, as atom does.
func (p *parser) escape() (*node, bool) {
	if reference := p.escapedReference(); reference != nil {
		return reference, true
	}
	if set, found := p.escapedSet(); found {
		return setNode(set), true
	}
	switch {
	case p.atOneOf("bB"):
		return &node{op: opBoundary, negated: p.next() == 'B', set: p.charged(p.namedClass("word"))}, false
	case p.ecma:
	case p.atOneOf("AzZGK"):
		return wrap(escapedAnchors[byte(p.next())]), false
	case p.take("R"):
		crlf := wrap(opSequence, p.literal('\r'), p.literal('\n'))
		return wrap(opAtomic, wrap(opChoice, crlf, setNode(verticalSpace))), true
	case !p.at("N{U+") && p.take("N"):
		return p.notNewline(), true
	case !p.wide && p.take("C"):
		return setNode(anyChar), true
	case p.atOneOf("CX"):
		return p.refuse(`\` + p.rest()[:1]), false
	}
	return p.literal(p.escapedChar()), true
}

// notNewline finishes \N, after which a brace must begin a count.
func (p *parser) notNewline() *node {
	if start := p.pos; p.at("{") {
		if _, _, found := p.quantifier(); !found {
			return p.fail(`PCRE has no \N{name}`)
		}
		p.pos = start
	}
	return setNode(notNewline)
}

func (p *parser) namedClass(name string) charSet {
	if p.ucp {
		return unicodeClasses()[name]
	}
	return asciiClasses[name]
}

// escapedSet takes \d, \p{…} and their like, after the backslash.
func (p *parser) escapedSet() (charSet, bool) {
	if !p.atOneOf("dDsSwW") && (p.ecma || !p.atOneOf("hHvVpP")) {
		return nil, false
	}
	var set charSet
	letter := p.next()
	switch unicode.ToLower(letter) {
	case 'd':
		set = p.namedClass("digit")
	case 'w':
		set = p.namedClass("word")
	case 's':
		if set = p.namedClass("space"); p.ecma {
			set = ecmaSpace
		}
	case 'h':
		set = horizontalSpace
	case 'v':
		set = verticalSpace
	case 'p':
		set = p.property()
	}
	return p.charged(set.complementIf(unicode.IsUpper(letter))), true
}

func (p *parser) property() charSet {
	var name string
	negated, complete := false, false
	if p.take("{") {
		negated = p.take("^")
		name, _, _ = strings.Cut(p.rest(), "}")
		complete = p.skipPast("}")
	} else {
		name = p.takeRun(nameChars, 1)
		complete = true
	}
	set, known := properties()[looseName(name)]
	switch {
	case known && complete:
		return set().complementIf(negated)
	case !complete || len(name) < 2:
		p.fail(`a property is expected after \p`)
	default:
		p.refuse(fmt.Sprintf("the Unicode property %q", name))
	}
	return nil
}

// escapedChar takes an escape that stands for one character, after the backslash.
func (p *parser) escapedChar() rune {
	switch {
	case !p.more():
		p.fail(`the pattern ends with \`)
	case p.atOneOf(octalDigits):
		return p.codePoint(p.takeRun(octalDigits, 3), 8)
	case !p.atOneOf(nameChars) || p.atOneOf("89_"):
		return p.next()
	case p.atOneOf("bfnrtv"), !p.ecma && p.atOneOf("ae"):
		return escapedControls[p.next()]
	case p.take("c"):
		if !p.more() || p.text[p.pos] < ' ' || p.text[p.pos] > '~' {
			p.fail(`\c must be followed by a printable ASCII character`)
		}
		return unicode.ToUpper(p.next()) ^ 0x40
	case p.ecma:
		return p.ecmaHex()
	default:
		return p.pcreNumber()
	}
	return 0
}

func (p *parser) pcreNumber() rune {
	switch {
	case p.take("o{"):
		return p.bracedCodePoint(octalDigits, 8)
	case p.take("x{"), p.wide && p.take("N{U+"):
		return p.bracedCodePoint(hexDigits, 16)
	case p.take("x"):
		return p.codePoint("0"+p.takeRun(hexDigits, 2), 16)
	}
	p.fail(`\` + p.rest()[:1] + " is not a known escape here")
	return 0
}

// ecmaHex takes \xHH or \uHHHH. Engines disagree about any other escaped letter.
func (p *parser) ecmaHex() rune {
	letter, length := p.next(), 2
	if letter == 'u' {
		length = 4
	}
	digits := p.takeRun(hexDigits, length)
	value, _ := strconv.ParseInt(digits, 16, 32)
	if (letter != 'x' && letter != 'u') || len(digits) < length || utf16.IsSurrogate(rune(value)) {
		p.refuse(`this \` + string(letter) + " escape in ECMAScript")
	}
	return rune(value)
}

func (p *parser) bracedCodePoint(alphabet string, base int) rune {
	digits := p.takeRun(alphabet, maxPattern)
	if digits == "" || !p.take("}") {
		p.fail("digits and a closing brace are expected")
	}
	return p.codePoint(digits, base)
}

func (p *parser) codePoint(digits string, base int) rune {
	value, err := strconv.ParseInt(digits, base, 32)
	if err != nil || value > unicode.MaxRune || (!p.wide && value > 0xff) || utf16.IsSurrogate(rune(value)) {
		p.fail("a character code is out of range")
		return 0
	}
	return rune(value)
}
