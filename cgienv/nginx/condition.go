package nginx

import (
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// condition is what an "if" tests.
type condition func(x *exchange) bool

// ifRule is an if block.
type ifRule struct {
	test condition
	body *scope
}

func (c *compiler) ifBlock(s *scope, d *syntax.Directive) error {
	test, err := c.condition(d)
	if err != nil {
		return err
	}
	kind := inLocationIf
	if s.context == inServer {
		kind = inServerIf
	}
	body := s.inner(kind, d)
	body.pass = s.pass
	s.rewrites = append(s.rewrites, &ifRule{test, body})
	return c.fill(body, d.Block)
}

func (r *ifRule) run(x *exchange, following phase) phase {
	holds := r.test(x)
	if x.trace != nil {
		x.step(r.body.pos, "%s is %s", strings.Replace(r.body.opening.String(), " )", ")", 1), strconv.FormatBool(holds))
	}
	if !holds {
		return carryOn
	}
	x.meetGuards(r.body, onEntry)
	if r.body.context == inLocationIf {
		if x.conf.tryFiles != nil {
			x.step(x.conf.tryFiles.pos, "try_files no longer applies: an if block does not inherit it")
		}
		x.enter(r.body)
	}
	return x.runInstructions(r.body.rewrites, following)
}

// conditionWords returns what stands between the parentheses, which nginx sees as parts of words.
func conditionWords(d *syntax.Directive) ([]string, bool) {
	words := slices.Clone(d.Args)
	var opened, closed bool
	if words[0], opened = strings.CutPrefix(words[0], "("); words[0] == "" && len(words) > 1 {
		words = words[1:]
	}
	last := len(words) - 1
	if words[last], closed = strings.CutSuffix(words[last], ")"); words[last] == "" {
		words = words[:last]
	}
	return words, opened && closed && len(words) > 0
}

func (c *compiler) condition(d *syntax.Directive) (condition, error) {
	words, ok := conditionWords(d)
	switch {
	case !ok:
	case len(words) == 2 && fileTests[strings.TrimPrefix(words[0], "!")] != nil:
		return c.fileCondition(d, words[0], words[1])
	case len(words[0]) < 2 || words[0][0] != '$':
	case asksIfEmpty(words) && c.lookUp(words[0][1:]).showsTLS:
		wantsTLS := len(words) == 1 || words[1] == "!="
		return func(x *exchange) bool { return x.req.TLS == wantsTLS }, nil
	case len(words) == 1:
		v := c.refer(d, words[0][1:])
		return func(x *exchange) bool {
			text := x.variable(v, d.Pos)
			return text != "" && text != "0"
		}, nil
	case len(words) == 3:
		return c.comparison(d, c.refer(d, words[0][1:]), words[1], words[2])
	}
	return nil, d.Errorf("invalid condition %q", strings.Join(d.Args, " "))
}

func asksIfEmpty(words []string) bool {
	return len(words) == 1 || (len(words) == 3 && (words[1] == "=" || words[1] == "!=") && words[2] == "")
}

func (c *compiler) comparison(d *syntax.Directive, left *variable, operator, right string) (condition, error) {
	positive, negated := strings.CutPrefix(operator, "!")
	switch positive {
	case "=":
		wanted, err := c.template(d, right)
		return func(x *exchange) bool {
			return (x.variable(left, d.Pos) == x.expandEscaping(wanted, x.escapeCaptures)) != negated
		}, err
	case "~", "~*":
		p, err := c.pattern(d, right, positive == "~*")
		return func(x *exchange) bool { return x.matchOrForget(p, x.variable(left, d.Pos)) != negated }, err
	}
	return nil, d.Errorf("unexpected %q in condition", operator)
}

var fileTests = map[string]func(fs.FileMode) bool{
	"-f": fs.FileMode.IsRegular,
	"-d": fs.FileMode.IsDir,
	"-e": func(mode fs.FileMode) bool { return mode.IsRegular() || mode.IsDir() },
	"-x": func(mode fs.FileMode) bool { return mode&0o100 != 0 },
}

func (c *compiler) fileCondition(d *syntax.Directive, operator, operand string) (condition, error) {
	positive, negated := strings.CutPrefix(operator, "!")
	passes := fileTests[positive]
	name, err := c.template(d, operand)
	return func(x *exchange) bool {
		file := x.expandEscaping(name, x.escapeCaptures)
		info, err := x.stat(file)
		x.step(d.Pos, "%q %s", file, describeFile(info, err))
		return (err == nil && passes(info.Mode)) != negated
	}, err
}
