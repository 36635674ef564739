package iis

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

var _ serving.Exchange = (*exchange)(nil)

func (x *exchange) Request() *cgienv.Request { return x.req }

func (x *exchange) Policy() *serving.Policy { return &x.scope.policy }

// Backend is nil: IIS starts PHP itself, so a web.config names no address.
func (x *exchange) Backend() *serving.Backend { return nil }

func (x *exchange) Content() (mediaType, text string) {
	if x.body != "" {
		return "text/plain; charset=utf-8", x.body
	}
	return x.mediaType, ""
}

// ForcedStatus is 0: an error page that IIS executes gives its own status.
func (x *exchange) ForcedStatus() int { return 0 }

func (x *exchange) ClientAddr() string { return x.req.Remote.Addr().Unmap().String() }

func (x *exchange) Fail(status int, fromApplication bool, out *cgienv.Outcome) bool {
	if fromApplication && x.scope.errors.passThrough {
		return false
	}
	page, found := x.errorPageFor(status, 0)
	if !found {
		return false
	}
	x.out = out
	defer x.finish()
	return x.showErrorPage(page, status)
}

func (x *exchange) InternalRedirect(target string, out *cgienv.Outcome) {
	x.out = out
	defer x.finish()
	next := splitURL(target)
	decoded, _ := unescape(next.path)
	var failed *failure
	if next.path, failed = cleanPath("/" + x.site.codePage.Decode(decoded)); failed != nil {
		x.clearAnswer()
		x.answerWith(failed)
		return
	}
	x.restartAt(next)
}

// FastCGIParams returns a Script's variables with paths that PHP on this
// machine can open. They are valid as long as the outcome is.
func (x *exchange) FastCGIParams() cgienv.Vars {
	script := x.localPath(x.script)
	x.forwarded = append(x.forwarded[:0], x.out.Params...)
	for i, each := range x.forwarded {
		switch each.Name {
		case "DOCUMENT_ROOT":
			x.forwarded[i].Value = x.documentRoot().local
		case "APPL_PHYSICAL_PATH":
			x.forwarded[i].Value = x.site.applicationFor(x.script).local + "/"
		case "PATH_TRANSLATED":
			x.forwarded[i].Value = script + x.url.path[len(x.script):]
			if x.handler.allowPathInfo {
				x.forwarded[i].Value = x.site.root.local + x.pathInfo()
			}
		}
	}
	// php-fpm needs this even where the old CGI had PHP work it out.
	x.forwarded.Set("SCRIPT_FILENAME", script)
	return x.forwarded
}

// localPath returns the file of a URL path, in the case that it has on the disk.
func (x *exchange) localPath(urlPath string) string {
	at, rest := x.site.mountFor(urlPath)
	stored, _, err := x.site.disk.Below(at.Stored, rest)
	if err != nil {
		// This machine might open what Windows could not, such as a folder called "aux".
		return x.site.physicalPath(urlPath)
	}
	return at.local + strings.TrimPrefix(stored, at.Stored)
}
