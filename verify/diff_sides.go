package verify

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/imagined"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// maxKnownPairs bounds the memory of which paths are one file.
const maxKnownPairs = 4096

// side is one of the two sites.
type side struct {
	// site answers requests concurrently, and survey tells what is in it.
	site   *explain.Site
	survey *survey.Site
	opts   explain.Options
}

type sides struct {
	old, new *side

	mutex sync.Mutex
	same  map[[2]string]bool
}

func loadSides(before, after explain.Options, headers []string) (s *sides, err error) {
	s = &sides{same: map[[2]string]bool{}}
	first, second, firstOpts, secondOpts := &s.old, &s.new, before, after
	if before.Preset != "" && after.Preset == "" {
		first, second, firstOpts, secondOpts = second, first, after, before
	}
	if *first, err = loadSide(firstOpts, headers); err != nil {
		return nil, err
	}
	*second, err = loadSide((*first).lendRoot(secondOpts), headers)
	return s, err
}

func loadSide(opts explain.Options, headers []string) (*side, error) {
	// A pipe can be read only once.
	pinned, err := opts.Over(func(files cgienv.Files) cgienv.Files { return files })
	if err != nil {
		return nil, err
	}
	s := &side{opts: opts}
	if s.survey, err = survey.Load(pinned, survey.Options{Headers: headers}); err != nil {
		return nil, err
	}
	for _, host := range s.survey.Hosts {
		s.survey.Explore(host, func() {})
	}
	s.site, err = explain.Load(pinned)
	return s, err
}

// firstApp returns nil when the site has none that is really there.
func (s *side) firstApp() *survey.App {
	for _, host := range s.survey.Hosts {
		if i := slices.IndexFunc(host.Apps, func(app *survey.App) bool { return !app.Imagined }); i >= 0 {
			return host.Apps[i]
		}
	}
	return nil
}

// lendRoot gives a preset this side's application, in the place of its own.
func (s *side) lendRoot(preset explain.Options) explain.Options {
	app := s.firstApp()
	if preset.Preset == "" || preset.Root != "" || app == nil {
		return preset
	}
	own, err := loadSide(explain.Options{Preset: preset.Preset}, nil)
	if err != nil || own.firstApp() == nil {
		return preset
	}
	script, _ := s.survey.Stored(app.Script)
	root := filepath.ToSlash(script)
	// Some presets have the entry script a folder below their root.
	for range strings.SplitSeq(own.belowRoot(own.firstApp().Script), "/") {
		root = path.Dir(root)
	}
	preset.Files, preset.Root = s.survey.Disk(), root
	return preset
}

// namesItsHosts is false for a preset, an .htaccess and a web.config, which answer to any name.
func (s *side) namesItsHosts() bool {
	return s.opts.Preset == "" && !slices.ContainsFunc(s.survey.Hosts, (*survey.Host).Fragment)
}

// leading returns the sides whose hosts requests should go to.
func (s *sides) leading() []*side {
	both := []*side{s.old, s.new}
	if s.old.namesItsHosts() == s.new.namesItsHosts() {
		return both
	}
	return slices.DeleteFunc(both, func(one *side) bool { return !one.namesItsHosts() })
}

func (s *sides) hasApp() bool { return s.old.firstApp() != nil || s.new.firstApp() != nil }

func (s *sides) notices() []cgienv.Note {
	var notes []cgienv.Note
	for _, note := range slices.Concat(s.old.site.Notices(), s.new.site.Notices()) {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// base returns where bare paths go.
func (s *sides) base(given string) (survey.Origin, error) {
	if given != "" {
		origin, target, ok := survey.ParseURL(given)
		if !ok || target != "/" {
			return origin, fmt.Errorf("base %q: want a scheme and host, such as https://example.com", given)
		}
		return origin, nil
	}
	for _, one := range s.leading() {
		if app := one.firstApp(); app != nil {
			return app.Origin, nil
		}
	}
	for _, host := range s.leading()[0].survey.Hosts {
		if origin, has := host.MainOrigin(); has {
			return origin, nil
		}
	}
	return s.base("http://localhost")
}

// samples makes up requests from both sides, each once.
func (s *sides) samples() []listedRequest {
	var requests []listedRequest
	seen := map[string]bool{}
	for _, one := range s.leading() {
		for _, host := range one.survey.Hosts {
			for _, req := range one.survey.Samples(host) {
				// A file that names no port may be behind either, but a preset listens on 80 alone.
				unheard := req.TLS && host.Fragment() && s.old.opts.Preset+s.new.opts.Preset != ""
				if key := describeRequest(req); !seen[key] && !unheard {
					seen[key], requests = true, append(requests, listedRequest{req, 0})
				}
			}
		}
	}
	return requests
}

// sameFile reports whether two sites' paths stand for one file of the application.
func (s *sides) sameFile(before, after string) bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	same, known := s.same[[2]string{before, after}]
	if known {
		return same
	}
	oldName, oldInfo := s.old.survey.Stored(before)
	newName, newInfo := s.new.survey.Stored(after)
	same = oldName == newName || os.SameFile(oldInfo, newInfo)
	// old/.htaccess and new/.htaccess are two copies of one application.
	if !same && (s.old.rootIsImplied() || s.new.rootIsImplied()) {
		same = s.old.belowRoot(before) == s.new.belowRoot(after)
	}
	if len(s.same) == maxKnownPairs {
		clear(s.same)
	}
	s.same[[2]string{strings.Clone(before), strings.Clone(after)}] = same
	return same
}

func (s *side) rootIsImplied() bool { return s.opts.Preset == "" && !s.namesItsHosts() }

func (s *side) belowRoot(name string) string {
	name = s.survey.Real(imagined.Slashed(name))
	for _, host := range s.survey.Hosts {
		if len(host.Mounts) > 0 {
			if rest, below := strings.CutPrefix(name, s.survey.Real(host.Mounts[0].Path(""))+"/"); below {
				return rest
			}
		}
	}
	return name
}
