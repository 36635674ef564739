package reader

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// TestedVersion is the release of Apache that the emulation is held against.
const TestedVersion = "2.4.72"

// Version is a release: major, minor and patch.
type Version [3]int

// ParseVersion reads a release of Apache 2.4. "2.4" alone is the tested one.
func ParseVersion(text string) (Version, error) {
	if text == "2.4" {
		text = TestedVersion
	}
	version, err := parseNumbers(text)
	if err != nil || version[0] != 2 || version[1] != 4 {
		return version, fmt.Errorf("server version %q: only Apache 2.4 is modelled; give a release such as %s", text, TestedVersion)
	}
	return version, nil
}

func parseNumbers(text string) (Version, error) {
	var version Version
	for i, part := range strings.Split(strings.TrimSuffix(text, "."), ".") {
		number, err := strconv.ParseUint(part, 10, 16)
		if err != nil || i >= len(version) {
			return version, fmt.Errorf("%q is not a version", text)
		}
		version[i] = int(number)
	}
	return version, nil
}

// Before reports whether the release is older than 2.4.patch.
func (v Version) Before(patch int) bool { return v[2] < patch }

// String returns the release as Apache writes it.
func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

var conditionals = strings.Fields("<IfDefine <IfDirective <IfFile <IfModule <IfSection <IfVersion")

func (r *reader) conditional(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
	rest, negated := strings.CutPrefix(d.Args, "!")
	name, _ := syntax.Cut(rest)
	if name == "" {
		return nil, d.Errorf("%s needs an argument", d.Label())
	}
	var holds bool
	switch syntax.Lower(d.Name) {
	case "<ifmodule":
		// No server answers a request without mod_authz_core, whatever part of its config this is.
		module := shortName(name)
		if holds = r.Modules.loaded[module] || module == "authz_core"; !holds && !negated && !r.Modules.Complete() {
			out = append(out, skippedGuards(module, d.Children)...)
		}
	case "<ifdefine":
		_, holds = r.defines[name]
	case "<iffile":
		path := r.Locate(name)
		_, err := r.Files.Stat(path)
		holds = err == nil
		r.probes = append(r.probes, Probe{path, holds})
	case "<ifsection":
		holds = r.hasDirective("<" + name)
	case "<ifdirective":
		holds = r.hasDirective(name)
	default:
		var err error
		if holds, err = r.versionHolds(args); err != nil {
			return nil, d.Errorf("<IfVersion>: %v", err)
		}
	}
	switch {
	case holds != negated:
		return r.enter(out, d)
	case d.Unclosed:
		return nil, neverClosed(d)
	}
	return out, nil
}

// enter expands a condition that holds. Apache reads on to a line that is
// nothing but the closing tag, and does not mind if the file ends first.
func (r *reader) enter(out []*syntax.Directive, d *syntax.Directive) ([]*syntax.Directive, error) {
	if d.CrowdedEnd != 0 {
		end := *d
		end.Pos.Line = d.CrowdedEnd
		return nil, end.Errorf("</%s> needs a line of its own, with no comment after it", d.Name[1:])
	}
	if d.Unclosed {
		r.notice(d, "%s is never closed, so the rest of the file lies within it", d.Label())
		r.openEnded = true
	}
	return r.expand(out, d.Children)
}

// neverClosed blames the innermost open section.
func neverClosed(d *syntax.Directive) error {
	for len(d.Children) > 0 && d.Children[len(d.Children)-1].Unclosed {
		d = d.Children[len(d.Children)-1]
	}
	return d.Errorf("%s is never closed", d.Label())
}

func (r *reader) hasDirective(name string) bool {
	entry := catalog.Find(name)
	return entry != nil && r.Modules.Runs(entry.Module)
}

// versionHolds leaves a leading "!" to its caller.
func (r *reader) versionHolds(args []string) (bool, error) {
	if len(args) > 2 {
		return false, errors.New("it takes an operator and a version")
	}
	operator, operand := "=", args[len(args)-1]
	if len(args) == 2 {
		operator = strings.TrimPrefix(args[0], "!")
	}
	if len(operand) > 1 && operand[0] == '/' && strings.HasSuffix(operand, "/") && strings.HasPrefix(operator, "=") {
		operator, operand = "~", operand[1:len(operand)-1]
	}
	if operator == "~" {
		re, err := regex.Compile(operand, regex.Options{})
		if err != nil {
			return false, err
		}
		return re.Match(r.Version.String())
	}
	wanted, err := parseNumbers(operand)
	order := slices.Compare(r.Version[:], wanted[:])
	holds, known := map[string]bool{
		"=": order == 0, "==": order == 0, "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0,
	}[operator]
	if !known {
		return false, fmt.Errorf("%q is not an operator", operator)
	}
	return holds, err
}
