package iis

import (
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

const maxScopes = 10000

// scope is a URL path at which the configuration changes.
type scope struct {
	*settings
	// err is why the configuration here cannot be used.
	err error
	// levels is all that has been applied, from the site's root down.
	levels []level
	// ahead holds the locations whose paths go on below this one.
	ahead []*location

	// What the scope was made from, to tell when it is out of date.
	parent *scope
	dir    string
	files  []stamp
}

// scopeCache holds scopes by folded URL path.
type scopeCache struct {
	mu     sync.RWMutex
	scopes map[string]*scope
}

func (c *scopeCache) get(key string) *scope {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.scopes[key]
}

func (c *scopeCache) put(key string, sc *scope) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.scopes == nil || len(c.scopes) >= maxScopes {
		c.scopes = map[string]*scope{}
	}
	c.scopes[key] = sc
}

// scopeFor walks down a URL path, through its folders' web.config files and
// the locations that those name.
func (s *site) scopeFor(urlPath string) *scope {
	current, ahead := s.top, s.top.ahead
	dir, inFolder := s.root.Stored, true
	end := 0
	for name := range strings.SplitSeq(strings.Trim(urlPath, "/"), "/") {
		if name == "" || current.err != nil || (!inFolder && len(ahead) == 0 && len(s.mounts) == 0) {
			break
		}
		end += 1 + len(name)
		step := descent{parent: current, folder: urlPath[:end], reached: locationsAt(ahead, name)}
		if at := s.mountAt(step.folder); at != nil {
			dir, inFolder, step.application = at.Stored, true, at.application
		} else if inFolder {
			stored, info, err := s.disk.Child(dir, name)
			dir, inFolder = stored, err == nil && info.Mode.IsDir()
		}
		if inFolder {
			// A file that may be there but cannot be seen is an error, never an absence.
			if _, _, err := s.disk.Child(dir, configName); !windows.Missing(err) {
				step.dir, step.hasConfig = dir, true
			}
		}
		if ahead = nil; step.hasConfig || step.application || len(step.reached) > 0 {
			current = s.descend(step)
			ahead = current.ahead
		}
	}
	return current
}

func locationsAt(ahead []*location, name string) []*location {
	var reached []*location
	for _, each := range ahead {
		if next := each.below[windows.Fold(name)]; next != nil {
			reached = append(reached, next)
		}
	}
	return reached
}

// descent is one step down a URL path.
type descent struct {
	parent *scope
	folder string
	// reached holds the locations of the files above that name this path.
	reached     []*location
	application bool
	hasConfig   bool
	dir         string
}

func (s *site) descend(step descent) *scope {
	key := windows.Fold(step.folder)
	cached := s.scopes.get(key)
	if cached != nil && cached.parent == step.parent && cached.dir == step.dir && s.upToDate(cached.files) {
		return cached
	}
	step.folder = strings.Clone(step.folder)
	made := s.newScope(step)
	s.scopes.put(strings.Clone(key), made)
	return made
}

func (s *site) newScope(step descent) *scope {
	sc := &scope{settings: step.parent.settings, levels: slices.Clip(step.parent.levels), parent: step.parent, dir: step.dir}
	if step.application {
		sc.settings = s.server
		for _, above := range sc.levels {
			sc.apply(above, true)
		}
	}
	for _, each := range step.reached {
		sc.enter(level{each, step.folder})
	}
	if step.hasConfig {
		reader := configReader{disk: s.disk, dir: step.dir, name: s.configNameOf(step.folder, step.dir)}
		own, err := reader.readFolder()
		if sc.files = reader.read; err != nil {
			sc.err = err
			return sc
		}
		sc.enter(level{own, step.folder})
	}
	return sc
}

func (sc *scope) enter(l level) {
	sc.apply(l, false)
	sc.levels = append(sc.levels, l)
	if len(l.below) > 0 {
		sc.ahead = append(sc.ahead, l.location)
	}
}

func (sc *scope) apply(l level, forChildApplication bool) {
	if next, err := sc.with(l, forChildApplication); err == nil {
		sc.settings = next
	} else if sc.err == nil {
		sc.err = err
	}
}

// configNameOf names a folder's web.config so that the user can open it.
func (s *site) configNameOf(folder, dir string) string {
	if below, ok := strings.CutPrefix(dir, s.source.dir+"/"); ok && s.source.inRoot {
		return beside(s.source.name, below+"/"+configName)
	}
	if windows.IsAbs(dir) {
		return s.physicalPath(folder) + `\` + configName
	}
	return dir + "/" + configName
}

// upToDate reports whether files are as they were read.
func (s *site) upToDate(files []stamp) bool {
	for _, was := range files {
		stored, info, err := s.disk.Below(was.dir, was.name)
		if (err == nil) != was.found || !sameInfo(info, was.info) {
			return false
		}
		if was.text == nil {
			continue
		}
		// Once the time stamp has settled, one more reading lets it be trusted.
		if windows.Settled(info.ModTime) {
			return false
		}
		if now, err := readAll(s.disk, stored); err != nil || string(now) != *was.text {
			return false
		}
	}
	return true
}

func sameInfo(a, b cgienv.FileInfo) bool {
	return a.Mode == b.Mode && a.Size == b.Size && a.ModTime.Equal(b.ModTime)
}
