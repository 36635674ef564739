// Package expr compiles and evaluates ap_expr, the language of <If>, of
// "Require expr" and of the values of several directives.
package expr

import (
	"fmt"
	"net/netip"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
)

// Env is the request that an expression speaks of.
type Env interface {
	// Variable returns a variable by its name in capitals.
	Variable(name string) string
	// RequestHeader returns a header. With vary, the response depends on it.
	RequestHeader(name string, vary bool) string
	ResponseHeader(name string) string
	// Environment looks in the request's variables, the server process's, or both.
	Environment(name string, request, process bool) string
	ClientIP() netip.Addr
	Stat(path string, followLink bool) (cgienv.FileInfo, bool)
	// Accessible asks a subrequest about a URL or a file.
	Accessible(target string, isFile bool) bool
	// Find fills groups only when re matches.
	Find(re *pattern.Regexp, subject string, groups *pattern.Groups) bool
	// Unknown hears that the answer rests on something not modelled.
	Unknown(pos cgienv.Pos, what string)
}

// Options say how to compile.
type Options struct {
	pattern.Compiler
	// Restricted refuses the functions that read files, as in a .htaccess file.
	Restricted bool
	// NoVary keeps the headers that are read out of the response's Vary.
	NoVary bool
	// OnUnknown, if set, hears of each part that is not modelled.
	OnUnknown func(what string)
}

type state struct {
	env    Env
	groups *pattern.Groups
}

type (
	test  func(state) bool
	value func(state) string
)

// Condition is an expression that is true or false.
type Condition struct {
	Source string
	run    test
}

// Text is an expression that gives a string.
type Text struct {
	Source string
	run    value // nil when Source is all there is to it
}

// ParseCondition compiles a boolean expression.
func ParseCondition(source string, options Options) (*Condition, error) {
	p := parser{rest: source, options: options}
	run := p.or()
	if p.skipSpace(); p.rest != "" {
		p.fail("unexpected %.40q", p.rest)
	}
	if p.err != nil {
		return nil, fmt.Errorf("cannot parse the expression %.200q: %w", source, p.err)
	}
	return &Condition{Source: source, run: run}, nil
}

// ParseText compiles a string with %{VARIABLES} and back references in it.
func ParseText(source string, options Options) (*Text, error) {
	p := parser{rest: source, options: options}
	run, literal := p.text(0)
	if p.err != nil {
		return nil, fmt.Errorf("cannot parse the expression %.200q: %w", source, p.err)
	}
	if literal && run(state{}) == source {
		run = nil
	}
	return &Text{Source: source, run: run}, nil
}

// Holds evaluates the condition, leaving what it captured in groups.
func (c *Condition) Holds(env Env, groups *pattern.Groups) bool {
	*groups = pattern.Groups{}
	return c.run(state{env, groups})
}

// Value evaluates the text, whose back references are to groups.
func (t *Text) Value(env Env, groups *pattern.Groups) string {
	if t.run == nil {
		return t.Source
	}
	return t.run(state{env, groups})
}
