package nginx

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// errorPage is one status of an error_page directive.
type errorPage struct {
	status int
	// replacement is the status after "=", keepStatus without one, or 0 for a bare "=".
	replacement int
	target      *template
}

const keepStatus = -1

func (c *compiler) errorPage(s *scope, d *syntax.Directive) error {
	statuses, replacement := d.Args[:len(d.Args)-1], keepStatus
	if last := statuses[len(statuses)-1]; strings.HasPrefix(last, "=") {
		number, ok := parseNumber(cmp.Or(last[1:], "0"))
		if statuses = statuses[:len(statuses)-1]; !ok || len(statuses) == 0 {
			return invalidValue(d, last)
		}
		replacement = int(min(number, math.MaxInt32))
	}
	target, err := c.template(d, d.Args[len(d.Args)-1])
	if err != nil {
		return err
	}
	for _, word := range statuses {
		status, ok := parseNumber(word)
		switch {
		case !ok || status == statusClientGone:
			return invalidValue(d, word)
		case status < 300 || status > 599:
			return d.Errorf("value %q must be between 300 and 599", word)
		}
		page := errorPage{int(status), replacement, target}
		if replacement == keepStatus && publicStatus(page.status) != page.status {
			page.replacement = statusBadRequest
		}
		s.errorPages = append(s.errorPages, page)
	}
	return nil
}

// publicStatus hides the statuses that nginx has only so that error_page can tell bad requests apart.
func publicStatus(status int) int {
	if status >= statusHeaderTooLarge && status <= statusPlainToTLS {
		return statusBadRequest
	}
	return status
}

func isRedirectStatus(status int) bool {
	return status == statusMoved || status == statusFound || status == 303 || status == 307 || status == 308
}

func (s *scope) errorPageFor(status int) *errorPage {
	for i := range s.errorPages {
		if s.errorPages[i].status == status {
			return &s.errorPages[i]
		}
	}
	return nil
}

func (x *exchange) mayUseErrorPage() bool { return !x.inErrorPage && x.uriChanges <= maxURIChanges }

// finalize answers with a status and no content of its own, unless an error page takes over.
func (x *exchange) finalize(status int, pos cgienv.Pos) phase {
	special := status >= 300 || status == statusCreated || status == statusNoContent
	if !special || status == statusClose || status == statusTimeout || status == statusClientGone {
		x.step(pos, "nginx closes the connection with no response")
		x.out.Status = statusClose
		return x.conclude(cgienv.Status, pos)
	}
	x.errorStatus = status
	if x.mayUseErrorPage() && len(x.conf.errorPages) > 0 {
		x.inErrorPage = !x.conf.recursiveErrorPages
		if page := x.conf.errorPageFor(status); page != nil {
			return x.sendErrorPage(page)
		}
	}
	x.errorStatus = publicStatus(status)
	return x.respond(cgienv.Status, status, pos)
}

func (x *exchange) sendErrorPage(page *errorPage) phase {
	if page.replacement != keepStatus {
		x.errorStatus = page.replacement
	}
	target, pos := x.expand(page.target), page.target.pos
	if x.trace != nil {
		x.step(pos, "error_page for %s: %q", strconv.Itoa(page.status), target)
	}
	switch {
	case strings.HasPrefix(target, "/"):
		x.becomeGet()
		uri, args, _ := strings.Cut(target, "?")
		return x.redirectInternally(uri, args, pos)
	case strings.HasPrefix(target, "@"):
		return x.goToNamed(target, pos)
	case !isRedirectStatus(page.replacement):
		x.errorStatus = statusFound
	}
	x.location, x.hasLocation = target, true
	return x.respond(cgienv.Status, x.errorStatus, pos)
}

func (x *exchange) becomeGet() {
	if x.method != "HEAD" {
		x.method = "GET"
	}
}

// redirect answers with a Location, which outlives any error page for the status.
func (x *exchange) redirect(status int, location string, pos cgienv.Pos) phase {
	x.location, x.hasLocation = location, true
	return x.finalize(status, pos)
}

// redirectToSlash sends the client to a folder's URI, with its query.
func (x *exchange) redirectToSlash(uri string, pos cgienv.Pos) phase {
	if x.site.release >= escapesRedirects {
		uri = x.keep(wire.AppendEscaped(x.scratch[:0], uri, x.site.release.escapeSet(wire.InPath)))
	}
	if x.args != "" {
		uri = x.concat(uri, "?", x.args)
	}
	return x.redirect(statusMoved, uri, pos)
}

// respond sends the head of a response that nginx makes itself.
func (x *exchange) respond(kind cgienv.Kind, status int, pos cgienv.Pos) phase {
	x.out.Status = cmp.Or(x.errorStatus, status)
	if x.out.Status == statusNoContent || x.out.Status == statusNotModified {
		// These have no body, even when an error page has found a file.
		kind, x.out.File = cgienv.Status, ""
	}
	if x.hasLocation && x.out.Status/100 == 3 {
		kind, x.out.File, x.out.Location = cgienv.Redirect, "", x.absoluteLocation()
	}
	if x.trace != nil {
		x.step(pos, "%s", strings.TrimSpace(fmt.Sprintf("answering %d %s", x.out.Status, x.out.File+x.out.Location)))
	}
	return x.conclude(kind, pos)
}

func (x *exchange) conclude(kind cgienv.Kind, pos cgienv.Pos) phase {
	// Even a request that is refused before its location is chosen may be in a module's hands.
	x.meetGuards(x.conf, onEntry)
	x.kind, x.out.Kind, x.out.Pos = kind, kind, pos
	if x.uncertain && kind != cgienv.Unmodelled {
		x.out.Kind, x.out.Assumed = cgienv.Unmodelled, kind
	}
	return done
}

// absoluteLocation completes a Location that is a path. The port is the socket's, whatever Host says.
func (x *exchange) absoluteLocation() string {
	if !strings.HasPrefix(x.location, "/") || !x.conf.absoluteRedirect {
		return x.location
	}
	host := x.host
	switch {
	case x.conf.serverNameInRedirect:
		host = x.server.name
	case host == "":
		host = x.local.Addr().String()
	}
	usualPort := uint16(80)
	if x.req.TLS {
		usualPort = 443
	}
	if x.conf.portInRedirect && x.local.Port() != usualPort {
		host = x.concat(host, ":", x.portText(x.local))
	}
	return x.concat(x.scheme(), "://", host, x.location)
}
