// Package reader does what Apache does while it reads a config, before any
// directive takes effect: it follows includes, fills in ${VARIABLES} and
// macros, and keeps or drops <IfModule> and its kin.
package reader

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// The limits on what is read. Those on lines as written are Apache's own.
const (
	MaxFileSize     = 16 << 20
	maxLine         = 16 << 20
	maxHtaccessLine = 8191
	maxFilledLine   = 1 << 20
	maxDepth        = 128
	// maxWork bounds the bytes read and produced, with a toll for each directive and file.
	maxWork       = 64 << 20
	directiveToll = 64
	fileToll      = 1024
)

// Context is what reading the main config settled. It does not change afterwards.
type Context struct {
	Files   cgienv.Files
	Version Version
	Modules Modules
	// Environment is the server process's, as far as Debian's envvars tells it.
	Environment map[string]string

	source     cgienv.Source
	serverRoot string
	defines    map[string]definition
	macros     map[string]*macro
}

type definition struct {
	value    string
	hasValue bool
}

// Config is a config with nothing left to expand.
type Config struct {
	*Context
	Directives []*syntax.Directive
	Notices    []cgienv.Note
}

type reader struct {
	*Context
	htaccess    bool
	notices     []cgienv.Note
	including   []string
	undefined   map[string]bool
	depth, work int
	// openEnded is set within an unclosed condition that holds.
	openEnded bool
	probes    []Probe
}

// Probe is what an <IfFile> found.
type Probe struct {
	Path   string
	Exists bool
}

// Read expands a main config. Its source must have Files.
func Read(src cgienv.Source) (*Config, error) {
	version, err := ParseVersion(cmp.Or(src.Version, TestedVersion))
	if err != nil {
		return nil, &cgienv.ConfigError{Cause: err.Error()}
	}
	// Whether any module is loaded by name shows only at the end.
	config, err := readWith(src, version, builtinModules())
	if !config.Modules.Listed {
		return readWith(src, version, usualModules(string(src.Text)))
	}
	return config, err
}

func readWith(src cgienv.Source, version Version, modules Modules) (*Config, error) {
	context := &Context{
		Files: src.Files, Version: version, Modules: modules, source: src,
		defines: map[string]definition{}, macros: map[string]*macro{},
	}
	context.Environment = context.readEnvvars()
	r := reader{Context: context, undefined: map[string]bool{}, including: []string{uri.JoinFile(src.Dir, uri.Base(src.Name))}}
	directives, err := r.file(nil, src.Name, string(src.Text))
	return &Config{Context: context, Directives: directives, Notices: r.notices}, err
}

// Htaccess expands a .htaccess file. The result stands while the probes hold.
func (c *Context) Htaccess(name, text string) ([]*syntax.Directive, []Probe, error) {
	parsed, err := syntax.Parse(name, text, maxHtaccessLine)
	if err != nil {
		return nil, nil, err
	}
	own := *c
	own.macros = maps.Clone(c.macros)
	r := reader{Context: &own, htaccess: true, undefined: map[string]bool{}}
	directives, err := r.expand(nil, parsed)
	return directives, r.probes, err
}

func (r *reader) notice(d *syntax.Directive, format string, args ...any) {
	r.notices = append(r.notices, cgienv.Note{Pos: d.Pos, Directive: d.Label(), Text: fmt.Sprintf(format, args...)})
}

// Decode returns a file's text, and a notice if Apache would reject its encoding.
func Decode(name, raw string) (string, []cgienv.Note) {
	text, isUTF16 := input.FromUTF16([]byte(raw))
	text, marked := strings.CutPrefix(text, syntax.ByteOrderMark)
	notice := cgienv.Note{Pos: cgienv.Pos{File: name, Line: 1}}
	switch {
	case isUTF16:
		notice.Text = "the file is UTF-16; it was read, but Apache rejects it, so save it as UTF-8"
	case marked:
		notice.Text = "the file starts with a byte-order mark; it was skipped, but Apache outside Windows rejects the file, so save it without one"
	default:
		return text, nil
	}
	return text, []cgienv.Note{notice}
}

func (r *reader) file(out []*syntax.Directive, name, text string) ([]*syntax.Directive, error) {
	if len(text) > MaxFileSize {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: name}, Cause: errTooLarge.Error()}
	}
	text, notices := Decode(name, text)
	r.notices = append(r.notices, notices...)
	defer func(outer bool) { r.openEnded = outer }(r.openEnded)
	r.openEnded = false
	parsed, err := syntax.Parse(name, text, maxLine)
	if err != nil {
		return nil, err
	}
	return r.expand(out, parsed)
}

