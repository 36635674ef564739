package windows

import (
	"errors"
	"io/fs"
	"path"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// HostDrive shows the folders of a disk without drive letters.
const HostDrive = "Z:"

const maxListings = 4096

// Folder is a Windows folder, and the place where its files really are.
type Folder struct {
	// Path is in the form that Clean gives.
	Path string
	// Stored is a path on the underlying disk, with slashes and no final one.
	Stored string
}

// Disk is a [cgienv.Files] that takes Windows paths. Other paths go to the
// underlying disk as they are.
type Disk struct {
	store    cgienv.Files
	codePage CodePage
	root     Folder

	mu       sync.RWMutex
	listings map[string]listing
}

// listing finds a folder's names by their folded spelling.
type listing struct {
	modTime time.Time
	names   map[string]string
}

// NewDisk returns a Windows view of store. The folders above root.Path lead to
// those above root.Stored, so that an application finds what lies beside it.
func NewDisk(store cgienv.Files, root Folder, codePage CodePage) *Disk {
	return &Disk{store: store, codePage: codePage, root: root, listings: map[string]listing{}}
}

// Settled reports whether a further change to a file would show in its time
// stamp. File systems round those, to two seconds at worst.
func Settled(modTime time.Time) bool { return time.Since(modTime).Abs() > 2*time.Second }

// Missing reports whether err only says that there is no such file.
func Missing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG)
}

// Child looks for name, in any case, in a folder of the underlying disk.
func (d *Disk) Child(dir, name string) (stored string, info cgienv.FileInfo, err error) {
	if !possible(name) {
		return "", info, syscall.ENOENT
	}
	// The underlying disk may have aliases of its own, such as WEB~1.CON or
	// another Unicode form, so such a name has to be in the listing.
	if IsASCII(name) && !strings.Contains(name, "~") {
		stored = dir + "/" + name
		if info, err = d.store.Stat(stored); !errors.Is(err, fs.ErrNotExist) {
			return stored, info, err
		}
	}
	names, err := d.list(dir)
	if err != nil {
		return "", info, err
	}
	spelled, ok := names[Fold(name)]
	if !ok {
		return "", info, syscall.ENOENT
	}
	stored = dir + "/" + spelled
	info, err = d.store.Stat(stored)
	return stored, info, err
}

func (d *Disk) list(dir string) (map[string]string, error) {
	info, err := d.store.Stat(dir + "/")
	if err != nil {
		return nil, err
	}
	d.mu.RLock()
	cached, ok := d.listings[dir]
	d.mu.RUnlock()
	if ok && cached.modTime.Equal(info.ModTime) {
		return cached.names, nil
	}
	settled := Settled(info.ModTime)
	spellings, err := d.store.ReadDir(dir + "/")
	if err != nil {
		return nil, err
	}
	names := make(map[string]string, len(spellings))
	for _, name := range spellings {
		names[Fold(name)] = name
	}
	if settled {
		d.mu.Lock()
		defer d.mu.Unlock()
		if len(d.listings) >= maxListings {
			clear(d.listings)
		}
		d.listings[dir] = listing{info.ModTime, names}
	}
	return names, nil
}

// Below follows names, parted by slashes, down from a folder of the underlying disk.
func (d *Disk) Below(dir, names string) (stored string, info cgienv.FileInfo, err error) {
	if names = strings.TrimPrefix(names, "/"); names == "" {
		info, err = d.store.Stat(dir + "/")
		return dir, info, err
	}
	stored = dir
	for name := range strings.SplitSeq(strings.TrimSuffix(names, "/"), "/") {
		if stored, info, err = d.Child(stored, name); err != nil {
			return "", info, err
		}
	}
	if strings.HasSuffix(names, "/") && !info.Mode.IsDir() {
		return "", info, syscall.ENOTDIR
	}
	return stored, info, nil
}

// Locate returns where a path is on the underlying disk.
func (d *Disk) Locate(name string) (stored string, info cgienv.FileInfo, err error) {
	if !IsAbs(name) {
		info, err = d.store.Stat(name)
		return name, info, err
	}
	tail := ""
	if strings.HasSuffix(name, `\`) || strings.HasSuffix(name, "/") {
		tail = `\`
	}
	name = Clean(d.codePage.Decode(name))
	below := func(dir, rest string) (string, cgienv.FileInfo, error) {
		return d.Below(dir, strings.ReplaceAll(rest+tail, `\`, "/"))
	}
	if rest, ok := CutFolder(name, d.root.Path, '\\'); ok {
		return below(d.root.Stored, rest)
	}
	if stored, info, err = below(name[:2], name[2:]); err == nil {
		return stored, info, nil
	}
	if rest, ok := CutFolder(name, HostDrive, '\\'); ok {
		return below("", rest)
	}
	for above := d.root; strings.Contains(above.Path[2:], `\`) && strings.HasPrefix(above.Stored, "/"); {
		above = Folder{above.Path[:strings.LastIndexByte(above.Path, '\\')], above.Stored[:strings.LastIndexByte(above.Stored, '/')]}
		if rest, ok := CutFolder(name, above.Path, '\\'); ok {
			return below(above.Stored, rest)
		}
	}
	return "", info, err
}

// Stat implements [cgienv.Files].
func (d *Disk) Stat(name string) (cgienv.FileInfo, error) {
	_, info, err := d.Locate(name)
	return info, err
}

// Lstat implements [cgienv.Files].
func (d *Disk) Lstat(name string) (cgienv.FileInfo, error) {
	stored, _, err := d.Locate(name)
	if err != nil {
		return cgienv.FileInfo{}, err
	}
	return d.store.Lstat(stored)
}

// RealPath implements [cgienv.Files]. The links of the underlying disk are not
// the Windows server's, so a Windows path is only cleaned.
func (d *Disk) RealPath(name string) (string, error) {
	if !IsAbs(name) {
		return d.store.RealPath(name)
	}
	if _, _, err := d.Locate(name); err != nil {
		return "", err
	}
	return Clean(name), nil
}

// ReadDir implements [cgienv.Files].
func (d *Disk) ReadDir(name string) ([]string, error) {
	stored, _, err := d.Locate(name)
	if err != nil {
		return nil, err
	}
	return d.store.ReadDir(stored + "/")
}

// Open implements [cgienv.Files].
func (d *Disk) Open(name string) (fs.File, error) {
	stored, _, err := d.Locate(name)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return d.store.Open(stored)
}

// Slashed returns a folder's path in the form of [Folder.Stored].
func Slashed(dir string) string {
	if IsAbs(dir) {
		return strings.ReplaceAll(Clean(dir), `\`, "/")
	}
	return strings.TrimSuffix(path.Clean("/"+dir), "/")
}
