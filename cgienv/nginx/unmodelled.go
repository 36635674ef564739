package nginx

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// guard is an unmodelled directive that a request may meet on its way.
type guard struct {
	note *cgienv.Note
	// family names the setting: an inner block's directive of the same family replaces this one.
	family string
	stage  stage
	// argument lifts the guard for a request in which it comes to "off". It may be nil.
	argument *template
	// methods are the only ones concerned, when there are any.
	methods []string
}

// stage is when a guard acts.
type stage int

const (
	onEntry      stage = iota // as soon as its block is in force
	afterRewrite              // unless a rewrite directive has answered
	onAccess                  // with allow and deny, under satisfy
)

func unmodelledSpecs() map[string]spec {
	return map[string]spec{
		"auth_basic":                   takes(inAnyLevel|inLimitExcept, 1, 1, (*compiler).authBasic),
		"auth_request":                 takes(inAnyLevel, 1, 1, guarding(onAccess, "another request decides on access")),
		"auth_request_set":             takes(inAnyLevel, 2, 2, (*compiler).opaqueVariable).repeated(),
		"perl_set":                     takes(inHTTP, 2, 2, (*compiler).opaqueVariable).repeated(),
		"degrade slice":                takes(inAnyLevel, 1, 1, guarding(afterRewrite, "it may answer in another way")),
		"image_filter xslt_stylesheet": takes(inLocation, 1, manyArgs, guarding(afterRewrite, "it replaces or refuses the response")).repeated(),

		"grpc_pass memcached_pass scgi_pass uwsgi_pass": takes(inLocation|inLocationIf, 1, 1, (*compiler).foreignPass),
		"proxy_pass":  takes(inLocation|inLocationIf|inLimitExcept, 1, 1, (*compiler).foreignPass),
		"tunnel_pass": takes(inServer|inLocation|inLocationIf, 0, 1, guarding(onEntry, "it opens tunnels")),
		"perl":        takes(inLocation|inLimitExcept, 1, 1, (*compiler).foreignHandler),
		"stub_status": takes(inServer|inLocation, 0, 1, (*compiler).foreignHandler).repeated(),
		"flv mp4":     takes(inLocation, 0, 0, (*compiler).mediaHandler).repeated(),

		"dav_methods":       takes(inAnyLevel, 1, manyArgs, (*compiler).davMethods).repeated(),
		"random_index":      takes(inLocation, 1, 1, (*compiler).randomIndex).asFlag(),
		"gzip_static":       takes(inAnyLevel, 1, 1, (*compiler).gzipStatic),
		"disable_symlinks":  takes(inAnyLevel, 1, 2, (*compiler).disableSymlinks),
		"ssl_verify_client": takes(aboveLocations, 1, 1, (*compiler).verifyClient),
	}
}

func (c *compiler) notModelled(d *syntax.Directive, why string) *cgienv.Note {
	return c.unmodelled(d.Notef("%s is not modelled: %s", d.Name, why))
}

// guarding returns the applier of a directive that inner blocks inherit, and that "off" lifts.
func guarding(when stage, why string) applier {
	return func(c *compiler, s *scope, d *syntax.Directive) error {
		family, _, isLua := strings.Cut(d.Name, "_by_lua")
		s.lift(family)
		// To nginx, "OFF" may be a URI or a name.
		if isLua || !slices.Equal(d.Args, []string{"off"}) {
			s.guards = append(s.guards, &guard{note: c.notModelled(d, why), family: family, stage: when})
		}
		return nil
	}
}

func (c *compiler) authBasic(s *scope, d *syntax.Directive) error {
	realm, err := c.template(d, d.Args[0])
	if err != nil {
		return err
	}
	s.lift(d.Name)
	if realm.text != "off" {
		s.guards = append(s.guards, &guard{note: c.notModelled(d, "it asks for a password"), family: d.Name, stage: onAccess, argument: realm})
	}
	return nil
}

// lift drops the guard of a family, leaving the outer block's list as it is.
func (s *scope) lift(family string) {
	s.guards = slices.DeleteFunc(slices.Clone(s.guards), func(g *guard) bool { return g.family == family })
}

// meetGuards reports the block's guards of one stage, and whether there were any.
func (x *exchange) meetGuards(s *scope, when stage) bool {
	met := false
	for _, g := range s.guards {
		if g.stage == when && (g.argument == nil || x.expand(g.argument) != "off") {
			x.cannotTell(g.note)
			met = true
		}
	}
	return met
}

// foreignHandler answers requests in a way that we cannot follow.
type foreignHandler struct{ note *cgienv.Note }

func (h foreignHandler) handle(x *exchange) phase {
	x.cannotTell(h.note)
	return x.conclude(cgienv.Unmodelled, h.note.Pos)
}

func (c *compiler) foreignHandler(s *scope, d *syntax.Directive) error {
	s.handler = foreignHandler{c.notModelled(d, "it answers the request itself")}
	return nil
}

func (c *compiler) foreignPass(s *scope, d *syntax.Directive) error {
	s.handler = foreignHandler{c.notModelled(d, "the request goes to "+d.Args[0])}
	s.wantTrailingSlash()
	return nil
}

// mediaHandler sends a video as any file is sent, unless the query asks for a part of it.
type mediaHandler struct{ note *cgienv.Note }

func (h mediaHandler) handle(x *exchange) phase {
	if wire.Argument(x.args, "start") != "" || wire.Argument(x.args, "end") != "" {
		x.cannotTell(h.note)
	}
	if !x.isGetOrHead() {
		return x.finalize(statusNotAllowed, h.note.Pos)
	}
	return x.serveFromDisk()
}

func (c *compiler) mediaHandler(s *scope, d *syntax.Directive) error {
	s.handler = mediaHandler{c.notModelled(d, "it cuts the video where the query says")}
	return nil
}

func (c *compiler) davMethods(s *scope, d *syntax.Directive) error {
	s.webDAV = nil
	if !isOff(d) {
		s.webDAV = &guard{note: c.notModelled(d, "it changes files"), methods: strings.Fields(strings.ToUpper(strings.Join(d.Args, " ")))}
	}
	return nil
}

func (c *compiler) randomIndex(s *scope, d *syntax.Directive) error {
	s.random = nil
	if isOn(d) {
		s.random = &guard{note: c.notModelled(d, "it picks a file by chance"), methods: []string{"GET", "HEAD", "POST"}}
	}
	return nil
}

// opaqueVariable compiles a directive whose first argument is a variable that it computes.
func (c *compiler) opaqueVariable(_ *scope, d *syntax.Directive) error {
	if len(d.Args) == 0 {
		return d.Errorf("invalid number of arguments in %q directive", d.Name)
	}
	v, err := c.define(d, d.Args[0])
	if err == nil {
		v.get, v.doubt = nil, fmt.Sprintf("it comes from %s at %s", d.Name, d.Pos)
	}
	return err
}
