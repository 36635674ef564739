// Package rewrite reads mod_rewrite's rules and conditions, and does the parts
// of its work that need no request: expanding templates and editing URLs.
package rewrite

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// Flags are a rule's switches.
type Flags uint32

// The flags, named after their long spellings where they have one.
const (
	Chain Flags = 1 << iota
	DiscardPath
	End
	Last
	Next
	NoCase
	NoEscape
	NoSubrequest
	PassThrough
	Proxy
	QueryAppend
	QueryDiscard
	QueryLast
	Redirect
	UnsafeAllow3F
	UnsafePrefixStat
	UNC
	EscapeGroups
	EscapeControls
	NoPlus
	Negated    // the pattern starts with "!"
	KeepsURL   // the substitution is "-", or is not used
	Answers    // F, G, or R with a status that is no redirect
	DropsQuery // the substitution ends in "?"
)

const (
	defaultRounds = 32000
	maxArgs       = 64 << 10
)

var errTooLong = fmt.Errorf("it is longer than the limit of %d KiB", maxArgs>>10)

var switches = map[string]Flags{
	"c": Chain, "chain": Chain, "dpi": DiscardPath, "discardpath": DiscardPath, "d": DiscardPath, "end": End,
	"l": Last, "last": Last, "nc": NoCase, "nocase": NoCase, "ne": NoEscape, "noescape": NoEscape,
	"ns": NoSubrequest, "nosubreq": NoSubrequest, "pt": PassThrough, "passthrough": PassThrough,
	"p": Proxy, "proxy": Proxy, "qsa": QueryAppend, "qsappend": QueryAppend, "qsd": QueryDiscard,
	"qsdiscard": QueryDiscard, "qsl": QueryLast, "qslast": QueryLast, "unsafeallow3f": UnsafeAllow3F,
	"unsafeprefixstat": UnsafePrefixStat, "unc": UNC, "bnp": NoPlus, "backrefernoplus": NoPlus,
	"bctls": EscapeControls | EscapeGroups,
}

// Rule is a RewriteRule with the conditions before it.
type Rule struct {
	Pos     cgienv.Pos
	Pattern *pattern.Regexp
	Conds   []*Cond
	Output  Template
	Flags   Flags
	// Status is that of a redirect or an answer.
	Status, Skip, MaxRounds int
	Env, Cookies            []Template
	Type, Handler           Template
	// UsesGroups is set when the rule or one of its conditions may refer to $0 to $9.
	UsesGroups bool
	// escaped and unescaped are the lists of B= and BNE=.
	escaped, unescaped string
}

// Has reports whether any of the flags is set.
func (r *Rule) Has(flags Flags) bool { return r.Flags&flags != 0 }

// ParseRule reads the arguments of a RewriteRule.
func ParseRule(args string, compiler pattern.Compiler) (*Rule, error) {
	if len(args) > maxArgs {
		return nil, errTooLong
	}
	source, output, flags, complete := splitArgs(args)
	if !complete {
		return nil, errors.New("it takes a pattern and a substitution")
	}
	rule := &Rule{Pos: compiler.Pos, Status: 302, MaxRounds: defaultRounds}
	if err := eachFlag(flags, rule.setFlag); err != nil {
		return nil, err
	}
	source, negated := strings.CutPrefix(source, "!")
	if negated {
		rule.Flags |= Negated
	}
	var err error
	if rule.Pattern, err = compiler.Compile(source, rule.Has(NoCase)); err != nil {
		return nil, err
	}
	switch trimmed, endsInMark := strings.CutSuffix(output, "?"); {
	case output == "-":
		rule.Flags |= KeepsURL
	case endsInMark && rule.Has(QueryAppend):
		rule.Flags |= QueryLast
	case endsInMark:
		output, rule.Flags = trimmed, rule.Flags|DropsQuery
	case rule.Has(QueryDiscard) && !strings.Contains(output, "?"):
		rule.Flags |= DropsQuery
	}
	rule.Output, rule.UsesGroups = ParseTemplate(output), strings.Contains(output+flags, "$")
	return rule, nil
}

