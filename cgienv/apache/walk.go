package apache

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// walkResult is the config that a directory walk came to. Apache uses it again
// when a later request's file is in the same folder, even where a
// <DirectoryMatch> would now decide otherwise.
type walkResult struct {
	dir     string
	conf    *dirConfig
	applied []*dirConfig
}

// configReuse tracks whether Apache could reuse an earlier request's merged
// config. When it can, it also takes the access checks to have been done.
type configReuse struct {
	// name and uri are what the <Files> and <Location> sections were matched against.
	name, uri string
	// folders is set when the earlier directory walk was used again.
	folders bool
	// anew is set once a walk has merged something without the help of the earlier one.
	anew bool
	// shared is set when the config is the earlier request's, and replaced
	// when the request has since adopted a different one.
	shared, replaced bool
}

// earlier returns the request whose walks this one may reuse, or nil.
func (r *request) earlier() *request { return cmp.Or(r.prev, r.main) }

func (r *request) sharesConfig() bool {
	earlier := r.earlier()
	return earlier != nil && earlier.settling && !earlier.reuse.replaced && slices.Equal(earlier.applied, r.applied) &&
		(!r.reuse.anew || !r.x.site.checksEveryURL)
}

// dirWalk goes down a file's path from the root, one name at a time.
type dirWalk struct {
	r    *request
	path string
	// end is how much of path has been walked, and sure how much is known to be folders.
	end, sure int
	// assumed is set for a path that is not on this machine, and taken on trust.
	assumed   bool
	sections  []*section
	gathered  *dirConfig
	options   options
	overrides setting[overrides]
	list      setting[*nameList]
}

// walkDirectories splits the file name into the part that exists and the path
// info, and merges <Directory> sections and .htaccess files on the way.
func (r *request) walkDirectories() int {
	if !uri.IsAbsoluteFile(r.filename) {
		return proceed
	}
	r.filename = uri.CleanFile(r.filename)
	info, err := r.x.stat(r.filename, true)
	assumed := err != nil && r.assumeProgram()
	if assumed {
		info, err = cgienv.FileInfo{Mode: 0o755}, nil
	}
	r.info, r.kind = info, kindOf(info, err)
	if earlier := r.earlier(); earlier != nil && earlier.walked.covers(r) {
		return r.reuseWalk(earlier.walked)
	}
	w := dirWalk{
		r: r, path: r.filename, end: uri.RootLength(r.filename), sections: r.x.server.directories,
		options: r.conf.options, overrides: r.conf.overrides, list: r.conf.overrideList, assumed: assumed,
	}
	if status := w.descend(); status != proceed {
		return status
	}
	r.filename, r.pathInfo = w.path[:w.end], w.path[w.end:]+r.pathInfo
	if r.pathInfo != "" {
		r.say(nowhere, "the path ends at %s, leaving the path info %q", r.filename, r.pathInfo)
	}
	for _, found := range w.sections {
		if found.re != nil && r.matchesNamed(found.re, r.filename, false) {
			w.gathered = r.take(w.gathered, found)
		}
	}
	r.conf = r.x.site.mergeCached(r.conf, w.gathered)
	r.reuse.anew = w.gathered != nil
	r.walked = walkResult{dir: uri.Dir(r.filename), conf: r.conf, applied: r.applied}
	if r.kind == folder {
		r.walked.dir = r.filename
	}
	return proceed
}

func (w *walkResult) covers(r *request) bool {
	switch r.kind {
	case regularFile:
		return w.dir == uri.Dir(r.filename)
	case folder:
		return r.pathInfo == "" && w.dir == uri.WithSlash(r.filename)
	}
	return false
}

func (r *request) reuseWalk(earlier walkResult) int {
	r.conf, r.applied, r.walked = earlier.conf, append(r.applied, earlier.applied...), earlier
	r.reuse.folders = true
	if r.kind == folder {
		r.walked.dir = r.filename
	}
	if r.conf.options.has(optSymLinks) {
		return proceed
	}
	if info, err := r.x.stat(r.filename, false); err == nil && info.Mode&fs.ModeSymlink != 0 {
		return r.followLink(r.filename, r.conf.options)
	}
	return proceed
}

