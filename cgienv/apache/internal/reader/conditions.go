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

func (r *reader) conditional(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
	rest, negated := strings.CutPrefix(d.Args, "!")
	name, _ := syntax.Cut(rest)
	if name == "" {
		return nil, d.Errorf("%s needs an argument", d.Label())
	}
	var holds bool
	switch syntax.Lower(d.Name) {
	case "<ifmodule":
		holds = r.Modules.loaded[shortName(name)]
	case "<ifdefine":
		_, holds = r.defines[name]
	case "<iffile":
		_, err := r.Files.Stat(r.Locate(name))
		holds = err == nil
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
	if holds == negated {
		return out, nil
	}
	return r.expand(out, d.Children)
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
