package php

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// isWindowsPath reports whether s starts with a drive or a network share.
func isWindowsPath(s string) bool {
	return strings.HasPrefix(s, `\\`) || len(s) > 2 && 'a' <= s[0]|0x20 && s[0]|0x20 <= 'z' && s[1] == ':' && (s[2] == '\\' || s[2] == '/')
}

func (r *request) isSlash(c byte) bool { return c == '/' || (c == '\\' && r.Windows) }

func (r *request) isAbsolute(name string) bool {
	return strings.HasPrefix(name, "/") || (r.Windows && isWindowsPath(name))
}

func (r *request) forwardSlashes(name string) string {
	if r.Windows {
		return strings.ReplaceAll(name, `\`, "/")
	}
	return name
}

// climbs reports whether name has a ".." segment.
func (r *request) climbs(name string) bool {
	return strings.Contains(name, "..") && slices.Contains(strings.Split(r.forwardSlashes(name), "/"), "..")
}

func (r *request) stat(name string) (cgienv.FileInfo, error) {
	info, err := r.files.Stat(name)
	if r.Windows && errors.Is(err, fs.ErrNotExist) {
		return r.files.Stat(r.spellingOnDisk(name))
	}
	return info, err
}

// spellingOnDisk finds a Windows path on a disk that minds case.
func (r *request) spellingOnDisk(name string) string {
	found, rest, more := strings.Cut(r.forwardSlashes(name), "/")
	for more {
		var segment string
		segment, rest, more = strings.Cut(rest, "/")
		if _, err := r.files.Lstat(found + "/" + segment); err != nil {
			names, _ := r.files.ReadDir(found + "/") // a folder that cannot be read has no match
			i := slices.IndexFunc(names, func(each string) bool { return strings.EqualFold(each, segment) })
			if i < 0 {
				return name
			}
			segment = names[i]
		}
		found += "/" + segment
	}
	return found
}

// resolved returns name without links, ending in a slash so that it compares by whole segments.
func (r *request) resolved(name string) string {
	if r.Windows {
		name = r.spellingOnDisk(name)
	}
	if target, err := r.files.RealPath(name); err == nil {
		name = target
	}
	return strings.TrimSuffix(path.Clean(name), "/") + "/"
}

func (r *request) withinBasedir(script string) bool {
	if r.OpenBasedir == "" {
		return true
	}
	separator := ":"
	if r.Windows {
		separator = ";"
	}
	script = r.resolved(script)
	for dir := range strings.SplitSeq(r.OpenBasedir, separator) {
		if dir == "" { // PHP reads no further
			return false
		}
		if !r.isAbsolute(dir) {
			r.guess("reads %q in open_basedir from its working folder, which is taken to be the root", dir)
			dir = "/" + dir
		}
		if strings.HasPrefix(script, r.resolved(dir)) {
			return true
		}
	}
	return false
}
