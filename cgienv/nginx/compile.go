package nginx

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/source"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
	"github.com/fcgifront/fcgi-front/internal/layout"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// compiler turns directives into a site.
type compiler struct {
	site   *site
	src    cgienv.Source
	config *source.Config
	specs  map[string]*spec
	// names are all that nginx knows, in a fixed order.
	names []string

	servers    []*server
	bindings   int
	variables  map[string]*variable
	references []reference
	// quiet is set while compiling values that reach only the response's headers.
	quiet bool
	// hasModules is set when a module that we do not know may define variables.
	hasModules bool
	noted      map[cgienv.Note]bool
}

func newCompiler(src cgienv.Source, version release, config *source.Config) *compiler {
	return &compiler{
		site: &site{
			release:       version,
			version:       version.String(),
			files:         src.Files,
			socketsByAddr: map[netip.AddrPort]*socket{},
			upstreams:     map[string]*serving.Backend{},
			notices:       config.Notices,
			layout:        layout.Layout{Server: "nginx", Files: src.Files},
		},
		src:       src,
		config:    config,
		specs:     directiveSpecs(),
		names:     append(slices.Sorted(maps.Keys(directiveSpecs())), "include"),
		variables: map[string]*variable{},
		noted:     map[cgienv.Note]bool{},
	}
}

func (c *compiler) compile() error {
	if known := min(max(c.site.release, oldestRelease), newestRelease); known != c.site.release {
		c.notice(cgienv.Note{Text: fmt.Sprintf("nginx %s is taken to behave as %s, the nearest release known", c.site.release, known)})
	}
	directives, err := c.httpDirectives()
	if err != nil {
		return err
	}
	if err := c.fill(c.defaults().inner(inHTTP, nil), directives); err != nil {
		return err
	}
	if len(c.servers) == 0 {
		return c.noServers()
	}
	if err := c.bindNames(); err != nil {
		return err
	}
	if err := c.bindVariables(); err != nil {
		return err
	}
	c.describeHosts()
	c.checkRootIsUsed()
	c.checkCertificates()
	return nil
}

func (c *compiler) noServers() error {
	cause := "the config has no server block"
	if len(c.config.EmptyGlobs) > 0 {
		cause += "; no file matches " + strings.Join(c.config.EmptyGlobs, " or ") +
			" (for a copy of a server's files, map their folder, or give the output of nginx -T)"
	}
	return &cgienv.ConfigError{Pos: cgienv.Pos{File: c.src.Name}, Cause: cause}
}

// httpDirectives finds the contents of the http block, whichever part of a config was given.
func (c *compiler) httpDirectives() ([]*syntax.Directive, error) {
	top := c.config.Directives
	if c.config.Whole {
		return c.mainContext(top)
	}
	if slices.ContainsFunc(top, named("server")) || !slices.ContainsFunc(top, c.needsServer) {
		return top, nil
	}
	whole := cgienv.Pos{File: c.src.Name}
	if c.src.Root == "" && !anyDirective(top, named("root")) {
		return nil, top[slices.IndexFunc(top, c.needsServer)].Errorf(
			"there is no server block and no root: give the file that includes this one, or a document root")
	}
	c.notice(cgienv.Note{Pos: whole, Text: "there is no server block, so the file is read as the inside of one"})
	implied := &syntax.Directive{Pos: whole, Name: "server", HasBlock: true}
	http := []*syntax.Directive{implied}
	for _, d := range top {
		if spec := c.specs[d.Name]; spec != nil && spec.where&inServer == 0 {
			http = append(http, d)
		} else {
			implied.Block = append(implied.Block, d)
		}
	}
	return http, nil
}

func (c *compiler) needsServer(d *syntax.Directive) bool {
	spec := c.specs[d.Name]
	return spec != nil && spec.where&inHTTP == 0 && spec.where&inServer != 0
}

func named(name string) func(*syntax.Directive) bool {
	return func(d *syntax.Directive) bool { return d.Name == name }
}

// anyDirective searches at every depth.
func anyDirective(directives []*syntax.Directive, test func(*syntax.Directive) bool) bool {
	return slices.ContainsFunc(directives, func(d *syntax.Directive) bool { return test(d) || anyDirective(d.Block, test) })
}

