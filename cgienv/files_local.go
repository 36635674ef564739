package cgienv

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Mapping says where on this machine to find one of the server's folders.
type Mapping struct {
	Server, Local string
}

// LocalFiles returns this machine's disk. A path under a mapping's Server is
// looked for under its Local, the longest match winning; any other path is
// looked for where it is.
func LocalFiles(mappings ...Mapping) Files {
	if len(mappings) == 0 {
		return osFiles{}
	}
	volume := make(mappedVolume, len(mappings))
	for i, mapping := range mappings {
		local, err := filepath.Abs(mapping.Local)
		if err != nil {
			local = mapping.Local
		}
		if resolved, err := filepath.EvalSymlinks(local); err == nil {
			local = resolved
		}
		volume[i] = Mapping{Server: cleanDir(mapping.Server), Local: cleanDir(local)}
	}
	slices.SortStableFunc(volume, func(a, b Mapping) int { return len(b.Server) - len(a.Server) })
	return walker{volume}
}

// osFiles leaves all the walking to the kernel.
type osFiles struct{}

func (osFiles) Stat(path string) (FileInfo, error) { return osInfo(os.Stat(absolute(path))) }

func (osFiles) Lstat(path string) (FileInfo, error) { return osInfo(os.Lstat(absolute(path))) }

func (osFiles) RealPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(absolute(path))
	return filepath.ToSlash(resolved), err
}

func (osFiles) ReadDir(path string) ([]string, error) { return namesOf(os.ReadDir(absolute(path))) }

func (osFiles) Open(path string) (fs.File, error) {
	file, err := os.OpenFile(absolute(path), openFlags, 0)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// absolute keeps an answer from depending on the folder that we were started in.
func absolute(path string) string {
	if path == "" || path[0] == '/' || filepath.IsAbs(path) {
		return path
	}
	return "/" + path
}

func osInfo(info fs.FileInfo, err error) (FileInfo, error) {
	if err != nil {
		return FileInfo{}, err
	}
	return infoOf(info), nil
}

// mappedVolume holds mappings with both sides in the form of cleanDir, the longest Server first.
type mappedVolume []Mapping

func (v mappedVolume) local(path string) string {
	for _, mapping := range v {
		if rest, ok := within(path, mapping.Server); ok {
			path = mapping.Local + rest
			break
		}
	}
	if path == "" {
		return "/"
	}
	if filepath.Separator == '\\' && hasDrive(path[1:]) {
		return path[1:]
	}
	return path
}

// mountsBelow returns the names in dir that lead to a mapping.
func (v mappedVolume) mountsBelow(dir string) []string {
	var names []string
	for _, mapping := range v {
		if rest, ok := within(mapping.Server, dir); ok && rest != "" {
			name, _, _ := strings.Cut(rest[1:], "/")
			names = append(names, name)
		}
	}
	return names
}

func (v mappedVolume) lstat(path string) (FileInfo, error) {
	// The folders above a mapping exist on the server, whatever is here.
	if len(v.mountsBelow(path)) > 0 {
		return FileInfo{Mode: fs.ModeDir | 0o755}, nil
	}
	return osInfo(os.Lstat(v.local(path)))
}

func (v mappedVolume) readLink(path string) (string, error) {
	target, err := os.Readlink(v.local(path))
	if err != nil || !filepath.IsAbs(target) {
		return filepath.ToSlash(target), err
	}
	// An absolute link may have been made on either machine.
	for _, mapping := range v {
		_, holdsLink := within(path, mapping.Server)
		if rest, ok := within(rooted(target), mapping.Local); ok && holdsLink {
			return rooted(mapping.Server + rest), nil
		}
	}
	return target, nil
}

func (v mappedVolume) readDir(path string) ([]string, error) {
	names, err := osFiles{}.ReadDir(v.local(path))
	mounts := v.mountsBelow(path)
	if len(mounts) == 0 {
		return names, err
	}
	names = append(names, mounts...)
	slices.Sort(names)
	return slices.Compact(names), nil
}

func (v mappedVolume) open(path string) (fs.File, error) { return osFiles{}.Open(v.local(path)) }
