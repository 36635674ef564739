package release

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// extras is what ships beside the program.
type extras struct {
	docs        []file
	manPage     []byte
	completions map[string][]byte // by shell
	unit        []byte
}

var completionNames = map[string]string{"bash": program, "zsh": "_" + program, "fish": program + ".fish", "powershell": program + ".ps1"}

// gatherExtras asks the program itself for its manual and completions, so that they match its flags.
func (r Release) gatherExtras(work string) (extras, error) {
	e := extras{completions: map[string][]byte{}}
	binary, err := r.compile(Host, work)
	if err != nil {
		return e, err
	}
	if e.manPage, err = r.runFor(Host, binary, "man"); err != nil {
		return e, err
	}
	for shell := range completionNames {
		if e.completions[shell], err = r.runFor(Host, binary, "completion", shell); err != nil {
			return e, err
		}
	}
	if e.unit, err = r.read("packaging/" + program + ".service"); err != nil {
		return e, err
	}
	if e.docs, err = r.readAll("LICENSE", "*.md", "docs/*.md"); err != nil {
		return e, err
	}
	licences, err := r.thirdPartyLicences()
	e.docs = append(e.docs, file{"THIRD-PARTY-LICENSES", 0o644, licences})
	return e, err
}

func (e extras) forArchive(platform Platform) []file {
	files := append(slices.Clone(e.docs), file{program + ".1", 0o644, e.manPage})
	for shell, name := range completionNames {
		files = append(files, file{"completions/" + name, 0o644, e.completions[shell]})
	}
	if platform.OS == "linux" {
		files = append(files, file{program + ".service", 0o644, e.unit})
	}
	return files
}

func (r Release) read(path string) ([]byte, error) { return fs.ReadFile(os.DirFS(r.Source), path) }

func (r Release) readAll(patterns ...string) ([]file, error) {
	var files []file
	for _, pattern := range patterns {
		paths, err := fs.Glob(os.DirFS(r.Source), pattern)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			data, err := r.read(path)
			if err != nil {
				return nil, err
			}
			files = append(files, file{path, 0o644, data})
		}
	}
	return files, nil
}

// thirdPartyLicences joins the terms of all that is linked in, which ask to travel with a binary.
func (r Release) thirdPartyLicences() ([]byte, error) {
	goRoot, err := r.runFor(Host, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	dirs := map[string]string{"Go": strings.TrimSpace(string(goRoot))}
	for _, platform := range r.Platforms {
		listed, err := r.runFor(platform, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", mainPackage)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(listed)) {
			module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
			dirs[module] = dir
		}
	}
	var text []byte
	for _, module := range slices.Sorted(maps.Keys(dirs)) {
		found, err := Release{Source: dirs[module]}.readAll("LICEN[SC]E*", "NOTICE*", "ATTRIB*")
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("%s has no licence file in %s", module, dirs[module])
		}
		for _, each := range found {
			text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", module, filepath.Base(each.path), each.data)
		}
	}
	return text, nil
}
