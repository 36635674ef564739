// Package source turns a config and the files that it includes into one tree of directives.
package source

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// The limits of a config, with all that it includes.
const (
	MaxBytes        = 32 << 20
	MaxDirectives   = 2_000_000
	MaxIncludeDepth = 32
)

// Config is a config with its includes expanded.
type Config struct {
	Directives []*syntax.Directive
	Notices    []cgienv.Note
	// Whole is set for a main config, as opposed to a file that one would include.
	Whole bool
	// Bases are the folders in which a relative path is looked for, nearest first.
	Bases []string
	// EmptyGlobs are the include patterns that matched no file.
	EmptyGlobs []string
}

// tree is a list of directives, with the number of all that are in and below it.
type tree struct {
	directives []*syntax.Directive
	size       int
}

type reader struct {
	Config
	disk disk
	// shownDir is what positions call Bases[0].
	shownDir string
	// open is the chain of files being read, and done holds those that were.
	open  []string
	done  map[string]tree
	bytes int
}

// Read reads src, whose Files must be set. An error is a *cgienv.ConfigError.
func Read(src cgienv.Source) (*Config, error) {
	r := &reader{disk: serverDisk{src.Files}, shownDir: path.Dir(filepath.ToSlash(src.Name)), done: map[string]tree{}}
	name, dir := src.Name, filepath.ToSlash(src.Dir)
	text, err := r.decode(name, src.Text)
	if err != nil {
		return nil, err
	}
	if files, main := splitDump(text); main != "" {
		name, dir, text = main, path.Dir(main), files[main]
		r.disk, r.shownDir = files, dir
	}
	for ; dir != "" && !slices.Contains(r.Bases, dir); dir = path.Dir(dir) {
		r.Bases = append(r.Bases, dir)
	}
	parsed, err := r.parse(name, text)
	if err != nil {
		return nil, err
	}
	r.Whole = isWhole(parsed)
	expanded, err := r.expand(parsed)
	if err != nil {
		return nil, err
	}
	r.Directives, r.Whole = expanded.directives, isWhole(expanded.directives)
	return &r.Config, nil
}

func isWhole(directives []*syntax.Directive) bool {
	return slices.ContainsFunc(directives, func(d *syntax.Directive) bool { return d.Name == "http" || d.Name == "events" })
}

func (r *reader) parse(name, text string) ([]*syntax.Directive, error) {
	directives, notes, err := syntax.Parse(name, text)
	r.Notices = append(r.Notices, notes...)
	return directives, err
}

// expand replaces each include, at any depth, with what it names.
func (r *reader) expand(directives []*syntax.Directive) (tree, error) {
	var all tree
	for _, d := range directives {
		part, err := r.expandOne(d)
		if err != nil {
			return tree{}, err
		}
		if err := all.add(part, d); err != nil {
			return tree{}, err
		}
	}
	return all, nil
}

func (t *tree) add(part tree, cause *syntax.Directive) error {
	if t.size += part.size; t.size > MaxDirectives {
		return cause.Errorf("the config has more than %d directives once its includes are expanded", MaxDirectives)
	}
	t.directives = append(t.directives, part.directives...)
	return nil
}

func (r *reader) expandOne(d *syntax.Directive) (tree, error) {
	switch {
	case d.Name != "include":
		inner, err := r.expand(d.Block)
		d.Block = inner.directives
		return tree{[]*syntax.Directive{d}, 1 + inner.size}, err
	case d.HasBlock:
		return tree{}, d.Errorf(`directive "include" is not terminated by ";"`)
	case len(d.Args) != 1:
		return tree{}, d.Errorf(`invalid number of arguments in "include" directive`)
	}
	r.checkForCopy(d)
	if strings.ContainsAny(d.Args[0], "*?[") {
		return r.includeGlob(d)
	}
	return r.includeFile(d)
}

// place is a file on the disk, and what positions call it.
type place struct{ path, shown string }

// places lists where the file or pattern called name may be.
func (r *reader) places(name string) []place {
	if IsAbs(name) {
		return []place{{name, name}}
	}
	places := make([]place, len(r.Bases))
	for up, base := range r.Bases {
		places[up] = place{strings.TrimSuffix(base, "/") + "/" + name, path.Join(r.shownDir, strings.Repeat("../", up), name)}
	}
	return places
}

// IsAbs reports whether name is absolute, on Unix or after a drive letter.
func IsAbs(name string) bool {
	return strings.HasPrefix(name, "/") || (len(name) > 2 && name[1] == ':' && (name[2] == '/' || name[2] == '\\'))
}

