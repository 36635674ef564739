// Package explain follows a request all the way: through a web server's
// config, then PHP, then Yii. [Load] takes any site that the command line does.
package explain

import (
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/layout"
)

// Site is a web server with PHP and Yii behind it. It is safe for concurrent use.
type Site struct {
	server  cgienv.Site
	moved   *movedPreset // nil unless the site is a preset that names its port
	files   cgienv.Files
	sapi    cgienv.SAPI
	php     php.Settings
	yii     *yiiReader
	notices []cgienv.Note
}

// Load reads and compiles a site. A fault in a config is a [*cgienv.ConfigError].
func Load(opts Options) (*Site, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	src, kind, err := opts.source()
	if err != nil {
		return nil, err
	}
	server, err := opts.compile(kind, src)
	if err != nil {
		return nil, err
	}
	shape := layout.Of(server)
	yii, err := newYiiReader(opts.Yii, shape.Files)
	if err != nil {
		return nil, err
	}
	return &Site{
		server: server, moved: newMovedPreset(&opts, kind, src), files: shape.Files, sapi: opts.SAPI, php: opts.PHP, yii: yii,
		notices: slices.Concat(server.Notices(), missingRoots(shape)),
	}, nil
}

// WebServer returns the first part of the road alone, which is what package front serves.
func (s *Site) WebServer() cgienv.Site { return s.server }

// Notices lists what a user should know about how the site was read, document
// roots that are not on this machine among it.
func (s *Site) Notices() []cgienv.Note { return slices.Clone(s.notices) }

// Explain follows req and records each step.
func (s *Site) Explain(req *cgienv.Request) *Result {
	var trace cgienv.Trace
	result := s.follow(req, &trace)
	result.Steps = trace.Steps
	return result
}

// Predict is Explain without the steps, and so quicker.
func (s *Site) Predict(req *cgienv.Request) *Result { return s.follow(req, nil) }

func (s *Site) follow(req *cgienv.Request, trace *cgienv.Trace) *Result {
	result := &Result{Request: req}
	out := &result.Outcome
	s.serverFor(req).Resolve(req, out, trace)
	if *result.followedKind() == cgienv.Script {
		s.runPHP(result, trace)
	}
	if *result.followedKind() == cgienv.File {
		if resolved, err := s.files.RealPath(out.File); err == nil && !isWindowsPath(out.File) {
			out.File = resolved
		}
	}
	return result
}

func isWindowsPath(path string) bool { return len(path) > 1 && path[1] == ':' }