func (w *dirWalk) descend() int {
	r := w.r
	exists := r.kind != noFile
	if root := r.x.server.root.value; !exists && strings.HasPrefix(w.path, root) && kindOf(r.x.stat(root, true)) == folder {
		w.sure = len(root)
	}
	for depth, kind := 1, folder; ; depth++ {
		if status := w.enter(depth, kind == folder); status != proceed {
			return status
		}
		if !w.advance() {
			break
		}
		// With nothing to check, Apache takes even the file itself for a folder,
		// so that a <Directory> may match it.
		if w.assumed || (w.options.on&(optSymLinks|optOwnerMatch) == optSymLinks && (exists || w.end <= w.sure)) {
			if exists && w.end == len(w.path) {
				kind = r.kind
			}
			continue
		}
		var status int
		if kind, status = w.inspect(); status != proceed {
			return status
		}
		if !exists {
			r.kind = kind
		}
		if kind != folder {
			break
		}
	}
	if r.kind == specialFile {
		return r.refuse(nowhere, 403, "%s is neither a file nor a folder", w.path[:w.end])
	}
	return proceed
}

// advance moves to the next name, and reports whether there is one.
func (w *dirWalk) advance() bool {
	if w.end < len(w.path) && w.path[w.end] == '/' {
		w.end++
	}
	length := strings.IndexByte(w.path[w.end:], '/')
	if length < 0 {
		length = len(w.path) - w.end
	}
	w.end += length
	return length > 0
}

func (w *dirWalk) inspect() (fileKind, int) {
	r, name := w.r, w.path[:w.end]
	info, err := r.x.stat(name, false)
	if err != nil && !isMissing(err) {
		return noFile, r.refuse(nowhere, 403, "%s cannot be examined (%s)", name, rootCause(err))
	}
	if err == nil && info.Mode&fs.ModeSymlink != 0 {
		if status := r.followLink(name, w.options); status != proceed {
			return noFile, status
		}
		info, err = r.x.stat(name, true)
	}
	if w.end == len(w.path) || !info.Mode.IsDir() {
		r.info = info
	}
	return kindOf(info, err), proceed
}

func rootCause(err error) string {
	text := err.Error()
	return strings.TrimSpace(text[strings.LastIndexByte(text, ':')+1:])
}

func (r *request) followLink(name string, allowed options) int {
	if !allowed.has(optSymLinks | optOwnerMatch) {
		return r.refuse(allowed.pos, 403, "%s is a symbolic link, and Options lacks FollowSymLinks", name)
	}
	if _, err := r.x.stat(name, true); err != nil {
		return r.refuse(nowhere, 403, "the symbolic link %s leads nowhere", name)
	}
	if allowed.has(optOwnerMatch) {
		r.cannotTell(allowed.note(ownerMatchGap))
	}
	return proceed
}

// enter applies the sections and the .htaccess file of the folder reached.
func (w *dirWalk) enter(depth int, isFolder bool) int {
	for len(w.sections) > 0 && w.sections[0].re == nil && w.sections[0].depth <= depth {
		found := w.sections[0]
		w.sections = w.sections[1:]
		if found.depth == 0 || (found.depth == depth && found.names(w.dir())) {
			w.gathered = w.r.take(w.gathered, found)
			w.note(found.conf)
		}
	}
	if !isFolder {
		return proceed
	}
	allowed := w.overrides.value
	if allowed.list = w.list.value; !w.overrides.set {
		allowed.options = everyOption
	}
	// Where no AllowOverride applies, Apache reads the file and allows nothing
	// in it. Every distribution's main config says None for the root.
	if !allowed.readsFiles() && (w.overrides.set || w.r.x.site.partial) {
		if w.r.x.trace != nil {
			w.r.sayUnread(w.dir(), w.overrides.pos, "AllowOverride is None")
		}
		if !w.overrides.set {
			w.doubtUnread()
		}
		return proceed
	}
	conf, status := w.r.readHtaccess(w.dir(), allowed)
	if conf != nil {
		w.r.applied = append(w.r.applied, conf)
		w.gathered = w.r.x.site.mergeCached(w.gathered, conf)
		w.note(conf)
	}
	return status
}

// dir returns the path walked, ending in a slash.
func (w *dirWalk) dir() string {
	if w.end < len(w.path) && w.path[w.end] == '/' {
		return w.path[:w.end+1]
	}
	return uri.WithSlash(w.path[:w.end])
}

// note keeps up with the settings that steer the walk itself.
func (w *dirWalk) note(conf *dirConfig) {
	w.options = w.options.with(conf.options)
	if conf.overrides.set {
		w.overrides = conf.overrides
	}
	if conf.overrideList.set {
		w.list = conf.overrideList
	}
}
