package rewrite

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// Cond is a RewriteCond.
type Cond struct {
	Pos   cgienv.Pos
	Input Template
	// Test is the second argument as written.
	Test                        string
	Negated, Or, NoCase, NoVary bool
	// test leaves what it captures in groups.
	test func(env expr.Env, input string, groups *pattern.Groups) bool
}

// ParseCond reads the arguments of a RewriteCond.
func ParseCond(args string, options expr.Options) (*Cond, error) {
	if len(args) > maxArgs {
		return nil, errTooLong
	}
	input, test, flags, complete := splitArgs(args)
	if !complete {
		return nil, errors.New("it takes a test string and a pattern")
	}
	cond := &Cond{Pos: options.Pos, Input: ParseTemplate(input), Test: test}
	if err := eachFlag(flags, cond.setFlag); err != nil {
		return nil, err
	}
	test, cond.Negated = strings.CutPrefix(test, "!")
	if syntax.SameWord(input, "expr") {
		options.NoVary = cond.NoVary
		condition, err := expr.ParseCondition(test, options)
		cond.test = func(env expr.Env, _ string, groups *pattern.Groups) bool {
			var captured pattern.Groups
			holds := condition.Holds(env, &captured)
			if holds && groups != nil {
				*groups = captured
			}
			return holds
		}
		return cond, err
	}
	if len(test) > 1 && (cond.parseFileTest(test) || cond.parseComparison(test)) {
		return cond, nil
	}
	re, err := options.Compile(test, cond.NoCase)
	cond.test = func(env expr.Env, input string, groups *pattern.Groups) bool { return env.Find(re, input, groups) }
	return cond, err
}

// Holds tests the expanded input. A match that is not negated replaces groups.
func (c *Cond) Holds(env expr.Env, input string, groups *pattern.Groups) bool {
	if c.Negated {
		return !c.test(env, input, nil)
	}
	return c.test(env, input, groups)
}

func (c *Cond) setFlag(name, _ string) error {
	switch syntax.Lower(name) {
	case "nc", "nocase":
		c.NoCase = true
	case "or", "ornext":
		c.Or = true
	case "nv", "novary":
		c.NoVary = true
	default:
		return fmt.Errorf("unknown flag %q", name)
	}
	return nil
}

func (c *Cond) parseFileTest(test string) bool {
	switch test {
	case "-U", "-F":
		c.test = func(env expr.Env, input string, _ *pattern.Groups) bool {
			return input != "" && env.Accessible(input, test == "-F")
		}
	case "-f", "-d", "-s", "-x", "-h", "-L", "-l":
		file := expr.FileTests[strings.Replace(test[1:], "l", "L", 1)]
		c.test = func(env expr.Env, input string, _ *pattern.Groups) bool {
			info, exists := env.Stat(input, file.FollowLink)
			return exists && file.Holds(info)
		}
	}
	return c.test != nil
}

// comparisons lists each operator with the orders, from -1 to 1, that satisfy it.
var comparisons = []struct {
	operator string
	accepts  [3]bool
}{
	{"<=", [3]bool{true, true, false}}, {">=", [3]bool{false, true, true}},
	{"<", [3]bool{true, false, false}}, {">", [3]bool{false, false, true}}, {"=", [3]bool{false, true, false}},
	{"-le", [3]bool{true, true, false}}, {"-ge", [3]bool{false, true, true}},
	{"-lt", [3]bool{true, false, false}}, {"-gt", [3]bool{false, false, true}},
	{"-eq", [3]bool{false, true, false}}, {"-ne", [3]bool{true, false, true}},
}

func (c *Cond) parseComparison(test string) bool {
	for _, comparison := range comparisons {
		operand, found := strings.CutPrefix(test, comparison.operator)
		numeric := test[0] == '-'
		if !found || (numeric && operand == "") {
			continue
		}
		if test == `=""` {
			operand = ""
		}
		c.test = func(_ expr.Env, input string, _ *pattern.Groups) bool {
			return comparison.accepts[1+c.order(input, operand, numeric)]
		}
		return true
	}
	return false
}

func (c *Cond) order(a, b string, numeric bool) int {
	switch {
	case numeric:
		return cmp.Compare(int32(syntax.Number(a)), int32(syntax.Number(b)))
	case c.NoCase:
		return strings.Compare(syntax.Lower(a), syntax.Lower(b))
	}
	// What the manual calls lexicographic puts every shorter string first.
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
