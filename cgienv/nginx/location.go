package nginx

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

type locationKind int

const (
	prefixLocation locationKind = iota
	// finalLocation is "^~": a prefix after which regexes are not tried.
	finalLocation
	exactLocation
	regexLocation
	namedLocation
)

// location is a location block.
type location struct {
	*scope
	kind locationKind
	// name is the prefix, the regex or the "@name".
	name    string
	pattern *pattern
	// wantsSlash redirects a request for the name without its final slash.
	wantsSlash bool
}

// locationSet holds the locations that stand directly in one block.
type locationSet struct {
	exact, prefixes map[string]*location
	// lengths are those of the prefixes, each once, in ascending order.
	lengths []int
	// slashless holds, by their names less the slash, the locations that want one.
	slashless map[string]*location
	regexes   []*location
}

func (c *compiler) location(parent *scope, d *syntax.Directive) error {
	loc, err := c.parseLocation(d)
	if err != nil {
		return err
	}
	if err := checkNesting(parent.location, loc, d); err != nil {
		return err
	}
	loc.scope = parent.inner(inLocation, d)
	loc.location = loc
	if err := c.fill(loc.scope, d.Block); err != nil {
		return err
	}
	switch {
	case loc.kind == regexLocation:
		parent.locations.regexes = append(parent.locations.regexes, loc)
	case loc.kind == namedLocation:
		parent.server.named[loc.name] = cmp.Or(parent.server.named[loc.name], loc)
	case parent.location != nil && parent.location.kind == regexLocation:
		c.notice(d.Notef("nginx never uses a prefix or exact location that stands in a regex location"))
	default:
		parent.server.describeLocation(loc)
		return parent.locations.add(loc)
	}
	return nil
}

var locationModifiers = []struct {
	text string
	kind locationKind
}{{"=", exactLocation}, {"^~", finalLocation}, {"~*", regexLocation}, {"~", regexLocation}}

func (c *compiler) parseLocation(d *syntax.Directive) (*location, error) {
	loc, modifier := &location{kind: prefixLocation, name: d.Args[len(d.Args)-1]}, ""
	for _, known := range locationModifiers {
		// With one argument, the modifier may touch the name.
		rest, found := strings.CutPrefix(d.Args[0], known.text)
		if !found || (len(d.Args) == 2 && rest != "") {
			continue
		}
		if loc.kind, modifier = known.kind, known.text; len(d.Args) == 1 {
			loc.name = rest
		}
		break
	}
	var err error
	switch {
	case modifier == "" && len(d.Args) == 2:
		err = d.Errorf("invalid location modifier %q", d.Args[0])
	case modifier == "" && strings.HasPrefix(loc.name, "@"):
		loc.kind = namedLocation
	case loc.kind == regexLocation:
		loc.pattern, err = c.pattern(d, loc.name, modifier == "~*")
	}
	return loc, err
}

func checkNesting(outer, inner *location, d *syntax.Directive) error {
	switch {
	case outer == nil:
	case outer.kind == exactLocation:
		return d.Errorf("location %q cannot be inside the exact location %q", inner.name, outer.name)
	case outer.kind == namedLocation:
		return d.Errorf("location %q cannot be inside the named location %q", inner.name, outer.name)
	case inner.kind == namedLocation:
		return d.Errorf("named location %q can be on the server level only", inner.name)
	case inner.kind != regexLocation && !strings.HasPrefix(inner.name, outer.name):
		return d.Errorf("location %q is outside location %q", inner.name, outer.name)
	}
	return nil
}

func (set *locationSet) add(loc *location) error {
	if set.exact == nil {
		set.exact, set.prefixes, set.slashless = map[string]*location{}, map[string]*location{}, map[string]*location{}
	}
	byName := set.prefixes
	if loc.kind == exactLocation {
		byName = set.exact
	} else if at, known := slices.BinarySearch(set.lengths, len(loc.name)); !known {
		set.lengths = slices.Insert(set.lengths, at, len(loc.name))
	}
	if first := byName[loc.name]; first != nil {
		return loc.opening.Errorf("duplicate location %q: the first is at %s", loc.name, first.pos)
	}
	byName[loc.name] = loc
	// When either of an exact and a prefix location wants the slash, the exact one answers.
	if short := strings.TrimSuffix(loc.name, "/"); short != loc.name && (loc.wantsSlash || set.slashless[short] != nil) {
		set.slashless[short] = cmp.Or(set.exact[loc.name], loc)
	}
	return nil
}

