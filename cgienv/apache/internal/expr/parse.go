package expr

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const maxDepth = 100

// parser descends over the text itself. After its first error it finds only
// the end of the input, so every level returns by itself.
type parser struct {
	rest    string
	options Options
	depth   int
	err     error
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.rest = ""
}

func (p *parser) descend() (ascend func()) {
	if p.depth++; p.depth > maxDepth {
		p.fail("it is nested more than %d deep", maxDepth)
	}
	return func() { p.depth-- }
}

func (p *parser) skipSpace() { p.rest = strings.TrimLeft(p.rest, " \t\n") }

func isNameByte(c byte) bool { return uri.IsAlnum(c) || c == '_' }

// nameAt returns the identifier that s starts with.
func nameAt(s string) string {
	end := 0
	for end < len(s) && isNameByte(s[end]) {
		end++
	}
	return s[:end]
}

// take consumes the first of the tokens that comes next.
func (p *parser) take(tokens ...string) bool {
	p.skipSpace()
	for _, token := range tokens {
		rest, found := strings.CutPrefix(p.rest, token)
		if found && (!isNameByte(token[len(token)-1]) || nameAt(rest) == "") {
			p.rest = rest
			return true
		}
	}
	return false
}

func (p *parser) expect(token string) {
	if !p.take(token) {
		p.fail("expected %s before %.40q", token, p.rest)
	}
}

func (p *parser) or() test {
	tests := []test{p.and()}
	for p.take("||", "or") {
		tests = append(tests, p.and())
	}
	return func(s state) bool { return slices.ContainsFunc(tests, func(t test) bool { return t(s) }) }
}

func (p *parser) and() test {
	tests := []test{p.operand()}
	for p.take("&&", "and") {
		tests = append(tests, p.operand())
	}
	return func(s state) bool { return !slices.ContainsFunc(tests, func(t test) bool { return !t(s) }) }
}

func (p *parser) operand() test {
	defer p.descend()()
	switch {
	case p.take("!", "not"):
		inner := p.operand()
		return func(s state) bool { return !inner(s) }
	case p.take("true"):
		return func(state) bool { return true }
	case p.take("false"):
		return func(state) bool { return false }
	case p.take("("):
		inner := p.or()
		p.expect(")")
		return inner
	}
	if name := p.dashedName(); name != "" {
		return p.unary(name)
	}
	return p.comparison(p.word())
}

// dashedName consumes an operator such as -f or -ipmatch.
func (p *parser) dashedName() string {
	p.skipSpace()
	rest, dashed := strings.CutPrefix(p.rest, "-")
	name := nameAt(rest)
	if !dashed || name == "" || name[0]-'0' < 10 {
		return ""
	}
	p.rest = rest[len(name):]
	return name
}

// The longer symbols come first, so that "<" does not hide "<=".
var orderings = []struct {
	symbols, words []string
	holds          func(order int) bool
}{
	{[]string{"==", "="}, []string{"-eq", "eq"}, func(order int) bool { return order == 0 }},
	{[]string{"!="}, []string{"-ne", "ne"}, func(order int) bool { return order != 0 }},
	{[]string{"<="}, []string{"-le", "le"}, func(order int) bool { return order <= 0 }},
	{[]string{">="}, []string{"-ge", "ge"}, func(order int) bool { return order >= 0 }},
	{[]string{"<"}, []string{"-lt", "lt"}, func(order int) bool { return order < 0 }},
	{[]string{">"}, []string{"-gt", "gt"}, func(order int) bool { return order > 0 }},
}

func (p *parser) comparison(left value) test {
	switch {
	case p.take("=~"):
		return p.match(left, true)
	case p.take("!~"):
		return p.match(left, false)
	case p.take("-in", "in"):
		return p.membership(left)
	}
	for _, ordering := range orderings {
		if p.take(ordering.symbols...) {
			right := p.word()
			return func(s state) bool { return ordering.holds(strings.Compare(left(s), right(s))) }
		}
		if p.take(ordering.words...) {
			right := p.word()
			return func(s state) bool {
				return ordering.holds(cmp.Compare(syntax.Number(left(s)), syntax.Number(right(s))))
			}
		}
	}
	if name := p.dashedName(); name != "" {
		return p.binary(name, left)
	}
	p.fail("expected a comparison before %.40q", p.rest)
	return nil
}

func (p *parser) match(subject value, wanted bool) test {
	p.skipSpace()
	if len(p.rest) > 1 && p.rest[0] == 'm' && strings.IndexByte(`/#$%^,;:_?|-!.'"`, p.rest[1]) >= 0 {
		p.rest = p.rest[1:]
	} else if !strings.HasPrefix(p.rest, "/") {
		p.fail("expected /pattern/ or m#pattern# before %.40q", p.rest)
		return nil
	}
	source, rest, closed := strings.Cut(p.rest[1:], p.rest[:1])
	if !closed {
		p.fail("a regular expression is not closed")
		return nil
	}
	var ignoreCase bool
	p.rest, ignoreCase = strings.CutPrefix(rest, "i")
	re, err := p.options.Compile(source, ignoreCase)
	if err != nil {
		p.fail("%w", err)
		return nil
	}
	return func(s state) bool {
		if !re.HasGroups() {
			return s.env.Find(re, subject(s), nil) == wanted
		}
		found := s.env.Find(re, subject(s), s.groups)
		if !found {
			*s.groups = noGroups
		}
		return found == wanted
	}
}

func (p *parser) membership(needle value) test {
	if p.take("PeerExtList") {
		p.expect("(")
		p.word()
		p.expect(")")
		return p.unknownTest("PeerExtList")
	}
	p.expect("{")
	list := []value{p.word()}
	for p.take(",") {
		list = append(list, p.word())
	}
	p.expect("}")
	return func(s state) bool {
		wanted := needle(s)
		return slices.ContainsFunc(list, func(item value) bool { return item(s) == wanted })
	}
}
