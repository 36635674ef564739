package iis

import (
	"errors"
	"maps"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// maxSurveyed limits the names looked at in the search for web.config files in
// advance. Requests find the rest.
const maxSurveyed = 10000

// survey is what a walk through the site's folders finds.
type survey struct {
	layout  layout.Layout
	notices []cgienv.Note

	names    int
	prefixes []string
	scopes   map[*scope]bool
	noted    map[cgienv.Note]bool
}

// Layout implements [layout.Describer].
func (s *site) Layout() *layout.Layout { return &s.survey().layout }

// Notices implements [cgienv.Site].
func (s *site) Notices() []cgienv.Note { return s.survey().notices }

func (s *site) surveyFolders() *survey {
	v := &survey{
		layout:  layout.Layout{Server: "iis", Files: s.disk},
		notices: slices.Clone(s.notices),
		scopes:  map[*scope]bool{}, noted: map[cgienv.Note]bool{},
	}
	file := cgienv.Pos{File: s.source.name}
	mounts := []layout.Mount{{Pos: file, Prefix: "/", Dir: s.root.Path}}
	queue := []string{""}
	for _, each := range s.mounts {
		mounts = append(mounts, layout.Mount{Pos: file, Prefix: each.url + "/", Dir: each.Path})
		queue = append(queue, each.url)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		v.visit(s, queue[0])
		queue = append(queue, v.subFolders(s, queue[0])...)
	}
	v.layout.Hosts = []layout.Host{{
		Pos: file, Mounts: mounts, Prefixes: v.prefixes,
		Listeners: []layout.Listener{{Pos: file, Port: 80, Default: true}},
	}}
	return v
}

func (v *survey) subFolders(s *site, folder string) []string {
	dir, _, err := s.find(folder)
	if err != nil || v.names == maxSurveyed {
		return nil
	}
	// A folder that cannot be listed is reported by the requests that reach it.
	names, _ := s.store.ReadDir(dir + "/")
	names = names[:min(len(names), maxSurveyed-v.names)]
	v.names += len(names)
	var folders []string
	for _, name := range names {
		if info, err := s.store.Lstat(dir + "/" + name); err == nil && info.Mode.IsDir() {
			folders = append(folders, folder+"/"+name)
		}
	}
	return folders
}

// visit takes in the configuration of a folder, and of the locations that it names.
func (v *survey) visit(s *site, folder string) {
	sc := s.scopeFor(folder)
	if v.scopes[sc] {
		return
	}
	v.scopes[sc] = true
	if folder != "" {
		v.prefixes = append(v.prefixes, folder)
	}
	if invalid, ok := errors.AsType[*cgienv.ConfigError](sc.err); ok {
		v.add(&v.notices, cgienv.Note{Pos: invalid.Pos, Text: invalid.Cause + "; requests below " + folder + " get 500.19"})
		return
	}
	v.add(&v.layout.Unmodelled, sc.unmodelled()...)
	v.add(&v.layout.NotServed, sc.notServed...)
	for _, each := range sc.ahead {
		for _, name := range sortedKeys(each.below) {
			v.visit(s, folder+"/"+name)
		}
	}
}

func (v *survey) add(to *[]cgienv.Note, notes ...cgienv.Note) {
	for _, note := range notes {
		if !v.noted[note] {
			v.noted[note] = true
			*to = append(*to, note)
		}
	}
}

func sortedKeys[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }
