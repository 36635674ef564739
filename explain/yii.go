package explain

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/input"
	"github.com/fcgifront/fcgi-front/pathinfo"
	"github.com/fcgifront/fcgi-front/yii"
)

// YiiOptions describes the Yii application.
type YiiOptions struct {
	// Config is the path of its config on this machine, PHP or JSON. Empty uses
	// the config beside each entry script, or else Yii's defaults.
	Config string
	// Version is the release of Yii to behave as. Empty is 2.0.55.
	Version string
}

// Yii is what Yii makes of a request. A value with no Branch is null in Yii, or
// has the Err that Yii throws.
type Yii struct {
	pathinfo.Paths
	HostInfo, Method, UserIP, Route pathinfo.Value
	// Params are the route's parameters, and nil when Route has an error.
	Params *yii.Params
	// Rule is where the URL rule that gave the route is declared, if one did.
	Rule cgienv.Pos
	// Unmodelled lists the application's own PHP that could change these values.
	Unmodelled []cgienv.Note

	app  *yiiApp
	vars cgienv.Vars
	body string
}

// Request returns a new request like the one that these values are from, for further questions.
func (y *Yii) Request() *yii.Request { return y.app.NewRequest(y.vars, y.body) }

// App returns the application that these values are from. Its Name is empty for Yii's defaults.
func (y *Yii) App() *yii.App { return y.app.App }

// Route returns the route that a $_SERVER leads to, with catchAll and the
// application's defaultRoute applied, or "" where Yii throws or redirects. It is
// quick enough to label every request, and does not keep server.
func (s *Site) Route(server cgienv.Vars) string {
	app := s.YiiApp(server.Get("SCRIPT_FILENAME"))
	if match, caught := app.CatchAll(); caught {
		return match.Route
	}
	route, err := app.NewRequest(server, "").Route()
	if err != nil {
		return ""
	}
	return cmp.Or(route, app.Settings().DefaultRoute)
}

// YiiApp returns the application that the site uses for an entry script, given
// as in SCRIPT_FILENAME. Only the first call for a script reads any file.
func (s *Site) YiiApp(script string) *yii.App { return s.yii.appFor(script).App }

// yiiApp is an application, and how we came by it.
type yiiApp struct {
	*yii.App
	// found is set for a config that was found beside the script.
	found bool
	// unusable says why Yii's defaults stand in for such a config.
	unusable []cgienv.Note
}

// yiiReader is safe for concurrent use.
type yiiReader struct {
	version string
	// files is where configs are looked for, and nil when they are not.
	files    cgienv.Files
	fallback *yiiApp

	mutex    sync.RWMutex
	byScript map[string]*yiiApp
}

// maxScripts bounds the cache, since requests can spell one script's path in many ways.
const maxScripts = 1024

// newYiiReader takes the server's files, or nil for captured environments.
func newYiiReader(opts YiiOptions, files cgienv.Files) (*yiiReader, error) {
	reader := &yiiReader{version: opts.Version, files: files, byScript: map[string]*yiiApp{}}
	src := yii.Source{Version: opts.Version}
	if opts.Config != "" {
		text, err := input.ReadFile(opts.Config)
		if err != nil {
			return nil, err
		}
		absolute, err := filepath.Abs(opts.Config)
		if err != nil {
			return nil, err
		}
		src.Name, src.Path, src.Text = opts.Config, filepath.ToSlash(absolute), text
		if strings.EqualFold(filepath.Ext(absolute), ".json") {
			src.Files = files // exported paths are the server's
		}
		reader.files = nil
	}
	app, err := yii.Load(src)
	if err != nil {
		return nil, err
	}
	reader.fallback = &yiiApp{App: app}
	return reader, nil
}

func (r *yiiReader) appFor(script string) *yiiApp {
	if r.files == nil || script == "" {
		return r.fallback
	}
	r.mutex.RLock()
	app := r.byScript[script]
	r.mutex.RUnlock()
	if app != nil {
		return app
	}
	script = strings.Clone(script)
	app = r.find(script)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.byScript) == maxScripts {
		clear(r.byScript)
	}
	r.byScript[script] = app
	return app
}

func (r *yiiReader) find(script string) *yiiApp {
	app, err := yii.LoadBeside(yii.Source{Path: script, Files: r.files, Version: r.version})
	switch {
	case err == nil:
		return &yiiApp{App: app, found: true}
	case errors.Is(err, yii.ErrNoConfig):
		return r.fallback
	}
	note := cgienv.Note{Pos: cgienv.Pos{File: script}, Directive: "config", Text: err.Error()}
	if fault, ok := errors.AsType[*cgienv.ConfigError](err); ok {
		note.Pos, note.Text = fault.Pos, fault.Cause
	}
	note.Text = "Yii's defaults stand in for the config beside the entry script: " + note.Text
	return &yiiApp{App: r.fallback.App, unusable: []cgienv.Note{note}}
}

func (r *yiiReader) read(server cgienv.Vars, body string, trace *cgienv.Trace) *Yii {
	y := &Yii{app: r.appFor(server.Get("SCRIPT_FILENAME")), vars: server, body: body}
	request := y.Request()
	y.Paths = request.Paths()
	y.HostInfo.Text, y.HostInfo.Branch = request.HostInfo()
	y.UserIP.Text, y.UserIP.Branch = request.UserIP()
	if y.Method.Text, y.Method.Err = request.Method(); y.Method.Err == nil {
		y.Method.Branch = methodBranch(request, y.Method.Text)
	}
	match, err := request.Resolve()
	y.Route = pathinfo.Value{Text: match.Route, Branch: pathinfo.Branch(match.By), Err: err}
	y.Params, y.Rule = match.Params, match.Pos
	y.Unmodelled = slices.Concat(y.app.unusable, request.Unmodelled())
	if trace != nil && match.Pos.File != "" {
		trace.Addf(match.Pos, "Yii takes the route %q from %s", match.Route, match.By)
	}
	return y
}

func methodBranch(request *yii.Request, method string) pathinfo.Branch {
	override, overridden := request.Header("X-Http-Method-Override")
	sent, set := request.Server().Lookup("REQUEST_METHOD")
	switch {
	case overridden && strings.EqualFold(override, method):
		return "the X-Http-Method-Override header"
	case set && strings.EqualFold(sent, method):
		return "REQUEST_METHOD"
	case !set:
		return "Yii's default"
	}
	return "a field of the form"
}

// yiiDetails is what is worked out only to be shown, since it may read files.
type yiiDetails struct {
	action             yii.Action
	link               string
	actionErr, linkErr error
	// unmodelled is Yii.Unmodelled, followed by what could change the action or the link.
	unmodelled []cgienv.Note
}

func (y *Yii) details() yiiDetails {
	var d yiiDetails
	request := y.Request()
	d.action, d.actionErr = request.Action()
	if d.linkErr = y.Route.Err; d.linkErr == nil {
		d.link, d.linkErr = request.CreateURL(y.Route.Text, y.Params)
	}
	d.unmodelled = slices.Clone(y.Unmodelled)
	for _, note := range request.Unmodelled() {
		if !slices.Contains(d.unmodelled, note) {
			d.unmodelled = append(d.unmodelled, note)
		}
	}
	return d
}

type namedValue struct {
	name string
	pathinfo.Value
}

func (y *Yii) values() []namedValue {
	return []namedValue{
		{"url", y.URL}, {"scriptUrl", y.ScriptURL}, {"baseUrl", y.BaseURL}, {"pathInfo", y.PathInfo},
		{"hostInfo", y.HostInfo}, {"method", y.Method}, {"userIP", y.UserIP}, {"route", y.Route},
	}
}