// mainContext checks the top of an nginx.conf, where nothing but the http block bears on a request.
func (c *compiler) mainContext(top []*syntax.Directive) ([]*syntax.Directive, error) {
	var http []*syntax.Directive
	seen := map[string]bool{}
	for _, d := range top {
		spec := c.specs[d.Name]
		if spec == nil {
			if err := c.checkSpelling(d); err != nil {
				return nil, err
			}
			continue
		}
		if err := c.check(spec, d, inMain, seen); err != nil {
			return nil, err
		}
		switch d.Name {
		case "http":
			http = d.Block
		case "load_module":
			c.hasModules = true
		}
		if err := c.apply(spec, nil, d); err != nil {
			return nil, err
		}
	}
	if !seen["events"] {
		c.notice(cgienv.Note{Pos: cgienv.Pos{File: c.src.Name}, Text: `nginx would reject this config: it has no "events" block`})
	}
	return http, nil
}

// fill compiles a block. nginx settles inheritance after it has read
// everything, so the block's settings come first, wherever they stand, and then
// what depends on them or on order: inner blocks and rewrite directives.
func (c *compiler) fill(s *scope, directives []*syntax.Directive) error {
	s.seen = map[string]bool{}
	var later []*syntax.Directive
	for _, d := range directives {
		spec := c.specs[d.Name]
		if spec == nil {
			if err := c.foreign(s, d); err != nil {
				return err
			}
			continue
		}
		first := !s.seen[d.Name]
		if err := c.check(spec, d, s.context, s.seen); err != nil {
			return err
		}
		if first && spec.reset != nil {
			spec.reset(s)
		}
		if spec.ordered {
			later = append(later, d)
		} else if err := c.apply(spec, s, d); err != nil {
			return err
		}
	}
	s.settle()
	for _, d := range later {
		if err := c.apply(c.specs[d.Name], s, d); err != nil {
			return err
		}
	}
	s.seen = nil
	return nil
}

func (c *compiler) apply(spec *spec, s *scope, d *syntax.Directive) error {
	if spec.apply == nil {
		return nil
	}
	c.quiet = spec.role == forServing
	return spec.apply(c, s, d)
}

// check refuses what nginx refuses of any directive, in its words.
func (c *compiler) check(spec *spec, d *syntax.Directive, where context, seen map[string]bool) error {
	switch {
	case spec.where&where == 0:
		return d.Errorf("%q directive is not allowed here", d.Name)
	case d.HasBlock && !spec.block:
		return d.Errorf(`directive %q is not terminated by ";"`, d.Name)
	case !d.HasBlock && spec.block:
		return d.Errorf(`directive %q has no opening "{"`, d.Name)
	case len(d.Args) < spec.minArgs || len(d.Args) > spec.maxArgs:
		return d.Errorf("invalid number of arguments in %q directive", d.Name)
	case seen[d.Name] && !spec.repeats:
		return d.Errorf("%q directive is duplicate", d.Name)
	case spec.flag && !isOn(d) && !wire.EqualFold(d.Args[0], "off"):
		return d.Errorf(`invalid value %q in %q directive, it must be "on" or "off"`, d.Args[0], d.Name)
	}
	seen[d.Name] = true
	if since := introduced[d.Name]; since > c.site.release {
		c.notice(d.Notef("%s", c.tooNew(d.Name, since)))
	}
	if until, gone := removed[d.Name]; gone && until <= c.site.release {
		c.notice(d.Notef("nginx %s would reject %s, which was removed in %s", c.site.release, d.Name, until))
	}
	return nil
}

// checkRunOn is for lists of names, where nginx itself cannot see that a ";" is missing.
func (c *compiler) checkRunOn(d *syntax.Directive) {
	at := slices.IndexFunc(d.Args[1:], func(word string) bool { return c.specs[word] != nil || word == "include" })
	if at >= 0 && d.EndLine > d.Pos.Line {
		c.notice(d.Notef(`%s takes %q as one of its arguments; is a ";" missing?`, d.Name, d.Args[1+at]))
	}
}

func (c *compiler) tooNew(what string, since release) string {
	return fmt.Sprintf("%s needs nginx %s, but the answers are those of %s: name the server's version", what, since, c.site.release)
}

// record adds a note to a list once, however many times its file is included.
func (c *compiler) record(list *[]cgienv.Note, note cgienv.Note) {
	if !c.noted[note] {
		c.noted[note] = true
		*list = append(*list, note)
	}
}

func (c *compiler) notice(note cgienv.Note) { c.record(&c.site.notices, note) }

func (c *compiler) notServed(note cgienv.Note) { c.record(&c.site.layout.NotServed, note) }

// unmodelled lists a place in the layout, and returns the note for the requests that meet it.
func (c *compiler) unmodelled(note cgienv.Note) *cgienv.Note {
	c.record(&c.site.layout.Unmodelled, note)
	return &note
}
