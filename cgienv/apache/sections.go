package apache

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// section is a <Directory>, <Location>, <Files>, <Proxy> or <If>, in any of their forms.
type section struct {
	pos   cgienv.Pos
	label string
	path  string
	glob  bool
	re    *pattern.Regexp
	// depth is the number of slashes in a <Directory>'s path, and 0 for the root.
	depth     int
	condition *expr.Condition
	isElse    bool
	conf      *dirConfig
}

var sectionDirectives = map[string]compiler{
	"<Directory <DirectoryMatch": compileDirectory,
	"<Location <LocationMatch": func(s scope, d directive) error {
		found, err := s.openSection(d)
		if err != nil {
			return err
		}
		s.server.locations = append(s.server.locations, found)
		return s.fill(found, inLocation, d)
	},
	"<Files <FilesMatch": func(s scope, d directive) error {
		if s.place&(inLocation|inLimit) != 0 {
			return errors.New("it cannot stand inside <Location>, <Limit> or a section of Require lines")
		}
		found, err := s.openSection(d)
		if err != nil {
			return err
		}
		s.conf.files = append(s.conf.files, found)
		return s.fill(found, inFiles, d)
	},
	"<If <ElseIf <Else":   compileIf,
	"<Limit <LimitExcept": compileLimit,
}

// openSection reads a section's path or regular expression.
func (s scope) openSection(d directive) (*section, error) {
	args, isRegexp := d.args, strings.HasSuffix(d.name, "Match")
	if len(args) > 1 && args[0] == "~" {
		args, isRegexp = args[1:], true
	}
	if len(args) == 0 || (len(args) > 1 && d.name != "<Proxy") {
		return nil, fmt.Errorf("it takes one argument, but was given %q", d.Args)
	}
	found := &section{pos: d.Pos, label: d.String(), path: args[0], conf: &dirConfig{}}
	var err error
	if isRegexp {
		found.re, err = s.patterns(d).Compile(found.path, false)
	} else {
		found.glob = pattern.HasWildcard(found.path)
	}
	return found, err
}

func (s scope) fill(found *section, where place, d directive) error {
	s.conf, s.path, s.place, s.requirements = found.conf, found.path, s.place|where, nil
	return s.compileAll(d.Children)
}

func compileDirectory(s scope, d directive) error {
	found, err := s.openSection(d)
	if err != nil {
		return err
	}
	if found.re == nil {
		// Apache starts a relative path from its working folder, which is the root.
		found.path = uri.WithSlash(uri.JoinFile("/", found.path))
	}
	if found.path != "/" {
		found.depth = strings.Count(found.path, "/")
	}
	s.server.directories = append(s.server.directories, found)
	return s.fill(found, inDirectory, d)
}

// sortDirectories puts shallow sections first, and regular expressions last.
func sortDirectories(sections []*section) []*section {
	rank := func(s *section) int {
		if s.re != nil {
			return s.depth + 1<<24
		}
		return s.depth
	}
	return slices.SortedStableFunc(slices.Values(sections), func(a, b *section) int { return rank(a) - rank(b) })
}

func compileIf(s scope, d directive) error {
	found := &section{pos: d.Pos, label: d.String(), path: "*If", isElse: d.name != "<If", conf: &dirConfig{}}
	switch earlier := s.conf.ifs; {
	case s.place&inLimit != 0:
		return errors.New("it cannot stand inside <Limit> or a section of Require lines")
	case found.isElse && (len(earlier) == 0 || earlier[len(earlier)-1].condition == nil):
		return errors.New("no <If> or <ElseIf> comes before it")
	case d.name == "<Else" && len(d.args) > 0:
		return errors.New("it takes no argument")
	case d.name == "<Else":
	case len(d.args) != 1:
		return errors.New("it takes one expression, in quotes")
	default:
		var err error
		if found.condition, err = expr.ParseCondition(d.args[0], s.expressions(d)); err != nil {
			return err
		}
	}
	s.conf.ifs = append(s.conf.ifs, found)
	return s.fill(found, inIf, d)
}

// methodLimit is a <Limit> or <LimitExcept>. Nil covers every method.
type methodLimit struct {
	methods []string
	except  bool
	outer   *methodLimit
}

func (l *methodLimit) covers(method string) bool {
	return l == nil || (slices.Contains(l.methods, canonicalMethod(method)) != l.except && l.outer.covers(method))
}

func canonicalMethod(method string) string {
	if method == "HEAD" {
		return "GET"
	}
	return method
}

var knownMethods = wordSet(`GET PUT POST DELETE CONNECT OPTIONS TRACE PATCH PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK
	VERSION-CONTROL CHECKOUT UNCHECKOUT CHECKIN UPDATE LABEL REPORT MKWORKSPACE MKACTIVITY BASELINE-CONTROL MERGE`)

func (s *site) knowsMethod(method string) bool {
	return knownMethods[canonicalMethod(method)] || slices.Contains(s.methods, method)
}

