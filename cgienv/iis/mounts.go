package iis

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
	"github.com/fcgifront/fcgi-front/internal/input"
)

// mount is the site's root, an application or a virtual directory.
type mount struct {
	windows.Folder
	// url has no final slash, so the root's is empty.
	url         string
	application bool
	// local is the folder as PHP on this machine can open it.
	local string
}

// placeRoot settles what the site's folder is called, and where its files are.
func (s *site) placeRoot(src cgienv.Source) {
	dir := withDrive(src.Dir)
	root := withDrive(src.Root)
	_, mapped := s.storedAt(defaultRoot)
	if root == "" && (dir == "" || (mapped && !windows.IsAbs(dir))) {
		root = defaultRoot
	}
	root = cmp.Or(root, dir)
	folder := windows.Folder{Path: defaultRoot, Stored: windows.Slashed(root)}
	if windows.IsAbs(root) {
		folder.Path = windows.Clean(root)
		if stored, found := s.storedAt(root); found {
			folder.Stored = stored
		} else if dir != "" {
			folder.Stored = windows.Slashed(dir)
		}
	}
	s.root = mount{Folder: folder, application: true, local: s.localPath(folder.Stored)}
	s.disk = windows.NewDisk(s.store, folder, s.codePage)

	s.source = sourceFile{name: src.Name, dir: folder.Stored}
	if dir != "" {
		s.source.dir = windows.Slashed(dir)
	}
	own := s.localPath(s.source.dir)
	s.source.inRoot = own == s.root.local
	if s.source.inRoot {
		s.source.dir = folder.Stored
	}
	s.source.below = strings.HasPrefix(own, s.root.local+"/") && windows.Fold(path.Base(strings.ReplaceAll(src.Name, `\`, "/"))) == configName
}

// withDrive undoes the leading slash that Files may put before a drive letter.
func withDrive(name string) string {
	if rest, ok := strings.CutPrefix(name, "/"); ok && windows.IsAbs(rest) {
		return rest
	}
	return name
}

// storedAt finds a folder on the underlying disk.
func (s *site) storedAt(dir string) (string, bool) {
	bare := windows.NewDisk(s.store, windows.Folder{Path: windows.HostDrive}, s.codePage)
	if stored, info, err := bare.Locate(dir); err == nil && info.Mode.IsDir() {
		return stored, true
	}
	// A share is known only by the very name under which it was mapped.
	info, err := s.store.Stat(dir)
	return strings.TrimRight(dir, `\/`), err == nil && info.Mode.IsDir()
}

// localPath turns a Windows folder that is mapped into this machine's own.
func (s *site) localPath(stored string) string {
	if !windows.IsAbs(stored) {
		return stored
	}
	folder, err := s.store.Open(stored)
	if err != nil {
		return stored
	}
	defer folder.Close()
	if named, ok := folder.(interface{ Name() string }); ok {
		return windows.Slashed(named.Name())
	}
	return stored
}

func (s *site) placeDirectories(directories []Directory) error {
	for _, each := range directories {
		url := strings.TrimSuffix(each.URL, "/")
		if !strings.HasPrefix(url, "/") || !plainNames(strings.Split(url[1:], "/")) {
			return fmt.Errorf("%q cannot be an application or virtual directory: want a URL path below the root, such as /shop", each.URL)
		}
		if s.mountAt(url) != nil {
			return fmt.Errorf("%s is given twice as an application or virtual directory", url)
		}
		if !windows.IsAbs(each.Path) && !strings.HasPrefix(each.Path, "/") {
			return fmt.Errorf("the folder %q of %s is not an absolute path", each.Path, url)
		}
		folder, err := s.folderAt(each.Path)
		if err != nil {
			return fmt.Errorf("the folder %s of %s: %w", each.Path, url, err)
		}
		s.mounts = append(s.mounts, mount{folder, url, each.Application, s.localPath(folder.Stored)})
		s.source.below = s.source.below || (!s.source.inRoot && s.localPath(s.source.dir) == s.localPath(folder.Stored))
	}
	slices.SortStableFunc(s.mounts, func(a, b mount) int { return len(b.url) - len(a.url) })
	return nil
}

func (s *site) folderAt(name string) (windows.Folder, error) {
	if !windows.IsAbs(name) {
		name = windows.Slashed(name)
		if below, ok := strings.CutPrefix(name+"/", s.root.local+"/"); ok {
			name = s.root.Path + `\` + below
		} else {
			name = windows.HostDrive + name
		}
	}
	stored, _, err := s.disk.Locate(name + `\`)
	return windows.Folder{Path: windows.Clean(name), Stored: stored}, input.Cause(err)
}

// mountAt returns the application or virtual directory whose URL is folder, or nil.
func (s *site) mountAt(folder string) *mount {
	for i := range s.mounts {
		if rest, ok := windows.CutFolder(folder, s.mounts[i].url, '/'); ok && rest == "" {
			return &s.mounts[i]
		}
	}
	return nil
}

// mountFor returns the folder in which a URL path is looked for, and the rest of the path.
func (s *site) mountFor(urlPath string) (*mount, string) {
	for i := range s.mounts {
		if rest, ok := windows.CutFolder(urlPath, s.mounts[i].url, '/'); ok {
			return &s.mounts[i], rest
		}
	}
	return &s.root, urlPath
}

func (s *site) applicationFor(urlPath string) *mount {
	for i := range s.mounts {
		if _, ok := windows.CutFolder(urlPath, s.mounts[i].url, '/'); ok && s.mounts[i].application {
			return &s.mounts[i]
		}
	}
	return &s.root
}

// physicalPath is where IIS looks for a URL path. It keeps the URL's case.
func (s *site) physicalPath(urlPath string) string {
	at, rest := s.mountFor(urlPath)
	return at.Path + windows.Backslashes(rest)
}

// find looks for the file or folder that a URL path names.
func (s *site) find(urlPath string) (stored string, info cgienv.FileInfo, err error) {
	at, rest := s.mountFor(urlPath)
	return s.disk.Below(at.Stored, rest)
}
