// Package nginx reads an nginx config, and follows requests through it as
// nginx would: phase by phase, with its quirks.
//
// The config may be a whole nginx.conf, a site file (the contents of the http
// block), the contents of one server block, or the output of nginx -T.
// A directive that could change an answer, and is not modelled, is listed in
// the outcome of each request that meets it.
package nginx

import (
	"net/netip"
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// Load compiles a config. The site behaves as nginx 1.22.1 unless src names
// another release. An error is a [*cgienv.ConfigError].
func Load(src cgienv.Source) (cgienv.Site, error) {
	version, err := parseRelease(src.Version)
	if err != nil {
		return nil, err
	}
	if src.Files == nil {
		src.Files = cgienv.LocalFiles()
	}
	config, err := source.Read(src)
	if err != nil {
		return nil, err
	}
	c := newCompiler(src, version, config)
	if err := c.compile(); err != nil {
		return nil, err
	}
	return c.site, nil
}

// site is a compiled config. Nothing in it changes after Load.
type site struct {
	release release
	version string
	files   cgienv.Files
	// sockets are in the order of their first listen directives.
	sockets       []*socket
	socketsByAddr map[netip.AddrPort]*socket
	upstreams     map[string]*serving.Backend
	variableCount int
	notices       []cgienv.Note
	layout        layout.Layout
}

func (s *site) Resolve(req *cgienv.Request, out *cgienv.Outcome, trace *cgienv.Trace) {
	x := s.begin(req, out, trace)
	x.connect()
	x.run(x.arrive())
}

var _ serving.StandInResolver = (*site)(nil)

func (s *site) ResolveStandIn(req *cgienv.Request, out *cgienv.Outcome) {
	x := s.begin(req, out, nil)
	x.connectAnyhow()
	x.run(x.arrive())
}

func (s *site) Notices() []cgienv.Note { return slices.Clone(s.notices) }

func (s *site) Layout() *layout.Layout { return &s.layout }
