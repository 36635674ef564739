package iis

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// maxPasses limits how often one request moves to a new path.
const maxPasses = 10

// exchange is the state of one request.
type exchange struct {
	site  *site
	req   *cgienv.Request
	out   *cgienv.Outcome
	trace *cgienv.Trace

	method, host string
	// sent is the target as the client wrote it, and original as Http.sys read it.
	sent          string
	original, url url
	// rewritten reports that a rule has changed url.
	rewritten bool
	// assigned holds the server variables that rules have set.
	assigned cgienv.Vars

	// scope is in force, and is the last of visited.
	scope   *scope
	visited []*scope
	handler *handler
	// script is url.path without the path info.
	script string

	// uncertain reports that something unmodelled could change the kind of outcome.
	uncertain       bool
	onErrorPage     bool
	mediaType, body string

	spans     []int
	forwarded cgienv.Vars
}

// failure is an error status on its way to the client.
type failure struct {
	status, subStatus int
	pos               cgienv.Pos
	why, body         string
	guessed           bool
}

func (f *failure) inferred() *failure {
	f.guessed = true
	return f
}

// Resolve implements [cgienv.Site].
func (s *site) Resolve(req *cgienv.Request, out *cgienv.Outcome, trace *cgienv.Trace) {
	out.Reset()
	x, reusable := out.Exchange.(*exchange)
	if !reusable {
		x = new(exchange)
		out.Exchange = x
	}
	*x = exchange{
		site: s, req: req, out: out, trace: trace, method: req.Method, scope: s.top,
		assigned: x.assigned[:0], visited: x.visited[:0], spans: x.spans, forwarded: x.forwarded,
	}
	if failed := x.accept(); failed != nil {
		// IIS never sees the request, so no error page applies.
		x.answerWith(failed)
	} else {
		x.run()
	}
	x.finish()
}

// run follows x.url to an answer.
func (x *exchange) run() {
	failed := x.pipeline()
	if failed == nil {
		return
	}
	x.answerWith(failed)
	if page, found := x.errorPageFor(failed.status, failed.subStatus); found {
		x.showErrorPage(page, failed.status)
	}
}

// pipeline runs IIS's modules in their order. A rewrite or a default document
// starts a child request, which passes through them under its own path's config.
func (x *exchange) pipeline() *failure {
	for range maxPasses {
		if failed := x.enter(); failed != nil {
			return failed
		}
		entered := x.url.path
		if failed := x.filter(); failed != nil {
			failed.guessed = failed.guessed || len(x.visited) > 1
			return failed
		}
		if failed := x.rewrite(); failed != nil || x.answered() {
			return failed
		}
		if x.url.path != entered {
			continue
		}
		for _, each := range x.visited {
			x.meetGuards(each, beforeHandler)
		}
		if failed := x.handle(); failed != nil || x.answered() {
			return failed
		}
	}
	why := fmt.Sprintf("the request has moved to a new path %d times", maxPasses)
	return (&failure{status: statusInternalServerError, why: why}).inferred()
}

// enter takes up the configuration of the current path.
func (x *exchange) enter() *failure {
	x.scope = x.site.scopeFor(x.url.path)
	x.visited = append(x.visited, x.scope)
	if x.scope.err != nil {
		failed := &failure{status: statusInternalServerError, subStatus: 19, why: x.scope.err.Error()}
		if invalid, ok := errors.AsType[*cgienv.ConfigError](x.scope.err); ok {
			failed.pos, failed.why = invalid.Pos, invalid.Cause
		}
		return failed
	}
	x.meetGuards(x.scope, onArrival)
	x.moveTo(x.url)
	return nil
}

func (x *exchange) moveTo(next url) {
	x.url = next
	x.handler, x.script = x.scope.handlerFor(next.path, x.method)
}

func (x *exchange) meetGuards(sc *scope, at stage) {
	for _, each := range sc.guards {
		if each.stage == at {
			x.cannotTell(each.note)
		}
	}
}

// cannotTell notes something that could change the kind of outcome, and goes on.
func (x *exchange) cannotTell(note cgienv.Note) {
	x.out.AddUnmodelled(note)
	x.uncertain = true
}

// cannotFollow ends the request at something that is not modelled.
func (x *exchange) cannotFollow(note cgienv.Note) {
	x.cannotTell(note)
	x.out.Kind, x.out.Pos = cgienv.Unmodelled, note.Pos
}

func (x *exchange) answered() bool { return x.out.Kind != "" }

func (x *exchange) answerWith(f *failure) {
	x.out.Kind, x.out.Status, x.out.Pos, x.body = cgienv.Status, f.status, f.pos, f.body
	if x.trace != nil {
		x.step(cgienv.Step{Pos: f.pos, Text: fmt.Sprintf("%d.%d: %s", f.status, f.subStatus, f.why), Inferred: f.guessed})
	}
}

// redirect answers with location, which is already escaped.
func (x *exchange) redirect(status int, location string, pos cgienv.Pos) {
	relative := strings.HasPrefix(location, "/") && !strings.HasPrefix(location, "//")
	if relative {
		location = x.scheme() + "://" + escape(x.authority(), "") + location
	}
	x.out.Kind, x.out.Status, x.out.Location, x.out.Pos = cgienv.Redirect, status, location, pos
	x.step(cgienv.Step{Pos: pos, Text: "redirect with " + strconv.Itoa(status) + " to " + location, Inferred: relative})
	if x.scope.locationRule != nil {
		x.out.AddUnmodelled(*x.scope.locationRule)
	}
}

func (x *exchange) finish() {
	if x.uncertain && x.out.Kind != cgienv.Unmodelled {
		x.out.Kind, x.out.Assumed = cgienv.Unmodelled, x.out.Kind
	}
}

func (x *exchange) step(step cgienv.Step) {
	if x.trace != nil {
		x.trace.Steps = append(x.trace.Steps, step)
	}
}

// infer records a step that is neither documented nor observed.
func (x *exchange) infer(pos cgienv.Pos, format string, args ...any) {
	if x.trace != nil {
		x.step(cgienv.Step{Pos: pos, Text: fmt.Sprintf(format, args...), Inferred: true})
	}
}
