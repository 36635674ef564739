package phpsource

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

type value = phpvalue.Value

// Keys of a machine's state, besides "$variable" and "#CONSTANT".
const (
	applicationKey = "application"
	aliasesKey     = "aliases"
	// taintKey holds the unknown that a variable which seems unset may really be.
	taintKey = "taint"
)

// machine keeps its first error, and does no more work after it.
type machine struct {
	files  cgienv.Files
	result Result
	err    error

	// state is everything that a program can change, so that both sides of an
	// unknown condition can be run from one copy and then compared.
	state *phpvalue.Array
	// owned holds the arrays that nothing but the state refers to. Others are copied before a change.
	owned map[*phpvalue.Array]bool

	frame        *frame
	running      []string // the paths of the files being run
	done         map[string]bool
	steps, depth int
	includes     int
	loadedYii    bool
	// class and inherited are set while a method runs: its class, and the value of parent::method().
	class     *Class
	inherited value
}

// frame is one file being run.
type frame struct {
	File
	line int32
	// returned is what it has returned so far, under the unknown condition, if any.
	returned, condition *value
	// detours wait for the end of the innermost loop's round, or of the loop, by their flow.
	detours [returns]*detour
}

func newMachine(files cgienv.Files) *machine {
	return &machine{files: files, state: &phpvalue.Array{}, owned: map[*phpvalue.Array]bool{}, done: map[string]bool{}, frame: &frame{}}
}

func (m *machine) pos(line int32) cgienv.Pos { return cgienv.Pos{File: m.frame.Name, Line: int(line)} }

func (m *machine) unknown(n *node, what string) value { return phpvalue.Unknown(what, m.pos(n.line)) }

func isUnknown(v value) bool { return phpvalue.KindOf(v) == phpvalue.KindUnknown }

func (m *machine) fail(format string, args ...any) {
	if m.err == nil {
		m.err = &cgienv.ConfigError{Pos: m.pos(m.frame.line), Cause: fmt.Sprintf(format, args...)}
	}
}

// spend reports whether there is still leave to work.
func (m *machine) spend(steps int) bool {
	if m.steps += steps; m.steps > maxSteps {
		m.fail("evaluating the config takes more than the limit of %d steps", maxSteps)
	}
	return m.err == nil
}

// weigh spends a step on each part of v. Shared arrays make a huge value cheap to build, but not to walk.
func (m *machine) weigh(v value, depth int) bool {
	if depth > maxNesting {
		m.fail("arrays are nested more than %d deep", maxNesting)
	}
	_, members := phpvalue.Construction(v)
	if members == nil {
		members = v.Array()
	}
	for _, member := range members.All() {
		if m.err != nil || !m.weigh(member, depth+1) {
			return false
		}
	}
	return m.spend(1)
}

func (m *machine) runFile(file File) value {
	source, err := parse(file.Name, string(file.Text))
	if err != nil {
		if m.err == nil {
			m.err = err
		}
		return value{}
	}
	if !m.done[file.Path] {
		m.result.Signs = append(m.result.Signs, signsIn(file.Name, source.tokens)...)
	}
	m.done[file.Path], m.running = true, append(m.running, file.Path)
	defer func() { m.running = m.running[:len(m.running)-1] }()
	return m.run(file, source.program, phpvalue.Int(1))
}

// run returns what program returns, or else fallback.
func (m *machine) run(file File, program *node, fallback value) value {
	outer := m.frame
	m.frame = &frame{File: file}
	defer func() { m.frame = outer }()
	if m.exec(program) != returns {
		m.give(fallback)
	}
	if m.frame.returned == nil {
		return fallback
	}
	return *m.frame.returned
}

func (m *machine) give(result value) {
	if f := m.frame; f.returned != nil && f.condition != nil {
		result = m.join(*f.returned, result, *f.condition)
	}
	m.frame.returned = &result
}

func (m *machine) include(n *node, discarded bool) value {
	target := m.eval(n.kids[0])
	result := target
	if !isUnknown(target) {
		name := Clean(target.String())
		if !isAbsolute(name) {
			name = path.Join(path.Dir(m.frame.Path), name)
		}
		m.loadedYii = m.loadedYii || path.Base(name) == "Yii.php"
		// Composer's autoloader and Yii itself are required for what they declare.
		if discarded && (strings.Contains(name, "/vendor/") || path.Base(name) == "Yii.php") {
			return value{}
		}
		var ran bool
		if result, ran = m.includeFile(n, name, discarded); ran {
			return result
		}
	}
	if discarded && isUnknown(result) {
		m.taint(result)
	}
	return result
}

func (m *machine) includeFile(n *node, name string, discarded bool) (result value, ran bool) {
	m.frame.line = n.line
	switch m.includes++; {
	case strings.HasSuffix(n.text, "_once") && m.done[name]:
		return phpvalue.Bool(true), true
	case slices.Contains(m.running, name):
		m.fail("%s includes itself", name)
	case m.includes > maxIncludes:
		m.fail("more than the limit of %d files are included", maxIncludes)
	}
	text, err := ReadFile(m.files, name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(n.text, "include"):
		return phpvalue.Bool(false), true
	case errors.Is(err, fs.ErrNotExist):
		return m.unknown(n, "the missing file "+name), false
	case err != nil:
		return m.unknown(n, fmt.Sprintf("a file that cannot be read (%v)", err)), false
	case !m.spend(len(text) / bytesPerStep):
		return value{}, true
	}
	if len(m.running) == 1 {
		m.noteInclude(name, discarded)
	}
	result = m.runFile(File{Name: name, Path: name, Text: text})
	// A file that we cannot parse matters only if its value does.
	if fault, ok := errors.AsType[*cgienv.ConfigError](m.err); ok && fault.File == name && !m.done[name] {
		m.err = nil
		return phpvalue.Unknown("a file that is not understood ("+fault.Cause+")", fault.Pos), false
	}
	return result, true
}

func (m *machine) noteInclude(name string, discarded bool) {
	list := &m.result.Included
	if discarded && m.loadedYii {
		list = &m.result.AfterYii
	} else if discarded {
		list = &m.result.BeforeYii
	}
	*list = append(*list, name)
}
