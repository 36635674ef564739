package nginx

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// phase is where a request goes next. The names are nginx's.
type phase int

const (
	// carryOn is what a step returns when it has nothing to say.
	carryOn phase = iota
	serverRewritePhase
	findConfigPhase
	rewritePhase
	postRewritePhase
	accessPhase
	precontentPhase
	contentPhase
	done
)

// handler makes the response in place of the files on disk.
type handler interface {
	handle(x *exchange) phase
}

func (x *exchange) run(next phase) {
	for next != done {
		switch next {
		case serverRewritePhase:
			x.uriDetached = false
			next = x.rewriteAll(findConfigPhase)
		case findConfigPhase:
			next = x.findConfig()
		case rewritePhase:
			next = x.rewriteAll(postRewritePhase)
		case postRewritePhase:
			next = x.postRewrite()
		case accessPhase:
			next = cmp.Or(x.checkAccess(), precontentPhase)
		case precontentPhase:
			next = cmp.Or(x.tryFiles(), contentPhase)
		default:
			next = x.content()
		}
	}
}

func (x *exchange) findConfig() phase {
	x.handler, x.uriChanged = nil, false
	found := x.findLocation(x.conf)
	chosen := x.conf
	if chosen.location == nil {
		x.step(chosen.pos, "no location matches %q, so the server block's own settings apply", x.uri)
	} else if x.trace != nil {
		x.step(chosen.pos, "using %s for %q", chosen.opening.String(), x.uri)
	}
	if x.trace != nil && chosen.root.isDefault() && len(x.server.rooted) > 0 {
		x.step(chosen.pos, "the root of another location does not count here, so it is the default, %q", chosen.root.path.text)
	}
	if chosen.internal && !x.isInternal {
		x.step(chosen.pos, "the location is internal, and the request came from outside")
		return x.finalize(statusNotFound, chosen.pos)
	}
	x.enter(chosen)
	switch {
	case x.bodyTooLarge(x.contentLength):
		return x.refuseBody()
	case found == lacksSlash:
		x.step(chosen.pos, `the location passes requests on and ends in "/", so nginx redirects to it`)
		return x.redirectToSlash(chosen.location.name, chosen.pos)
	case chosen.location == nil:
		// The server's rewrite directives have run already.
		return postRewritePhase
	}
	return rewritePhase
}

// enter puts a block's settings in force. The handler of the block before stays unless this one has its own.
func (x *exchange) enter(s *scope) {
	if s.limit != nil && !slices.Contains(s.limit.exempt, x.method) {
		s = s.limit.scope
		x.step(s.pos, "limit_except applies to %s, so the location's rewrite directives and try_files are skipped", x.method)
	}
	x.conf = s
	if s.handler != nil {
		x.handler = s.handler
	}
}

func (x *exchange) postRewrite() phase {
	x.meetGuards(x.conf, afterRewrite)
	if !x.uriChanged {
		return accessPhase
	}
	if !x.spendURIChange(x.conf.pos) {
		return x.finalize(statusServerError, x.conf.pos)
	}
	x.conf = x.server.scope
	return findConfigPhase
}

func (x *exchange) spendURIChange(pos cgienv.Pos) bool {
	if x.uriChanges++; x.uriChanges > maxURIChanges {
		x.step(pos, "rewrite or internal redirection cycle: the URI has changed more than 10 times")
		return false
	}
	return true
}

// redirectInternally starts again at the server's rewrite directives, with a new URI.
func (x *exchange) redirectInternally(uri, args string, pos cgienv.Pos) phase {
	if !x.spendURIChange(pos) {
		return x.finalize(statusServerError, pos)
	}
	x.uri, x.args, x.conf = uri, args, x.server.scope
	x.isInternal, x.uriIsAliasTail, x.split = true, false, splitPath{}
	x.step(pos, "internal redirect to %q", x.shownURI())
	return serverRewritePhase
}

func (x *exchange) goToNamed(name string, pos cgienv.Pos) phase {
	if !x.spendURIChange(pos) {
		return x.finalize(statusServerError, pos)
	}
	target := x.server.named[name]
	switch {
	case x.uri == "":
		x.step(pos, "the URI is empty, so nginx cannot go on to %s", name)
		return x.finalize(statusServerError, pos)
	case target == nil:
		x.step(pos, "the server has no location %s", name)
		return x.finalize(statusServerError, pos)
	}
	x.step(target.pos, "using location %s for %q", name, x.uri)
	x.isInternal, x.uriChanged, x.handler, x.split = true, false, nil, splitPath{}
	x.enter(target.scope)
	return rewritePhase
}

// shownURI returns the URI with its query, for the trace alone.
func (x *exchange) shownURI() string {
	if x.trace == nil || x.args == "" {
		return x.uri
	}
	return x.uri + "?" + x.args
}

func (x *exchange) content() phase {
	if x.handler != nil {
		return x.handler.handle(x)
	}
	return x.serveFromDisk()
}

func (c *compiler) maxBodySize(s *scope, d *syntax.Directive) error {
	s.maxBodyPos = d.Pos
	return setting(parseSize, func(s *scope, size int64) { s.policy.MaxBodyBytes = size })(c, s, d)
}

func (x *exchange) bodyTooLarge(length int64) bool {
	limit := x.conf.policy.MaxBodyBytes
	return !x.bodyDiscarded && limit > 0 && length > limit
}

func (x *exchange) refuseBody() phase {
	x.step(x.conf.maxBodyPos, "the body is larger than client_max_body_size, %s bytes", strconv.FormatInt(x.conf.policy.MaxBodyBytes, 10))
	x.bodyDiscarded = true
	return x.finalize(statusTooLarge, x.conf.maxBodyPos)
}
