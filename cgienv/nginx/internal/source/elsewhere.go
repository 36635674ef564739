package source

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// The checks in this file are for a config that is read away from its server,
// where an include may quietly bring the wrong files, or none.

const usualFolder = "/etc/nginx"

// checkForCopy notices a copy of nginx's folder whose absolute includes lead out of it.
func (r *reader) checkForCopy(d *syntax.Directive) {
	below, isUsual := strings.CutPrefix(d.Args[0], usualFolder+"/")
	disk, isLocal := r.disk.(serverDisk)
	if !isUsual || !isLocal || !r.Whole || len(r.Bases) == 0 || r.Bases[0] == usualFolder {
		return
	}
	copies, _ := disk.glob(r.Bases[0] + "/" + below)
	originals, _ := disk.glob(d.Args[0])
	if len(copies) > 0 && !slices.EqualFunc(copies, originals, disk.alike) {
		r.Notices = append(r.Notices, d.Notef("include %s does not read %s; if that is the server's, map %s to %s",
			d.Args[0], path.Join(r.shownDir, below), usualFolder, r.shownDir))
	}
}

// alike reports whether two files have the same text.
func (d serverDisk) alike(a, b string) bool {
	first, _ := d.read(a)
	second, _ := d.read(b)
	return bytes.Equal(first, second)
}

// checkGlobFolder notices a pattern whose very folder is missing. nginx would
// say nothing, but on the server that folder may hold access rules.
func (r *reader) checkGlobFolder(d *syntax.Directive, places []place) {
	if _, isLocal := r.disk.(serverDisk); !isLocal {
		return
	}
	if !slices.ContainsFunc(places, func(pattern place) bool { return r.disk.has(globFolder(pattern.path)) }) {
		r.Notices = append(r.Notices, d.Notef(
			"include %s brings nothing: there is no such folder here; if the server has one, map it, or give the output of nginx -T", d.Args[0]))
	}
}

// globFolder returns the folder above a pattern's first wildcard.
func globFolder(pattern string) string {
	return path.Dir(pattern[:strings.IndexAny(pattern, "*?[")])
}
