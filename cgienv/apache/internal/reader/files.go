package reader

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

var errTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB", MaxFileSize>>20)

// ReadFile returns the text of a regular file of at most MaxFileSize bytes.
func ReadFile(files cgienv.Files, name string) (string, error) {
	// Opening a pipe would block.
	switch info, err := files.Stat(name); {
	case err != nil:
		return "", withoutPath(err)
	case !info.Mode.IsRegular():
		return "", errors.New("it is not a regular file")
	case info.Size > MaxFileSize:
		return "", errTooLarge
	}
	file, err := files.Open(name)
	if err != nil {
		return "", withoutPath(err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, MaxFileSize))
	return string(text), err
}

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

// roots returns the folders that may be the ServerRoot, the likeliest first.
func (c *Context) roots() []string {
	var roots []string
	if uri.IsAbsoluteFile(c.serverRoot) {
		roots = append(roots, uri.WithSlash(uri.CleanFile(c.serverRoot)))
	}
	dir := uri.WithSlash(uri.CleanFile(c.source.Dir))
	for roots = append(roots, dir); len(dir) > max(1, uri.RootLength(dir)); roots = append(roots, dir) {
		dir = uri.Dir(dir[:len(dir)-1])
	}
	return roots
}

// Locate makes a path absolute, from the first root that holds its fixed part.
func (c *Context) Locate(name string) string {
	if uri.IsAbsoluteFile(name) {
		return uri.CleanFile(name)
	}
	fixed, roots := name, c.roots()
	for pattern.HasWildcard(fixed) {
		fixed = path.Dir(fixed)
	}
	for _, root := range roots {
		if _, err := c.Files.Stat(root + fixed); err == nil {
			return uri.JoinFile(root, name)
		}
	}
	return uri.JoinFile(roots[0], name)
}

// displayName spells a file beside the main config the way that one was named.
func (c *Context) displayName(file string) string {
	if rest, inside := strings.CutPrefix(file, uri.WithSlash(c.source.Dir)); inside {
		return path.Join(path.Dir(filepath.ToSlash(c.source.Name)), rest)
	}
	return file
}

func (r *reader) include(out []*syntax.Directive, d *syntax.Directive, args []string) ([]*syntax.Directive, error) {
	target := r.Locate(args[0])
	root := uri.RootLength(target)
	files, err := r.glob(d, target[:root], target[root:])
	switch {
	case err != nil:
		return nil, err
	case len(files) > 0, syntax.SameWord(d.Name, "IncludeOptional"):
	case uri.Base(target) == "options-ssl-apache.conf":
		r.notice(d, "%s is not here; Certbot's file only tunes TLS, so it was left out", target)
	default:
		return nil, d.Errorf("Include: no file matches %s; if it is elsewhere on this machine, map its folder", target)
	}
	for _, file := range files {
		if out, err = r.includeFile(out, d, file); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// glob returns the paths below dir that exist and fit rest.
func (r *reader) glob(d *syntax.Directive, dir, rest string) ([]string, error) {
	if err := r.spend(d, fileToll); err != nil {
		return nil, err
	}
	if !pattern.HasWildcard(rest) {
		if _, err := r.Files.Lstat(dir + rest); err != nil && !errors.Is(err, fs.ErrPermission) {
			return nil, nil
		}
		return []string{dir + rest}, nil
	}
	first, rest, more := strings.Cut(rest, "/")
	if !pattern.HasWildcard(first) {
		return r.glob(d, dir+first+"/", rest)
	}
	names, err := r.Files.ReadDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil, d.Errorf("%s: cannot list %s: %v", d.Name, dir, withoutPath(err))
	}
	var found []string
	for _, name := range names {
		switch {
		case !(pattern.Glob{}).Match(first, name) || (name[0] == '.' && first[0] != '.'):
		case more:
			below, err := r.glob(d, dir+name+"/", rest)
			if err != nil {
				return nil, err
			}
			found = append(found, below...)
		default:
			found = append(found, dir+name)
		}
	}
	return found, nil
}

// includeFile reads a file, or everything below a folder.
func (r *reader) includeFile(out []*syntax.Directive, d *syntax.Directive, file string) ([]*syntax.Directive, error) {
	identity, err := r.Files.RealPath(file)
	switch {
	case err != nil && syntax.SameWord(d.Name, "IncludeOptional") && errors.Is(err, fs.ErrNotExist), identity == "/dev/null":
		return out, nil
	case err != nil:
		return nil, d.Errorf("%s: cannot read %s: %v", d.Name, file, withoutPath(err))
	case slices.Contains(r.including, identity):
		return nil, d.Errorf("%s: include cycle: %s is already being read", d.Name, file)
	}
	r.including = append(r.including, identity)
	defer func() { r.including = r.including[:len(r.including)-1] }()
	if info, err := r.Files.Stat(file); err == nil && info.Mode.IsDir() {
		return r.includeFolder(out, d, file)
	}
	text, err := ReadFile(r.Files, file)
	if err != nil {
		return nil, d.Errorf("%s: cannot read %s: %v", d.Name, file, err)
	}
	if err := r.spend(d, fileToll+len(text)); err != nil {
		return nil, err
	}
	return r.file(out, r.displayName(file), text)
}

func (r *reader) includeFolder(out []*syntax.Directive, d *syntax.Directive, dir string) ([]*syntax.Directive, error) {
	names, err := r.Files.ReadDir(dir)
	if err != nil {
		return nil, d.Errorf("%s: cannot list %s: %v", d.Name, dir, withoutPath(err))
	}
	if err := r.spend(d, fileToll); err != nil {
		return nil, err
	}
	for _, name := range names {
		if out, err = r.includeFile(out, d, uri.WithSlash(dir)+name); err != nil {
			return nil, err
		}
	}
	return out, nil
}

const maxVariable = 4096

var (
	exportLine    = regexp.MustCompile(`(?m)^[ \t]*export[ \t]+(\w+)=("[^"\n]*"|'[^'\n]*'|[^\s#]*)`)
	shellVariable = regexp.MustCompile(`\$\w+|\$\{\w+\}`)
)

// readEnvvars returns Debian's defaults, and over them the plain "export
// NAME=value" lines of the nearest envvars file. No shell is run.
func (c *Context) readEnvvars() map[string]string {
	environment := map[string]string{
		"APACHE_RUN_USER": "www-data", "APACHE_RUN_GROUP": "www-data", "APACHE_PID_FILE": "/var/run/apache2/apache2.pid",
		"APACHE_RUN_DIR": "/var/run/apache2", "APACHE_LOCK_DIR": "/var/lock/apache2", "APACHE_LOG_DIR": "/var/log/apache2",
	}
	text, _ := ReadFile(c.Files, c.Locate("envvars")) // the file is optional
	for _, match := range exportLine.FindAllStringSubmatch(text, -1) {
		value, size := strings.Trim(match[2], `"'`), 0
		if !strings.HasPrefix(match[2], "'") {
			value = shellVariable.ReplaceAllStringFunc(value, func(name string) string {
				known := environment[strings.Trim(name, "${}")]
				if size += len(known); size > maxVariable {
					return ""
				}
				return known
			})
		}
		environment[match[1]] = value
	}
	return environment
}