// wantTrailingSlash is called by the directives that pass requests on.
func (s *scope) wantTrailingSlash() {
	if s.context == inLocation {
		s.location.wantsSlash = true
	}
}

// finding is how a search for a location ended.
type finding int

const (
	// tentative is no match or a prefix, either of which a regex further out may still beat.
	tentative finding = iota
	certain
	lacksSlash
)

// findLocation searches the locations in s, and leaves the best in x.conf.
func (x *exchange) findLocation(s *scope) finding {
	set := &s.locations
	if loc := set.exact[x.uri]; loc != nil {
		x.conf = loc.scope
		return certain
	}
	longest := set.longestPrefix(x.uri)
	if loc := set.slashless[x.uri]; loc != nil && (longest == nil || longest.name != x.uri) {
		x.conf = loc.scope
		return lacksSlash
	}
	if longest != nil {
		x.conf = longest.scope
		if len(set.regexes) > 0 || len(longest.locations.regexes) > 0 {
			x.traceLocation(longest, "is the longest prefix")
		}
		if found := x.findLocation(longest.scope); found != tentative {
			return found
		}
		if longest.kind == finalLocation {
			return tentative
		}
	}
	return x.findRegexLocation(set.regexes)
}

func (x *exchange) findRegexLocation(candidates []*location) finding {
	const tracedMisses = 20
	for i, loc := range candidates {
		switch {
		case x.match(loc.pattern, x.uri):
			x.conf = loc.scope
			if len(loc.locations.regexes) > 0 {
				x.traceLocation(loc, "matches")
				x.findLocation(loc.scope)
			}
			return certain
		case i < tracedMisses:
			x.traceLocation(loc, "does not match")
		case i == tracedMisses:
			x.traceLocation(loc, "does not match; further misses are not shown")
		}
	}
	return tentative
}

func (set *locationSet) longestPrefix(uri string) *location {
	for _, length := range slices.Backward(set.lengths) {
		if length <= len(uri) {
			if loc := set.prefixes[uri[:length]]; loc != nil {
				return loc
			}
		}
	}
	return nil
}

func (x *exchange) traceLocation(loc *location, verdict string) {
	if x.trace != nil {
		x.step(loc.pos, "%s %s", loc.opening.String(), verdict)
	}
}

func (c *compiler) internal(s *scope, _ *syntax.Directive) error {
	s.internal = true
	return nil
}

// limitExcept is a block that takes its location's place for the methods that it does not name.
type limitExcept struct {
	exempt []string
	scope  *scope
}

var limitableMethods = strings.Fields("GET HEAD POST PUT DELETE MKCOL COPY MOVE OPTIONS PROPFIND PROPPATCH LOCK UNLOCK PATCH")

func (c *compiler) limitExcept(s *scope, d *syntax.Directive) error {
	if s.limit != nil {
		return d.Errorf("%q directive is duplicate", d.Name)
	}
	s.limit = &limitExcept{scope: s.inner(inLimitExcept, d)}
	for _, word := range d.Args {
		method := strings.ToUpper(word)
		if !slices.Contains(limitableMethods, method) {
			return d.Errorf("invalid method %q", word)
		}
		if s.limit.exempt = append(s.limit.exempt, method); method == "GET" {
			s.limit.exempt = append(s.limit.exempt, "HEAD")
		}
	}
	s.limit.scope.pass = s.pass
	if _, isForeign := s.handler.(foreignHandler); isForeign {
		s.limit.scope.handler = s.handler
	} else if s.pass != nil {
		s.limit.scope.handler = fastcgiHandler{}
	}
	return c.fill(s.limit.scope, d.Block)
}
