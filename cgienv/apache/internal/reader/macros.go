package reader

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

// macro is a <Macro> of mod_macro.
type macro struct {
	parameters []string
	body       []*syntax.Directive
}

func (r *reader) defineMacro(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
	if len(args) == 0 || slices.Contains(args, "") {
		return nil, d.Errorf("<Macro> needs a name, and names for its parameters")
	}
	r.macros[syntax.Lower(args[0])] = &macro{parameters: args[1:], body: d.Children}
	return out, nil
}

func (r *reader) useMacro(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
	name, _ := syntax.Cut(d.Args)
	used := r.macros[syntax.Lower(name)]
	switch {
	case used == nil:
		return nil, d.Errorf("Use: the macro %q is not defined", name)
	case len(args)-1 != len(used.parameters):
		return nil, d.Errorf("Use: the macro %q takes %d argument(s), not %d", name, len(used.parameters), len(args)-1)
	}
	values := map[string]string{}
	for i, parameter := range used.parameters {
		if values[parameter] = args[i+1]; parameter[0] == '@' {
			values[parameter] = `"` + strings.ReplaceAll(args[i+1], `"`, `\"`) + `"`
		}
	}
	// Where one parameter's name starts with another's, the longer is meant.
	var pairs []string
	for _, parameter := range slices.SortedFunc(slices.Values(used.parameters), func(a, b string) int { return len(b) - len(a) }) {
		pairs = append(pairs, parameter, values[parameter])
	}
	body, err := r.fill(used.body, pairs, strings.NewReplacer(pairs...))
	if err != nil {
		return nil, err
	}
	return r.expand(out, body)
}

func (r *reader) fill(body []*syntax.Directive, pairs []string, replacer *strings.Replacer) ([]*syntax.Directive, error) {
	filled := make([]*syntax.Directive, len(body))
	for i, d := range body {
		line := d.Name + " " + d.Args
		work := directiveToll + len(line)
		for at := 0; at < len(pairs); at += 2 {
			work += len(line) + strings.Count(line, pairs[at])*len(pairs[at+1])
		}
		if err := r.spend(d, work); err != nil {
			return nil, err
		}
		children, err := r.fill(d.Children, pairs, replacer)
		if err != nil {
			return nil, err
		}
		filled[i] = &syntax.Directive{Pos: d.Pos, Children: children}
		filled[i].Name, filled[i].Args = syntax.Cut(replacer.Replace(line))
	}
	return filled, nil
}
