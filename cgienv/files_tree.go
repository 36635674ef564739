package cgienv

import (
	"fmt"
	"io/fs"
	"path"
	"strings"
	"syscall"
)

// TreeFiles returns a disk that holds tree in the folder dir, and nothing
// else. It suits an fstest.MapFS or an embed.FS: names, sizes and links are
// read once, now, so look-ups cost no I/O and no allocation.
func TreeFiles(dir string, tree fs.FS) (Files, error) {
	dir = cleanDir(dir)
	volume := treeVolume{tree: tree, entries: map[string]*treeEntry{}}
	err := fs.WalkDir(tree, ".", func(name string, found fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := found.Info()
		if err != nil {
			return err
		}
		entry := &treeEntry{name: name, info: infoOf(info)}
		if info.Mode()&fs.ModeSymlink != 0 {
			if entry.target, err = fs.ReadLink(tree, name); err != nil {
				return err
			}
		}
		volume.add(cleanDir(dir+"/"+name), entry)
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading the file tree: %w", err)
	}
	return walker{volume}, nil
}

// cleanDir returns a folder's path in the form that volumes use.
func cleanDir(dir string) string {
	return strings.TrimSuffix(path.Clean(rooted(dir)), "/")
}

type treeVolume struct {
	tree    fs.FS
	entries map[string]*treeEntry
}

type treeEntry struct {
	name     string // in the tree; empty for the folders above it
	info     FileInfo
	target   string
	children []string
}

func (v treeVolume) add(path string, entry *treeEntry) {
	v.entries[path] = entry
	if path == "" {
		return
	}
	slash := strings.LastIndexByte(path, '/')
	if v.entries[path[:slash]] == nil {
		v.add(path[:slash], &treeEntry{info: FileInfo{Mode: fs.ModeDir | 0o755}})
	}
	parent := v.entries[path[:slash]]
	parent.children = append(parent.children, path[slash+1:])
}

func (v treeVolume) lstat(path string) (FileInfo, error) {
	if entry := v.entries[path]; entry != nil {
		return entry.info, nil
	}
	return FileInfo{}, syscall.ENOENT
}

func (v treeVolume) readLink(path string) (string, error) { return v.entries[path].target, nil }

func (v treeVolume) readDir(path string) ([]string, error) {
	return append([]string(nil), v.entries[path].children...), nil
}

func (v treeVolume) open(path string) (fs.File, error) { return v.tree.Open(v.entries[path].name) }