func compileLimit(s scope, d directive) error {
	if len(d.args) == 0 {
		return errors.New("it needs a method")
	}
	limit := &methodLimit{except: d.name == "<LimitExcept", outer: s.limit}
	for _, method := range d.args {
		switch {
		case method == "TRACE" && !limit.except:
			return errors.New("TRACE is controlled by TraceEnable alone")
		case s.site.knowsMethod(method):
		case s.place&inHtaccess != 0:
			return fmt.Errorf("the method %q cannot be registered from a .htaccess file", method)
		default:
			s.site.methods = append(s.site.methods, method)
		}
		limit.methods = append(limit.methods, canonicalMethod(method))
	}
	if err := limit.checkNesting(); err != nil {
		return err
	}
	s.limit, s.place = limit, s.place|inLimit
	return s.compileAll(d.Children)
}

// checkNesting wants a limit to keep some of the outer one's methods, and not all.
func (l *methodLimit) checkNesting() error {
	methods := []string{""} // stands for those that no limit names
	for each := l; each != nil; each = each.outer {
		methods = append(methods, each.methods...)
	}
	switch {
	case !slices.ContainsFunc(methods, l.covers):
		return errors.New("with the section around it, it excludes all methods")
	case !slices.ContainsFunc(methods, func(method string) bool { return l.outer.covers(method) && !l.covers(method) }):
		return errors.New("it excludes only methods that the section around it already does")
	}
	return nil
}

// take adds a section to those that one walk has gathered. They are merged
// with each other first and with the request's config last, which matters to
// Options, RewriteOptions and UnsetEnv.
func (r *request) take(gathered *dirConfig, found *section) *dirConfig {
	if r.settling {
		r.say(found.pos, "%s applies", found.label)
	}
	r.applied = append(r.applied, found.conf)
	return r.x.site.mergeCached(gathered, found.conf)
}

// matchesNamed also sets MATCH_NAME for each named group, unless Apache would
// recall the match from the request before.
func (r *request) matchesNamed(re *pattern.Regexp, subject string, recalled bool) bool {
	if recalled || !re.HasGroups() {
		return r.Find(re, subject, nil)
	}
	if !r.Find(re, subject, &r.groups) {
		return false
	}
	offsets := r.x.offsets
	for i, name := range re.Engine.Names() {
		if name != "" && offsets[2*i] >= 0 {
			r.env.Set("MATCH_"+syntax.Upper(name), subject[offsets[2*i]:offsets[2*i+1]])
		}
	}
	return true
}

func (r *request) walkLocations() {
	var gathered *dirConfig
	merged := r.uri
	for !r.x.server.mergeSlashes.or(true) && strings.Contains(merged, "//") {
		merged = strings.ReplaceAll(merged, "//", "/")
	}
	recalled := r.earlier() != nil && r.earlier().reuse.uri == merged
	for _, found := range r.x.server.locations {
		var matches bool
		switch rest, within := strings.CutPrefix(merged, found.path); {
		case found.re != nil:
			matches = r.matchesNamed(found.re, r.uri, recalled)
		case found.glob:
			matches = pattern.Glob{Paths: true}.Match(found.path, merged)
		default:
			matches = within && (rest == "" || rest[0] == '/' || found.path == "" || strings.HasSuffix(found.path, "/"))
		}
		if matches {
			gathered = r.take(gathered, found)
		}
	}
	if r.reuse.uri = merged; gathered != nil && !recalled {
		r.reuse.anew = true
	}
	r.conf = r.x.site.mergeCached(r.conf, gathered)
	r.walkIfs(r.conf.ifs)
}

func (r *request) walkIfs(sections []*section) {
	var gathered *dirConfig
	taken := false
	for _, found := range sections {
		if found.isElse && taken {
			continue
		}
		if taken = found.condition == nil || r.holds(found.condition); taken {
			gathered = r.take(gathered, found)
		}
	}
	if gathered != nil {
		r.conf, r.reuse.anew = r.x.site.mergeCached(r.conf, gathered), true
		r.walkIfs(gathered.ifs)
	}
}

func (r *request) walkFiles() {
	var gathered *dirConfig
	name, earlier := uri.Base(r.filename), r.earlier()
	sameName := earlier != nil && earlier.reuse.name == name
	// Each walk joins the server's <Files> and a folder's into a new list, for which nothing is recalled.
	servers := len(r.x.server.defaults.files)
	joined := servers > 0 && len(r.conf.files) > servers
	recalled := sameName && (r.reuse.folders || (!joined && slices.Equal(r.conf.files, earlier.conf.files)))
	for _, found := range r.conf.files {
		if (found.re != nil && r.matchesNamed(found.re, name, recalled)) || (found.re == nil && found.names(name)) {
			gathered = r.take(gathered, found)
		}
	}
	if r.reuse.name = name; gathered != nil && !sameName {
		r.reuse.anew = true
	}
	r.conf = r.x.site.mergeCached(r.conf, gathered)
}

// names reports whether a section's path or wildcard is the whole of subject.
func (s *section) names(subject string) bool {
	if s.glob {
		return pattern.Glob{Paths: true}.Match(s.path, subject)
	}
	return s.path == subject
}
