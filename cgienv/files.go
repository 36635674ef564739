package cgienv

import (
	"io/fs"
	"time"
)

// Files is a web server's disk. Paths are the server's own and are read as a
// kernel reads them: they may hold "//", ".." and symbolic links, and
// "file/more" fails. After a drive letter, backslashes separate names too.
//
// Errors answer [errors.Is] for [fs.ErrNotExist], [fs.ErrPermission],
// syscall.ENOTDIR, syscall.ELOOP and syscall.ENAMETOOLONG.
type Files interface {
	Stat(path string) (FileInfo, error)
	// Lstat is Stat that does not follow a final symbolic link.
	Lstat(path string) (FileInfo, error)
	// RealPath returns path with no links, dots or doubled slashes.
	RealPath(path string) (string, error)
	// ReadDir returns the names in a folder, sorted.
	ReadDir(path string) ([]string, error)
	Open(path string) (fs.File, error)
}

// FileInfo is what a web server wants to know about a file. It is a plain
// value so that a look-up need not allocate.
type FileInfo struct {
	Mode    fs.FileMode
	Size    int64
	ModTime time.Time
}

func infoOf(info fs.FileInfo) FileInfo {
	return FileInfo{Mode: info.Mode(), Size: info.Size(), ModTime: info.ModTime()}
}

func namesOf(entries []fs.DirEntry, err error) ([]string, error) {
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}
