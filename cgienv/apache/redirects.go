package apache

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const defaultRecursionLimit = 10

// answer ends the exchange with a response of Apache's own.
func (r *request) answer(status int, text string) int {
	x := r.x
	if !syntax.IsKnownStatus(status) {
		status = r.refuse(x.cause, 500, "Apache does not know the status %s", strconv.Itoa(status))
	}
	x.last, x.generated, x.text = r, true, text
	x.out.Kind, x.out.Status, x.out.Pos = cgienv.Status, status, x.cause
	if status/100 == 3 && r.location != "" {
		if strings.ContainsFunc(r.location, isControl) {
			x.out.Status = r.refuse(x.cause, 500, "the Location header would hold a control character")
			return proceed
		}
		x.out.Kind, x.out.Location = cgienv.Redirect, strings.Trim(r.location, " \t")
	}
	return proceed
}

// die ends a request with a status, by way of its ErrorDocument.
func (r *request) die(status int) {
	if status <= proceed {
		return
	}
	if r.status != 200 && r.prev != nil {
		r.dieAgain(status)
		return
	}
	r.status = status
	document := r.conf.errorDocuments[status]
	if document.target == nil {
		r.answer(status, "")
		return
	}
	switch target := r.evaluate(document.target); {
	case document.isText:
		r.say(document.pos, "ErrorDocument answers with its text")
		r.answer(status, target)
	case uri.IsURL(target):
		r.location = target
		r.answer(r.refuse(document.pos, 302, "ErrorDocument is a whole URL, so the client is sent to %s", target), "")
	default:
		r.say(document.pos, "ErrorDocument %s is %s", strconv.Itoa(status), target)
		r.env.Set("REQUEST_METHOD", r.method)
		if r.errorNotes != "" {
			r.env.Set("ERROR_NOTES", r.errorNotes)
		}
		r.internalRedirect(target, "GET", "")
	}
}

// dieAgain handles a failure on the way to an error page: the first error stands.
func (r *request) dieAgain(status int) {
	first := r
	for first.prev != nil && first.prev.status != 200 {
		first = first.prev
	}
	if r.status = status; first != r {
		r.say(nowhere, "the error page fails too, so Apache sends its own for %s", strconv.Itoa(first.status))
	}
	first.answer(first.status, "")
}

// tooDeep reports whether LimitInternalRecursion forbids one more request after r.
func (r *request) tooDeep() bool {
	server := r.x.server
	redirects, depth := 0, 0
	for at := r; at != nil; at = cmp.Or(at.prev, at.main) {
		if at.prev != nil {
			redirects++
		} else if at.main != nil {
			depth++
		}
	}
	if r.x.used >= maxRequests {
		r.cannotTell(cgienv.Note{Pos: server.pos, Text: "the request leads to more than " + strconv.Itoa(maxRequests) + " internal ones, which are not followed"})
		return true
	}
	return redirects >= server.maxRedirects.or(defaultRecursionLimit) || depth >= server.maxDepth.or(defaultRecursionLimit)
}

// internalRedirect starts over at target. The variables so far get the prefix REDIRECT_.
func (r *request) internalRedirect(target, method, contentType string) {
	if r.tooDeep() {
		r.die(r.refuse(r.x.server.maxRedirects.pos, 500, "there are more internal redirects than LimitInternalRecursion allows, so the rules probably loop"))
		return
	}
	r.say(nowhere, "internal redirect to %q", target)
	next := r.x.newRequest()
	next.prev, next.method, next.status, next.port, next.contentType = r, method, r.status, r.port, contentType
	next.rewrite.ended = r.rewrite.ended
	next.setTarget(target)
	next.headers = append(next.headers, r.headers...)
	if r.status/100 == 3 {
		next.location = r.location
	}
	if r.handler == rewriteHandler {
		next.vary = r.vary
	}
	for _, variable := range r.env {
		next.env.Add(redirected(variable.Name), variable.Value)
	}
	next.env.Set("REDIRECT_STATUS", statusText(r.status))
	next.run()
}

func redirected(name string) string { return "REDIRECT_" + name }

func statusText(status int) string {
	if status == 200 {
		return "200"
	}
	return strconv.Itoa(status)
}

func (r *request) newSubrequest() *request {
	sub := r.x.newRequest()
	sub.main = r
	sub.env = append(sub.env, r.env...)
	sub.headers = append(sub.headers, r.headers...)
	if sub.headers.Has("Content-Length") || sub.headers.Has("Transfer-Encoding") {
		for _, name := range [...]string{
			"Content-Encoding", "Content-Language", "Content-Length", "Content-Location", "Content-MD5",
			"Content-Range", "Content-Type", "Expires", "Last-Modified", "Transfer-Encoding",
		} {
			sub.headers.Unset(name)
		}
	}
	return sub
}

func (r *request) processSubrequest(sub *request) *request {
	if r.tooDeep() {
		sub.status = r.refuse(r.x.server.maxDepth.pos, 500, "subrequests nest deeper than LimitInternalRecursion allows")
	} else if status := sub.process(); status != proceed {
		sub.status = status
	}
	return sub
}

// lookUpURI finds out what a GET of target would come to, short of its handler.
func (r *request) lookUpURI(target string) *request {
	if !strings.HasPrefix(target, "/") {
		target = uri.WithSlash(uri.Escape(uri.Dir(r.uri))) + target
	}
	sub := r.newSubrequest()
	sub.setTarget(target)
	return r.processSubrequest(sub)
}

// lookUpFile is lookUpURI for a file, which has a URL only if it is beside the request's own.
func (r *request) lookUpFile(name string) *request {
	sub, dir := r.newSubrequest(), uri.Dir(r.filename)
	if sub.filename = uri.JoinFile(dir, name); uri.Dir(sub.filename) == dir && sub.filename != dir && r.uri != "" {
		sub.setTarget(uri.Dir(r.uri) + uri.Base(sub.filename))
	}
	return r.processSubrequest(sub)
}

// adopt turns the request into its subrequest, with no new round of phases.
func (r *request) adopt(sub *request) {
	r.uri, r.query, r.filename, r.pathInfo, r.kind, r.info = sub.uri, sub.query, sub.filename, sub.pathInfo, sub.kind, sub.info
	r.handler, r.handlerPos, r.contentType, r.typePos = sub.handler, sub.handlerPos, sub.contentType, sub.typePos
	r.conf, r.reuse.replaced = sub.conf, !sub.reuse.shared || sub.reuse.replaced
	r.representation, r.proxy = sub.representation, sub.proxy
	r.scriptAliased = r.scriptAliased || sub.scriptAliased
	r.rewrite.adopt(&sub.rewrite)
	r.addVary(sub.vary)
	// The subrequest began with a copy of these variables, and Apache keeps both.
	r.env = slices.Insert(r.env, 0, sub.env...)
}

func (r *request) addVary(names string) {
	if r.vary != "" && names != "" {
		r.vary += ","
	}
	r.vary += names
}