// systemTypes lies above many a config, and is not in nginx's syntax.
const systemTypes = "/etc/mime.types"

func (r *reader) includeFile(d *syntax.Directive) (tree, error) {
	name := d.Args[0]
	for _, candidate := range r.places(name) {
		if candidate.path == systemTypes && !IsAbs(name) {
			continue
		}
		if _, known := r.done[candidate.path]; known || r.disk.has(candidate.path) {
			return r.include(d, candidate, r.disk)
		}
	}
	if file, ok := findStock(name); ok {
		standIn := place{file.name, "(stock) " + file.name}
		if _, told := r.done[standIn.path]; !told {
			r.Notices = append(r.Notices, d.Notef("include %s: there is no such file here, so %s", name, file.notice))
		}
		return r.include(d, standIn, memoryDisk{file.name: file.text})
	}
	if IsAbs(name) || len(r.Bases) == 0 {
		return tree{}, d.Errorf("cannot include %q: no such file; map the server's folder to a copy, or give the output of nginx -T", name)
	}
	return tree{}, d.Errorf("cannot include %q: no such file in %s or a folder above it", name, r.Bases[0])
}

func (r *reader) includeGlob(d *syntax.Directive) (tree, error) {
	places := r.places(d.Args[0])
	if r.Whole && len(places) > 1 {
		// A main config's folder is known to be the right one, and an empty conf.d in it is no mistake.
		places = places[:1]
	}
	for _, pattern := range places {
		matches, err := r.disk.glob(pattern.path)
		if err != nil {
			return tree{}, d.Errorf("cannot include %q: %v", d.Args[0], err)
		}
		if len(matches) > 0 {
			return r.includeAll(d, pattern, matches)
		}
	}
	r.EmptyGlobs = append(r.EmptyGlobs, d.Args[0])
	r.checkGlobFolder(d, places)
	return tree{}, nil
}

func (r *reader) includeAll(d *syntax.Directive, pattern place, matches []string) (tree, error) {
	var all tree
	for _, match := range matches {
		part, err := r.include(d, place{match, shownMatch(pattern, match)}, r.disk)
		if err != nil {
			return tree{}, err
		}
		if err := all.add(part, d); err != nil {
			return tree{}, err
		}
	}
	return all, nil
}

// shownMatch spells a match as the pattern is shown, by trading the names at the end that the two share.
func shownMatch(pattern place, match string) string {
	shown, written, found := strings.Split(pattern.shown, "/"), strings.Split(path.Clean(pattern.path), "/"), strings.Split(path.Clean(match), "/")
	for back := 1; back <= min(len(shown), len(written), len(found)) && shown[len(shown)-back] == written[len(written)-back]; back++ {
		shown[len(shown)-back] = found[len(found)-back]
	}
	return strings.Join(shown, "/")
}

func (r *reader) include(d *syntax.Directive, file place, from disk) (tree, error) {
	if known, ok := r.done[file.path]; ok {
		return known, nil
	}
	if first := slices.Index(r.open, file.shown); first >= 0 {
		return tree{}, d.Errorf("include cycle: %s -> %s", strings.Join(r.open[first:], " -> "), file.shown)
	}
	if len(r.open) >= MaxIncludeDepth {
		return tree{}, d.Errorf("includes are nested more than %d deep", MaxIncludeDepth)
	}
	raw, err := from.read(file.path)
	if err != nil {
		return tree{}, d.Errorf("cannot include %q: %v", file.shown, input.Cause(err))
	}
	text, err := r.decode(file.shown, raw)
	if err != nil {
		return tree{}, err
	}
	parsed, err := r.parse(file.shown, text)
	if err != nil {
		return tree{}, err
	}
	r.open = append(r.open, file.shown)
	expanded, err := r.expand(parsed)
	r.open = r.open[:len(r.open)-1]
	r.done[file.path] = expanded
	return expanded, err
}

// disk is where included files come from.
type disk interface {
	has(path string) bool
	read(path string) ([]byte, error)
	glob(pattern string) ([]string, error)
}

type serverDisk struct{ files cgienv.Files }

// has counts a file that we may not look at as present, so that no stock file takes its place.
func (d serverDisk) has(path string) bool {
	_, err := d.files.Stat(path)
	return err == nil || errors.Is(err, fs.ErrPermission)
}

func (d serverDisk) read(path string) ([]byte, error) {
	info, err := d.files.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.Mode.IsDir():
		return nil, errors.New("it is a folder")
	case !info.Mode.IsRegular():
		// nginx reads as many bytes as the file's size says, and a device has none.
		return nil, nil
	}
	file, err := d.files.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxBytes+1))
}
