package cgienv

import (
	"io/fs"
	"strings"
	"syscall"
)

// Linux's limits, which decide between 404, 414 and 403 on real servers.
const (
	maxName  = 255
	maxPath  = 4095
	maxLinks = 40
)

// volume answers for paths that are already resolved: absolute, clean, and
// with no link before the last name. The root is "".
type volume interface {
	lstat(path string) (FileInfo, error)
	readLink(path string) (string, error)
	readDir(path string) ([]string, error)
	open(path string) (fs.File, error)
}

// walker resolves paths name by name, so that links and ".." mean what they
// mean on the server, wherever the files really are.
type walker struct{ volume volume }

func (w walker) Stat(path string) (FileInfo, error) {
	_, info, err := w.resolve(path, true)
	return info, err
}

func (w walker) Lstat(path string) (FileInfo, error) {
	_, info, err := w.resolve(path, false)
	return info, err
}

func (w walker) RealPath(path string) (string, error) {
	resolved, _, err := w.resolve(path, true)
	switch {
	case err != nil:
		return "", err
	case resolved == "":
		return "/", nil
	case hasDrive(resolved[1:]):
		return resolved[1:], nil
	}
	return resolved, nil
}

func (w walker) ReadDir(path string) ([]string, error) {
	resolved, info, err := w.resolve(path, true)
	if err != nil {
		return nil, err
	}
	if !info.Mode.IsDir() {
		return nil, syscall.ENOTDIR
	}
	return w.volume.readDir(resolved)
}

func (w walker) Open(path string) (fs.File, error) {
	resolved, _, err := w.resolve(path, true)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return w.volume.open(resolved)
}

func (w walker) resolve(path string, followLast bool) (string, FileInfo, error) {
	switch {
	case path == "":
		return "", FileInfo{}, syscall.ENOENT
	case len(path) > maxPath:
		return "", FileInfo{}, syscall.ENAMETOOLONG
	}
	path = rooted(path)
	folder := FileInfo{Mode: fs.ModeDir | 0o755}
	info, links := folder, 0
	// path[:done] is resolved, and info describes it.
	for done := 0; done < len(path); {
		if !info.Mode.IsDir() {
			return "", FileInfo{}, syscall.ENOTDIR
		}
		end := len(path)
		if slash := strings.IndexByte(path[done+1:], '/'); slash >= 0 {
			end = done + 1 + slash
		}
		switch name := path[done+1 : end]; {
		case name == "" || name == ".":
			path = path[:done] + path[end:]
			continue
		case name == "..":
			done = max(0, strings.LastIndexByte(path[:done], '/'))
			path, info = path[:done]+path[end:], folder
			continue
		case len(name) > maxName:
			return "", FileInfo{}, syscall.ENAMETOOLONG
		}
		var err error
		if info, err = w.volume.lstat(path[:end]); err != nil {
			return "", FileInfo{}, err
		}
		if info.Mode&fs.ModeSymlink == 0 || (end == len(path) && !followLast) {
			done = end
			continue
		}
		if links++; links > maxLinks {
			return "", FileInfo{}, syscall.ELOOP
		}
		target, err := w.volume.readLink(path[:end])
		if err != nil {
			return "", FileInfo{}, err
		}
		if strings.HasPrefix(target, "/") || hasDrive(target) {
			done = 0
		}
		path, info = path[:done]+rooted(target)+path[end:], folder
	}
	return path, info, nil
}

// rooted spells a path with one kind of slash, and a leading one: C:\a is /C:/a.
func rooted(path string) string {
	switch {
	case strings.HasPrefix(path, "/"):
		return path
	case hasDrive(path):
		return "/" + strings.ToUpper(path[:1]) + strings.ReplaceAll(path[1:], `\`, "/")
	}
	return "/" + path
}

func hasDrive(path string) bool {
	if len(path) < 2 || path[1] != ':' || path[0]|0x20 < 'a' || path[0]|0x20 > 'z' {
		return false
	}
	return len(path) == 2 || path[2] == '/' || path[2] == '\\'
}

// within reports whether path is dir or lies below it, and returns the rest.
func within(path, dir string) (string, bool) {
	rest, found := strings.CutPrefix(path, dir)
	return rest, found && (rest == "" || rest[0] == '/')
}
