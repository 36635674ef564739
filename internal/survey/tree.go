package survey

import (
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/imagined"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// The walk goes level by level, so these limits cut off the deepest files.
const (
	maxWalked = 20000
	maxDepth  = 8
	// maxListed is for one folder, and maxSampled for all that lies below a bulky one.
	maxListed  = 1000
	maxSampled = 200
)

var (
	// bulky folders hold many files, and no application.
	bulky = regexp.MustCompile(`^(?i:\..*|vendor|node_modules|bower_components|runtime|cache|assets|uploads?|views|tests|environments)$`)
	// telling names are looked at first in a crowded folder.
	telling = regexp.MustCompile(`^\.|(?i:\.ph)|^[A-Za-z_-]+$`)
)

// Tree is what a bounded walk found below a folder. Paths are relative to it,
// the shallowest first.
type Tree struct {
	Files, Folders []string
}

// Mount is a published folder. Its Prefix ends with a slash, and its Dir does not.
type Mount struct {
	layout.Mount
	*Tree
	// Bare reports that the config's own prefix has no final slash.
	Bare bool
	// Missing reports that the folder is not on this machine.
	Missing bool
}

// URL returns the path at which a file of the mount is published.
func (m Mount) URL(relative string) string { return Escape(m.Prefix + relative) }

// Path returns a file's path on the server.
func (m Mount) Path(relative string) string { return path.Join(m.Dir+"/", relative) }

// Escape writes a path as a client sends it.
func Escape(name string) string {
	const hex = "0123456789ABCDEF"
	var escaped []byte
	for _, b := range []byte(name) {
		if b <= ' ' || b >= 0x7f || strings.IndexByte(`"#%<>?\^{|}`, b) >= 0 {
			escaped = append(escaped, '%', hex[b>>4], hex[b&15])
		} else {
			escaped = append(escaped, b)
		}
	}
	return string(escaped)
}

func withSlash(prefix string) string { return strings.TrimSuffix(prefix, "/") + "/" }

func (s *Site) mountsOf(h *Host) []Mount {
	var mounts []Mount
	for _, written := range slices.Concat(h.Host.Mounts, s.computedMounts(h)) {
		m := Mount{Mount: written, Tree: &Tree{}, Bare: !strings.HasSuffix(written.Prefix, "/")}
		m.Prefix, m.Dir = withSlash(m.Prefix), strings.TrimSuffix(imagined.Slashed(m.Dir), "/")
		if m.Missing = !s.Exists(m.Path("")); !m.Missing {
			m.Tree = s.walk(m)
		}
		mounts = append(mounts, m)
	}
	return mounts
}

// computedMounts finds the folders that a config names by variables, as in
// "root $base/web", by watching where the server looks for a file.
func (s *Site) computedMounts(h *Host) []layout.Mount {
	if h.Fragment() {
		return nil
	}
	const name = "/sample-file"
	var found []layout.Mount
	prefixes := append([]string{"/"}, h.Prefixes[:min(len(h.Prefixes), maxPrefixes)]...)
	for _, origin := range h.Origins {
		for _, prefix := range prefixes {
			trip := s.Visit(origin, Escape(strings.TrimSuffix(prefix, "/"))+name)
			i := slices.IndexFunc(trip.Missed, func(missed string) bool { return strings.HasSuffix(missed, name) })
			if i < 0 || !strings.HasPrefix(prefix, "/") || !s.Stays(h, trip) {
				continue
			}
			dir := path.Dir(path.Clean(trip.Missed[i]))
			holds := func(m layout.Mount) bool { return strings.HasPrefix(dir+"/", withSlash(path.Clean(m.Dir))) }
			if !slices.ContainsFunc(h.Host.Mounts, holds) && !slices.ContainsFunc(found, holds) && s.Exists(dir) {
				found = append(found, layout.Mount{Pos: cmp.Or(trip.Pos, h.Pos), Prefix: prefix, Dir: dir})
			}
		}
	}
	return found
}

func (s *Site) walk(m Mount) *Tree {
	if tree := s.trees[m.Dir]; tree != nil {
		return tree
	}
	type folder struct {
		name   string
		budget *int
	}
	tree, budget, seen := &Tree{}, maxWalked, map[string]bool{}
	s.trees[m.Dir] = tree
	for queue := []folder{{"", &budget}}; len(queue) > 0 && budget > 0; queue = queue[1:] {
		at := queue[0]
		resolved := s.Real(m.Path(at.name))
		if seen[resolved] || *at.budget <= 0 || strings.Count(at.name, "/") >= maxDepth {
			continue
		}
		seen[resolved] = true
		for _, name := range s.list(m.Path(at.name), min(maxListed, *at.budget)) {
			child := folder{path.Join(at.name, name), at.budget}
			if *at.budget--; at.budget != &budget {
				budget--
			}
			switch info, err := s.Layout.Files.Stat(m.Path(child.name)); {
			case err != nil:
			case info.Mode.IsRegular():
				tree.Files = append(tree.Files, child.name)
			case info.Mode.IsDir():
				if at.budget == &budget && bulky.MatchString(name) {
					child.budget = new(maxSampled)
				}
				tree.Folders, queue = append(tree.Folders, child.name), append(queue, child)
			}
		}
	}
	if budget <= 0 {
		s.limit(m.Pos, "only the %d files nearest the top of %s were looked at", maxWalked, m.Dir)
	}
	return tree
}

// list returns at most limit of the names in a folder.
func (s *Site) list(dir string, limit int) []string {
	names, _ := s.Layout.Files.ReadDir(dir) // a folder that cannot be read has nothing to show
	if len(names) <= limit {
		return names
	}
	first := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !telling.MatchString(name) })
	return append(first, slices.DeleteFunc(names, telling.MatchString)...)[:limit]
}