func (r *reader) spend(d *syntax.Directive, work int) error {
	if r.work += work; r.work > maxWork {
		return d.Errorf("with its includes, macros and variables the config is too large (the limit is %d MiB, or a million directives)", maxWork>>20)
	}
	return nil
}

// expand appends what the directives stand for to out.
func (r *reader) expand(out, directives []*syntax.Directive) ([]*syntax.Directive, error) {
	r.depth++
	defer func() { r.depth-- }()
	for _, d := range directives {
		if r.depth > maxDepth {
			return nil, d.Errorf("includes, macros and sections are nested more than %d deep", maxDepth)
		}
		d, err := r.substitute(d)
		if err == nil && d.Name != "" {
			out, err = r.directive(out, d)
		}
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (r *reader) directive(out []*syntax.Directive, d *syntax.Directive) ([]*syntax.Directive, error) {
	entry := catalog.Find(d.Name)
	if d.Unclosed && !r.openEnded && (entry == nil || !slices.Contains(conditionals, entry.Name)) {
		return nil, neverClosed(d)
	}
	if entry != nil && r.Modules.Accepts(entry.Module) && (!r.htaccess || entry.Override != 0) {
		if act := r.action(entry.Name); act != nil {
			args, err := entry.Arguments(d.Args)
			if err != nil {
				return nil, d.Errorf("%s: %v", entry.Name, err)
			}
			return act(out, d, args)
		}
	}
	if !d.IsSection() {
		return append(out, d), nil
	}
	children, err := r.expand(nil, d.Children)
	return append(out, &syntax.Directive{Pos: d.Pos, Name: d.Name, Args: d.Args, Children: children}), err
}

type action func(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error)

// Directives names those that are carried out while reading.
var Directives = slices.Concat(conditionals,
	strings.Fields("<Macro Define Error Include IncludeOptional LoadModule ServerRoot UnDefine UndefMacro Use"))

func (r *reader) action(name string) action {
	if slices.Contains(conditionals, name) {
		return r.conditional
	}
	switch name {
	case "Include", "IncludeOptional":
		return r.include
	case "<Macro":
		return r.defineMacro
	case "Use":
		return r.useMacro
	case "Define", "UnDefine", "UndefMacro", "LoadModule", "ServerRoot", "Error":
		return func(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
			return out, r.set(name, d, args)
		}
	}
	return nil
}

func (r *reader) set(name string, d *syntax.Directive, args []string) error {
	switch name {
	case "Define":
		if strings.Contains(args[0], ":") {
			return d.Errorf("Define: a variable's name cannot hold a colon")
		}
		if _, known := r.defines[args[0]]; len(args) > 1 || !known {
			r.defines[args[0]] = definition{strings.Join(args[1:], ""), len(args) > 1}
		}
	case "UnDefine":
		delete(r.defines, args[0])
	case "UndefMacro":
		delete(r.macros, syntax.Lower(args[0]))
	case "LoadModule":
		r.Modules.load(args[0])
	case "ServerRoot":
		r.serverRoot = args[0]
	default:
		return d.Errorf("Error: %s", strings.Join(args, " "))
	}
	return nil
}

// substitute fills in ${NAME}. One that is not defined stays as it is.
func (r *reader) substitute(d *syntax.Directive) (*syntax.Directive, error) {
	if err := r.spend(d, directiveToll+len(d.Args)); err != nil {
		return nil, err
	}
	if !strings.Contains(d.Args, "${") && !strings.Contains(d.Name, "${") {
		return d, nil
	}
	var line strings.Builder
	for rest := d.Name + " " + d.Args; rest != ""; {
		before, after, _ := strings.Cut(rest, "${")
		name, after, closed := strings.Cut(after, "}")
		if !closed {
			line.WriteString(rest)
			break
		}
		value := r.variable(d, name)
		if err := r.spend(d, len(value)); err != nil {
			return nil, err
		}
		if line.WriteString(before + value); line.Len() > maxFilledLine {
			return nil, d.Errorf("with its variables the line is too large (the limit is %d MiB)", maxFilledLine>>20)
		}
		rest = after
	}
	filled := *d
	filled.Name, filled.Args = syntax.Cut(line.String())
	return &filled, nil
}

func (r *reader) variable(d *syntax.Directive, name string) string {
	if defined := r.defines[name]; defined.hasValue {
		return defined.value
	}
	if value, found := r.Environment[name]; found {
		return value
	}
	// A colon marks a RewriteMap look-up.
	if !strings.Contains(name, ":") && !r.undefined[name] {
		r.undefined[name] = true
		r.notice(d, "${%s} is set by no Define and no envvars file, so it stays as written", name)
	}
	return "${" + name + "}"
}