// SetConds gives the rule the conditions that stand before it.
func (r *Rule) SetConds(conds []*Cond) {
	r.Conds = conds
	for _, cond := range conds {
		r.UsesGroups = r.UsesGroups || strings.Contains(cond.Input.Source, "$")
	}
}

func (r *Rule) setFlag(name, value string) error {
	switch lower := syntax.Lower(name); lower {
	case "b", "backrefescaping":
		r.Flags, r.escaped = r.Flags|EscapeGroups, cmp.Or(value, r.escaped)
	case "bne":
		if r.unescaped = value; value == "" {
			return errors.New("the flag BNE needs a list of characters")
		}
	case "co", "cookie":
		r.Cookies = append(r.Cookies, ParseTemplate(value))
	case "e", "env":
		r.Env = append(r.Env, ParseTemplate(value))
	case "f", "forbidden":
		r.Flags, r.Status = r.Flags|Answers|KeepsURL, 403
	case "g", "gone":
		r.Flags, r.Status = r.Flags|Answers|KeepsURL, 410
	case "h", "handler":
		r.Handler = ParseTemplate(value)
	case "t", "type":
		r.Type = ParseTemplate(value)
	case "n", "next":
		if r.Flags |= Next; value != "" {
			r.MaxRounds = int(int32(syntax.Number(value)))
		}
	case "s", "skip":
		r.Skip = int(int32(syntax.Number(value)))
	case "r", "redirect":
		return r.setRedirect(value)
	default:
		// Apache lets every other flag that starts with a D pass.
		if switches[lower] == 0 && !strings.HasPrefix(lower, "d") {
			return fmt.Errorf("unknown flag %q", name)
		}
		r.Flags |= switches[lower]
	}
	return nil
}

func (r *Rule) setRedirect(value string) error {
	r.Flags |= Redirect
	if value == "" {
		return nil
	}
	r.Status = syntax.RedirectStatus(value)
	if value[0]-'0' >= 10 {
		return nil
	}
	if r.Status = int(syntax.Number(value)); !syntax.IsKnownStatus(r.Status) {
		return fmt.Errorf("%q is not a status that the flag R knows", value)
	}
	if r.Status/100 != 3 {
		r.Flags |= Answers | KeepsURL
	}
	return nil
}

// splitArgs reads up to three words in mod_rewrite's own way: backslashes
// stay, protect only a space, and what follows the third word is ignored.
func splitArgs(line string) (first, second, third string, complete bool) {
	var words [3]string
	for i := range words {
		line = strings.TrimLeft(line, syntax.Space)
		var quote byte
		if line != "" && (line[0] == '"' || line[0] == '\'') {
			quote, line = line[0], line[1:]
		}
		end := 0
		for end < len(line) && line[end] != quote && (quote != 0 || !syntax.IsSpace(line[end])) {
			if line[end] == '\\' && end+1 < len(line) && syntax.IsSpace(line[end+1]) {
				end++
			}
			end++
		}
		if words[i] = line[:end]; end == len(line) {
			return words[0], words[1], words[2], i > 0
		}
		line = line[end+1:]
	}
	return words[0], words[1], words[2], true
}

func eachFlag(field string, set func(name, value string) error) error {
	if field == "" {
		return nil
	}
	if len(field) < 2 || field[0] != '[' || field[len(field)-1] != ']' {
		return fmt.Errorf("bad flag delimiters in %q: flags are one word in square brackets, and a comment needs a line of its own", field)
	}
	for flag := range strings.SplitSeq(field[1:len(field)-1], ",") {
		name, value, _ := strings.Cut(strings.Trim(flag, syntax.Space), "=")
		if err := set(name, value); err != nil {
			return err
		}
	}
	return nil
}
