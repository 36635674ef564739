package envtest

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"path/filepath"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// Site is a config with an application's files.
type Site struct {
	// Name names the subtest. Empty is the preset's or the config's name.
	Name string
	// Options is the site as the command line would name it.
	Options explain.Options
	// Tree, unless nil, stands in for one of the server's folders: an
	// fstest.MapFS, or an os.DirFS for a real one.
	Tree fs.FS
	// Dir is that folder. Empty is the config's first document root; for a
	// preset, it is the folder of its entry script.
	Dir string
}

// Presets returns the named presets, or all of them, each with public as the
// folder that holds its index.php. With nil, each has its own small tree.
func Presets(public fs.FS, names ...string) []Site {
	if len(names) == 0 {
		for _, each := range preset.All() {
			names = append(names, each.Name)
		}
	}
	sites := make([]Site, len(names))
	for i, name := range names {
		sites[i] = Site{Options: explain.Options{Preset: name}, Tree: public}
	}
	return sites
}

// Config returns the one site in a config file, with public as its document
// root. With nil, the files are looked for where the config says.
func Config(file string, public fs.FS) []Site {
	return []Site{{Options: explain.Options{Config: file}, Tree: public}}
}

func (s Site) name() string { return cmp.Or(s.Name, s.Options.Preset, filepath.Base(s.Options.Config)) }

// Load compiles the site, for questions that a [Case] cannot put.
func (s Site) Load() (*explain.Site, error) {
	if s.Tree == nil {
		return explain.Load(s.Options)
	}
	dir, err := s.dir()
	if err != nil {
		return nil, err
	}
	tree, err := cgienv.TreeFiles(dir, s.Tree)
	if err != nil {
		return nil, err
	}
	opts, err := s.Options.Over(func(disk cgienv.Files) cgienv.Files { return mounted{path.Clean(dir), tree, disk} })
	if err != nil {
		return nil, err
	}
	return explain.Load(opts)
}

func (s Site) dir() (string, error) {
	switch {
	case s.Dir != "":
		return s.Dir, nil
	case s.Options.Preset != "" && s.Options.Root == "":
		return entryFolder(s.Options.Preset)
	}
	bare, err := explain.Load(s.Options)
	if err != nil {
		return "", err
	}
	shape := layout.Of(bare.WebServer())
	if shape.Server == "iis" {
		// IIS shows its folder under another name.
		dir, err := filepath.Abs(cmp.Or(s.Options.Root, filepath.Dir(s.Options.Config)))
		return filepath.ToSlash(dir), err
	}
	for _, host := range shape.Hosts {
		if len(host.Mounts) > 0 {
			return host.Mounts[0].Dir, nil
		}
	}
	return "", errors.New("envtest: the config names no document root; say where the tree goes with Site.Dir")
}

// entryFolder returns where a preset's own tree has its first index.php.
func entryFolder(name string) (string, error) {
	chosen, err := preset.Get(name)
	if err != nil {
		return "", err
	}
	files, err := chosen.Files()
	if err != nil {
		return "", err
	}
	for queue := []string{chosen.Root}; len(queue) > 0; queue = queue[1:] {
		names, _ := files.ReadDir(queue[0]) // a file has none
		for _, name := range names {
			if name == "index.php" {
				return queue[0], nil
			}
			queue = append(queue, queue[0]+"/"+name)
		}
	}
	return chosen.Root, nil
}

// mounted shows a tree at dir, and the disk elsewhere, so that a config still finds its includes.
type mounted struct {
	dir        string
	tree, disk cgienv.Files
}

func (m mounted) at(name string) cgienv.Files {
	name = strings.TrimSuffix(path.Clean(name), "/") + "/"
	if strings.HasPrefix(name, m.dir+"/") {
		return m.tree
	}
	// The folders above the tree exist, whatever the disk has.
	if _, err := m.disk.Stat(name); err != nil && strings.HasPrefix(m.dir, name) {
		return m.tree
	}
	return m.disk
}

func (m mounted) Stat(name string) (cgienv.FileInfo, error)  { return m.at(name).Stat(name) }
func (m mounted) Lstat(name string) (cgienv.FileInfo, error) { return m.at(name).Lstat(name) }
func (m mounted) RealPath(name string) (string, error)       { return m.at(name).RealPath(name) }
func (m mounted) ReadDir(name string) ([]string, error)      { return m.at(name).ReadDir(name) }
func (m mounted) Open(name string) (fs.File, error)          { return m.at(name).Open(name) }
