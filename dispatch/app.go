package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"path"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/yii"
)

// defaultMaxBody is php.ini's post_max_size.
const defaultMaxBody = 8 << 20

// Options are the settings of an [App]. Only Script is needed.
type Options struct {
	// Script is the entry script, spelled as in SCRIPT_FILENAME. Requests for
	// any other script are not this application's.
	Script string
	// NoBackend says that there is no PHP to pass requests to, so that an
	// unregistered route is a 404.
	NoBackend bool
	// Harmless is asked about PHP in the config that could change a request's
	// route, such as a custom URL rule. Nil leaves every such request to PHP.
	Harmless func(cgienv.Note) bool
	// MaxBodyBytes limits a request body, which is held in memory. Zero is 8 MiB.
	MaxBodyBytes int64

	// Format is the one that each response starts with. Empty is HTML.
	Format Format
	// Formatters adds formats, or replaces built-in ones.
	Formatters map[Format]Formatter
	// ErrorAction is the route that renders errors in the HTML format, from
	// Context.Failure. Empty gives a plain page.
	ErrorAction string

	// Logger receives failures, and the reasons why a route was left to PHP.
	// Nil means slog.Default().
	Logger *slog.Logger
}

// App is the Go side of a Yii application, and its outermost [Scope]. It is
// safe for concurrent use, and may be changed while it serves.
type App struct {
	*Scope
	config   *yii.App
	options  Options
	catchAll atomic.Pointer[yii.Match]

	warned      sync.Map // of cgienv.Pos
	otherScript sync.Once
}

// New returns an application with no actions, whose URL rules and request settings are config's.
func New(config *yii.App, options Options) (*App, error) {
	switch {
	case config == nil:
		return nil, errors.New("the Yii config is nil")
	case options.Script == "":
		return nil, errors.New("Options.Script must name the entry script, such as /srv/app/web/index.php")
	case options.MaxBodyBytes < 0:
		return nil, errors.New("Options.MaxBodyBytes cannot be negative")
	}
	formatters := builtInFormatters()
	maps.Copy(formatters, options.Formatters)
	options.Formatters = formatters
	if options.Format = cmp.Or(options.Format, HTML); formatters[options.Format] == nil {
		return nil, fmt.Errorf("the format %q is neither built in nor in Options.Formatters", options.Format)
	}
	options.Script = cleanScript(options.Script)
	if !path.IsAbs(options.Script) && !strings.Contains(options.Script, ":/") {
		return nil, fmt.Errorf("the entry script %q is not an absolute path", options.Script)
	}
	options.MaxBodyBytes = cmp.Or(options.MaxBodyBytes, defaultMaxBody)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	// Among these are the config's own handlers, which may be what guards the site.
	for _, note := range config.Notices() {
		options.Logger.Warn("no PHP runs for the routes that Go answers", "at", note.Pos.String(), "config", note.Text)
	}
	app := &App{Scope: newScope(nil, ""), config: config, options: options}
	app.SetDefault(config.Settings().DefaultRoute)
	return app, nil
}

func cleanScript(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }

// CatchAll sends every request for the entry script to a registered route, as
// for a maintenance page, until it is called with an empty route.
func (a *App) CatchAll(route string, params *yii.Params) error {
	if route == "" {
		a.catchAll.Store(nil)
		return nil
	}
	if a.find(route).action == nil {
		return fmt.Errorf("catchAll: no action is registered for %q", route)
	}
	a.catchAll.Store(&yii.Match{Route: route, Params: params.Clone()})
	return nil
}

// Intercept answers a request whose route is registered, and returns true.
// Otherwise it returns false with w untouched and the whole body still to be
// read. It is made for the field of the same name in package front's Options.
//
// A response that breaks midway ends in a panic with [http.ErrAbortHandler].
func (a *App) Intercept(w http.ResponseWriter, r *http.Request, server cgienv.Vars) bool {
	found := a.claim(r, server)
	if found.action == nil && !a.options.NoBackend {
		return false
	}
	a.newContext(w, r, found).serve()
	return true
}
