package survey

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// Route is the path that stands for any of an application's own.
const Route = "sample/route"

var (
	errorPage = regexp.MustCompile(`^(?i:err|\d{3}|not.?found|maintenance)`)
	// notYii finds the start of other frameworks. A script that shows nothing is taken for Yii.
	notYii = regexp.MustCompile(`wp-blog-header|WP_USE_THEMES|LARAVEL_START|Illuminate\\|Symfony\\|autoload_runtime|Drupal|CodeIgniter|Cake\\|Slim\\|Laminas\\|_JEXEC|Magento|MediaWiki|(?i:phpMyAdmin|Adminer|Roundcube)|Yiisoft\\|createWebApplication`)
)

// Host is a server block or virtual host, with what was found there.
type Host struct {
	*layout.Host
	// Origins is empty when no name could be made up for the host, or when it was not asked for.
	Origins []Origin
	Mounts  []Mount
	Entries []Entry
	// Doors holds a try at each prefix, from each origin.
	Doors []*Door
	Apps  []*App
}

// Door is what became of requests at one prefix.
type Door struct {
	Prefix string
	// Pretty asks for [Route] below the prefix, Home for the prefix, and Direct for its index.php.
	Pretty, Home, Direct *Trip
}

// Trips returns all three.
func (d *Door) Trips() []*Trip { return []*Trip{d.Pretty, d.Home, d.Direct} }

// App is an entry script that answers at an origin.
type App struct {
	Origin Origin
	// Script is a real path.
	Script string
	// Prefix is where it is published, and ends with a slash.
	Prefix string
	// Others are further prefixes whose routes reach it.
	Others []string
	// Pretty reports whether it gets URLs that do not name it.
	Pretty bool
	// Sample is a request that it answers.
	Sample *Hop
	// NotYii reports that the script starts another framework.
	NotYii bool
	// Imagined reports that the script was assumed, since its folder is not on this machine.
	Imagined bool
}

// Dir returns the folder of the entry script.
func (a *App) Dir() string { return path.Dir(a.Script) }

// ScriptURL returns the URL that names the entry script.
func (a *App) ScriptURL() string { return a.Prefix + Escape(path.Base(a.Script)) }

// Explore fills in a host, and calls use while the entry scripts of folders
// that are not on this machine are imagined. Afterwards only Apps is kept.
func (s *Site) Explore(h *Host, use func()) {
	if h.Origins = s.Origins(h); len(h.Origins) > 0 {
		h.Mounts = s.mountsOf(h)
		h.Entries = s.entriesOf(h)
	}
	var assumed []string
	for _, m := range h.Mounts {
		if m.Missing && m.Pos.File != "" && !strings.ContainsAny(m.Dir, "$%") {
			defer s.Imagine(m.Path(EntryName), "<?php")()
			assumed = append(assumed, s.Real(m.Path(EntryName)))
		}
	}
	prefixes := s.prefixesOf(h)
	for _, origin := range h.Origins {
		for _, prefix := range prefixes {
			h.Doors = append(h.Doors, &Door{
				prefix, s.Visit(origin, prefix+Route), s.Visit(origin, prefix), s.Visit(origin, prefix+EntryName),
			})
		}
	}
	s.findPretty(h)
	s.findPlain(h)
	for _, app := range h.Apps {
		text := s.Read(app.Script)
		app.Imagined, app.NotYii = slices.Contains(assumed, app.Script), notYii.MatchString(text) && !strings.Contains(text, `yii\web`)
	}
	use()
	h.Doors = nil
}

// Stays reports whether a trip that began at a host ends there too.
func (s *Site) Stays(h *Host, trip *Trip) bool {
	return trip.Origin == trip.Hops[0].Origin || s.HostAt(trip.Origin) == h
}

// app returns the application that a hop ran. Names of one host that lead to
// one script count once, and so do the ports that were made up for a fragment.
func (h *Host) app(hop *Hop) *App {
	for _, app := range h.Apps {
		if app.Script == hop.Ran && (app.Origin.Local == hop.Origin.Local || h.Fragment()) && app.Origin.Proxy == hop.Origin.Proxy {
			return app
		}
	}
	return nil
}

// findPretty finds the scripts that get URLs which name no file.
func (s *Site) findPretty(h *Host) {
	for _, door := range h.Doors {
		hop := door.Pretty.Hop
		prefix, _, kept := strings.Cut(hop.Path(), Route)
		if hop.Ran == "" || !kept || !s.Stays(h, door.Pretty) || errorPage.MatchString(path.Base(hop.Ran)) {
			continue
		}
		prefix = withSlash(strings.TrimSuffix(prefix, path.Base(hop.Ran)+"/"))
		switch app := h.app(hop); {
		case app == nil:
			h.Apps = append(h.Apps, &App{Origin: hop.Origin, Script: hop.Ran, Prefix: prefix, Pretty: true, Sample: hop})
		case app.Origin != hop.Origin || prefix == app.Prefix || slices.Contains(app.Others, prefix):
		case s.prefers(h, app, prefix, hop):
			app.Others, app.Prefix, app.Sample = append(app.Others, app.Prefix), prefix, hop
		default:
			app.Others = append(app.Others, prefix)
		}
	}
}

// prefers reports whether prefix is more likely than the app's to be the one
// that visitors use. /backend/web/ works as a side effect; /admin/ was meant.
func (s *Site) prefers(h *Host, app *App, prefix string, hop *Hop) bool {
	if strings.HasPrefix(prefix, app.Prefix) || s.FolderAt(h, prefix, app.Dir()) {
		return false
	}
	return s.FolderAt(h, app.Prefix, app.Dir()) || hop.Yii.BaseURL.Text+"/" == prefix
}

// FolderAt reports whether a mount publishes the folder dir at prefix. An empty dir is any folder.
func (s *Site) FolderAt(h *Host, prefix, dir string) bool {
	return slices.ContainsFunc(h.Mounts, func(m Mount) bool {
		rest, below := strings.CutPrefix(prefix, m.Prefix)
		return below && s.Exists(m.Path(rest)) && (dir == "" || s.Real(m.Path(rest)) == dir)
	})
}

// findPlain finds the entry scripts that get only their own URL, as with ?r= routing.
func (s *Site) findPlain(h *Host) {
	for _, door := range h.Doors {
		for _, trip := range []*Trip{door.Home, door.Direct} {
			if trip.Ran == "" || h.app(trip.Hop) != nil || !s.Stays(h, trip) || errorPage.MatchString(path.Base(trip.Ran)) || s.isPartOfAnother(h, trip.Ran) {
				continue
			}
			prefix, _ := path.Split(trip.Path())
			h.Apps = append(h.Apps, &App{Origin: trip.Origin, Script: trip.Ran, Prefix: prefix, Sample: trip.Hop})
		}
	}
}

// isPartOfAnother tells a page such as tools/index.php from an application.
func (s *Site) isPartOfAnother(h *Host, script string) bool {
	if slices.ContainsFunc(h.Entries, func(e Entry) bool { return e.Main && e.Path == script }) {
		return false
	}
	return slices.ContainsFunc(h.Apps, func(a *App) bool { return a.Script != script && strings.HasPrefix(script, a.Dir()+"/") })
}

// Refused reports whether PHP was asked for a script and ran none.
func (h *Hop) Refused() bool { return h.Followed == cgienv.Status && h.Refusal != "" }
