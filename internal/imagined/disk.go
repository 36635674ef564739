// Package imagined lays files that do not exist over a server's disk, to ask
// what would happen if they did. It also tells what a server looked for.
package imagined

import (
	"io/fs"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing/fstest"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Disk is a [cgienv.Files]. It is not safe for concurrent use.
type Disk struct {
	cgienv.Files
	// Missed gathers the paths that were looked for in vain, and Opened those that were read.
	Missed, Opened []string

	laid   []file
	clock  int64
	listed string
}

type file struct {
	path, text string
	// modified differs for each, so that no cache takes one for another.
	modified time.Time
}

// Lay puts a file at name, with any folders that it needs, until undo is
// called. name is a path in view, which is what an interpreter made of this
// disk, and may have other names for its folders.
func (d *Disk) Lay(view cgienv.Files, name, text string) (undo func()) {
	name = Slashed(name)
	for dir := path.Dir(name); dir != "/" && dir != "."; dir = path.Dir(dir) {
		d.listed = ""
		if _, err := view.ReadDir(dir); err == nil && d.listed != "" {
			name = d.listed + name[len(dir):]
			break
		}
	}
	d.clock++
	before := len(d.laid)
	d.laid = append(d.laid, file{d.canonical(name), text, time.Unix(d.clock, 0)})
	return func() { d.laid = d.laid[:before] }
}

// Slashed spells a Windows path with slashes, and leaves others alone.
func Slashed(name string) string {
	if len(name) > 1 && name[1] == ':' {
		return strings.ReplaceAll(name, `\`, "/")
	}
	return name
}

// canonical resolves as much of name as exists.
func (d *Disk) canonical(name string) string {
	name = Slashed(name)
	if resolved, err := d.Files.RealPath(name); err == nil {
		return resolved
	}
	dir, base := path.Split(strings.TrimRight(name, "/"))
	if dir == "" {
		return base
	}
	return path.Join(d.canonical(dir), base)
}

// find returns a laid file, or a folder that exists only to hold one. It
// reports false when the real disk should answer.
func (d *Disk) find(name string) (found file, info cgienv.FileInfo, known bool, err error) {
	if len(d.laid) == 0 {
		return found, info, false, nil
	}
	key := d.canonical(name)
	for _, each := range slices.Backward(d.laid) {
		switch {
		case key == each.path && !strings.HasSuffix(Slashed(name), "/"):
			return each, cgienv.FileInfo{Mode: 0o644, Size: int64(len(each.text)), ModTime: each.modified}, true, nil
		case strings.HasPrefix(key+"/", each.path+"/"):
			return found, info, true, syscall.ENOTDIR
		case strings.HasPrefix(each.path, key+"/"):
			if _, err := d.Files.Stat(name); err != nil {
				return file{path: key}, cgienv.FileInfo{Mode: fs.ModeDir | 0o755}, true, nil
			}
		}
	}
	return found, info, false, nil
}

// Stat implements [cgienv.Files].
func (d *Disk) Stat(name string) (cgienv.FileInfo, error) { return d.look(name, d.Files.Stat) }

// Lstat implements [cgienv.Files].
func (d *Disk) Lstat(name string) (cgienv.FileInfo, error) { return d.look(name, d.Files.Lstat) }

func (d *Disk) look(name string, stat func(string) (cgienv.FileInfo, error)) (cgienv.FileInfo, error) {
	_, info, known, err := d.find(name)
	if !known {
		info, err = stat(name)
	}
	if err != nil {
		d.Missed = append(d.Missed, name)
	}
	return info, err
}

// RealPath implements [cgienv.Files].
func (d *Disk) RealPath(name string) (string, error) {
	if found, _, known, err := d.find(name); known {
		return found.path, err
	}
	return d.Files.RealPath(name)
}

// ReadDir implements [cgienv.Files].
func (d *Disk) ReadDir(name string) ([]string, error) {
	d.listed = name
	names, err := d.Files.ReadDir(name)
	if len(d.laid) == 0 {
		return names, err
	}
	dir := strings.TrimSuffix(d.canonical(name), "/") + "/"
	for _, each := range d.laid {
		if rest, below := strings.CutPrefix(each.path, dir); below {
			child, _, _ := strings.Cut(rest, "/")
			names, err = append(names, child), nil
		}
	}
	slices.Sort(names)
	return slices.Compact(names), err
}

// Open implements [cgienv.Files].
func (d *Disk) Open(name string) (fs.File, error) {
	found, info, known, err := d.find(name)
	switch {
	case err != nil:
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	case known:
		return fstest.MapFS{"laid": {Data: []byte(found.text), Mode: info.Mode, ModTime: info.ModTime}}.Open("laid")
	}
	opened, err := d.Files.Open(name)
	if err == nil {
		d.Opened = append(d.Opened, name)
	}
	return opened, err
}
