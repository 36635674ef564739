package nginx

import (
	"errors"
	"io/fs"
	"strings"
	"syscall"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// root is a root or alias directive.
type root struct {
	path *template
	// replaces is the length of the start of the URI for which an alias stands. A nested location inherits it as it is.
	replaces int
	// whole is set for an alias in a regex location, which stands for all of the URI.
	whole bool
}

func (r *root) isAlias() bool { return r.whole || r.replaces > 0 }

func (r *root) isDefault() bool { return r.path.pos == cgienv.Pos{} }

func (c *compiler) root(s *scope, d *syntax.Directive) error {
	text, isAlias := d.Args[0], d.Name == "alias"
	switch {
	case s.seen["root"] && s.seen["alias"]:
		return d.Errorf(`%q directive is duplicate: a block has either "root" or "alias"`, d.Name)
	case isAlias && s.location.kind == namedLocation:
		return d.Errorf(`the "alias" directive cannot be used inside the named location`)
	}
	for _, name := range []string{"document_root", "realpath_root"} {
		if strings.Contains(text, "$"+name) || strings.Contains(text, "${"+name+"}") {
			return d.Errorf("the $%s variable cannot be used in the %q directive", name, d.Name)
		}
	}
	if !strings.HasPrefix(text, "$") && !source.IsAbs(text) {
		text = prefix + text
		c.notice(d.Notef("%s %s is relative to nginx's prefix, which is taken to be %s", d.Name, d.Args[0], prefix))
	}
	s.root = &root{}
	switch {
	case !isAlias:
		text = strings.TrimSuffix(text, "/")
	case s.location.kind == regexLocation:
		s.root.whole = true
	default:
		s.root.replaces = len(s.location.name)
	}
	var err error
	s.root.path, err = c.template(d, text)
	return err
}

func (x *exchange) documentRoot() string {
	dir := x.conf.root.path
	text := x.expand(dir)
	if !dir.isLiteral() && !source.IsAbs(text) {
		return x.concat(prefix, text)
	}
	return text
}

func (x *exchange) realPathRoot() string {
	dir := x.documentRoot()
	resolved, err := x.site.files.RealPath(dir)
	if err != nil {
		x.step(x.conf.root.path.pos, "$realpath_root is empty: %q %s", dir, describeFile(cgienv.FileInfo{}, err))
		x.failed = true
		return ""
	}
	return resolved
}

func (x *exchange) requestFilename() string {
	file, ok := x.mapURI()
	x.failed = !ok
	return file
}

// aliasFits reports whether the URI is still the one for which an alias in force was chosen.
func (x *exchange) aliasFits() bool {
	r := x.conf.root
	rewritten := x.uriDetached || (x.uriChanged && x.site.release.guardsAliases())
	if r.isAlias() && (rewritten || len(x.uri) < r.replaces) {
		x.step(r.path.pos, "alias cannot be used where the URI was rewritten")
		return false
	}
	return true
}

// mapURI returns the path on disk for the URI. It is plain joining: nothing is cleaned.
func (x *exchange) mapURI() (string, bool) {
	switch r := x.conf.root; {
	case !x.aliasFits():
		return "", false
	case r.whole && !x.uriIsAliasTail:
		return x.documentRoot(), true
	default:
		return x.concat(x.documentRoot(), x.uri[r.replaces:]), true
	}
}

// statResult is the last look at the disk, which the next step often repeats.
type statResult struct {
	path string
	info cgienv.FileInfo
	err  error
}

func (x *exchange) stat(file string) (cgienv.FileInfo, error) {
	if x.conf.symlinks != nil {
		x.checkSymlinks(file)
	}
	if file != x.lastStat.path || file == "" {
		info, err := x.site.files.Stat(file)
		x.lastStat = statResult{file, info, err}
	}
	return x.lastStat.info, x.lastStat.err
}

// describeFile finishes a sentence of the trace.
func describeFile(info cgienv.FileInfo, err error) string {
	switch {
	case err == nil && info.Mode.IsDir():
		return "is a folder"
	case err == nil && info.Mode.IsRegular():
		return "is a file"
	case err == nil:
		return "is neither a file nor a folder"
	case errors.Is(err, fs.ErrNotExist):
		return "does not exist"
	case errors.Is(err, syscall.ENOTDIR):
		return "does not exist: a part of it is a file"
	case errors.Is(err, syscall.ENAMETOOLONG):
		return "is too long a name"
	}
	return "cannot be reached"
}

// statusOf returns what nginx answers when it cannot open a file.
func statusOf(err error) int {
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.ENAMETOOLONG):
		return statusNotFound
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.ELOOP):
		return statusForbidden
	}
	return statusServerError
}

// symlinkRule is a disable_symlinks that is not "off".
type symlinkRule struct {
	note *cgienv.Note
	// from is a folder in which links are not looked for.
	from *template
}

func (c *compiler) disableSymlinks(s *scope, d *syntax.Directive) error {
	if s.symlinks = nil; isOff(d) {
		return nil
	}
	s.symlinks = &symlinkRule{note: c.notModelled(d, "it may refuse a path that holds a symbolic link"), from: literal("")}
	for _, word := range d.Args {
		if dir, found := strings.CutPrefix(word, "from="); found {
			var err error
			s.symlinks.from, err = c.template(d, dir)
			return err
		}
	}
	return nil
}

// checkSymlinks reports disable_symlinks only for a path in which there is a link.
func (x *exchange) checkSymlinks(file string) {
	start := 0
	if from := strings.TrimSuffix(x.expand(x.conf.symlinks.from), "/"); strings.HasPrefix(file+"/", from+"/") {
		start = len(from)
	}
	for end := start + 1; end <= len(file); end++ {
		if end < len(file) && file[end] != '/' {
			continue
		}
		info, err := x.site.files.Lstat(file[:end])
		if err != nil {
			return
		}
		if info.Mode&fs.ModeSymlink != 0 {
			x.cannotTell(x.conf.symlinks.note)
			return
		}
	}
}
