// Package pattern holds what Apache matches with: regular expressions with
// their ten groups, shell wildcards and subnets.
package pattern

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// Regexp is a regular expression that Apache accepts.
type Regexp struct {
	Pos    cgienv.Pos
	Source string
	// Engine is nil when we cannot run the expression, and Unsupported says why.
	Engine      *regex.Regexp
	Unsupported error
}

// Compiler compiles the expressions of one directive.
type Compiler struct {
	Pos cgienv.Pos
	// Options are those of RegexDefaultOptions.
	Options regex.Options
	// OnUnsupported, if set, hears of each expression that we cannot run.
	OnUnsupported func(*Regexp)
}

// Compile fails only where Apache would.
func (c Compiler) Compile(source string, ignoreCase bool) (*Regexp, error) {
	options := c.Options
	options.IgnoreCase = options.IgnoreCase || ignoreCase
	engine, err := regex.Compile(source, options)
	re := &Regexp{Pos: c.Pos, Source: source, Engine: engine}
	if _, unsupported := errors.AsType[*regex.UnsupportedError](err); unsupported {
		re.Engine, re.Unsupported = nil, err
		if c.OnUnsupported != nil {
			c.OnUnsupported(re)
		}
	} else if err != nil {
		return nil, fmt.Errorf("cannot compile the regular expression: %w", err)
	}
	return re, nil
}

// HasGroups reports whether the expression captures anything.
func (re *Regexp) HasGroups() bool { return re.Engine != nil && re.Engine.Groups() > 0 }

// Groups is what a match captured, $0 to $9. The zero value captured nothing.
type Groups struct {
	subject string
	spans   [20]int32
}

// Capture returns the groups for the offsets that the engine found in subject.
func Capture(subject string, offsets []int) Groups {
	groups := Groups{subject: subject}
	for i := range min(len(offsets), len(groups.spans)) {
		groups.spans[i] = int32(max(offsets[i], 0))
	}
	return groups
}

// Group returns the text of group n, from 0 to 9.
func (g *Groups) Group(n int) string {
	start, end := g.Span(n)
	return g.subject[start:max(start, end)]
}

// Span returns the offsets of group n.
func (g *Groups) Span(n int) (start, end int) { return int(g.spans[2*n]), int(g.spans[2*n+1]) }

// Substitute replaces $0 to $9 in template. A backslash protects the next byte.
func (g *Groups) Substitute(template string) string {
	if !strings.ContainsAny(template, `$\`) {
		return template
	}
	var out strings.Builder
	for i := 0; i < len(template); i++ {
		c, more := template[i], i+1 < len(template)
		switch {
		case c == '$' && more && template[i+1]-'0' < 10:
			i++
			out.WriteString(g.Group(int(template[i] - '0')))
		case c == '\\' && more:
			i++
			out.WriteByte(template[i])
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}
