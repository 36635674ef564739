// Package sitetree makes a small tree of files from a listing, for presets and fixtures.
package sitetree

import (
	"io/fs"
	"strings"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Dir is the folder that a listing describes.
const Dir = "/srv/app"

// Tree holds files by their path on the server, less the leading slash.
type Tree fstest.MapFS

// Parse reads one name a line: "a/b" is a file, "a/" a folder and "a -> b" a
// symbolic link. Each file holds its own path, so a response shows its origin.
func Parse(listing string) Tree {
	tree := Tree{Dir[1:]: {Mode: fs.ModeDir | 0o755}}
	for line := range strings.SplitSeq(listing, "\n") {
		name, target, isLink := strings.Cut(line, " -> ")
		path := Dir + "/" + name
		switch {
		case name == "":
		case isLink:
			tree[path[1:]] = &fstest.MapFile{Mode: fs.ModeSymlink | 0o777, Data: []byte(target)}
		case strings.HasSuffix(name, "/"):
			tree[path[1:len(path)-1]] = &fstest.MapFile{Mode: fs.ModeDir | 0o755}
		case strings.HasSuffix(name, ".php"):
			tree.Add(path, "<?php /* FILE:"+path+"\n*/ ")
		default:
			tree.Add(path, "FILE:"+path+"\n")
		}
	}
	return tree
}

// Add puts a file at an absolute path. Text that starts with "#!" is executable.
func (t Tree) Add(path, text string) {
	mode := fs.FileMode(0o644)
	if strings.HasPrefix(text, "#!") {
		mode = 0o755
	}
	t[path[1:]] = &fstest.MapFile{Mode: mode, Data: []byte(text)}
}

// Files returns the tree as a server's whole disk.
func (t Tree) Files() (cgienv.Files, error) {
	return cgienv.TreeFiles("/", fstest.MapFS(t))
}
