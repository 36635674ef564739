package iis

import (
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// errorSettings is <httpErrors>.
type errorSettings struct {
	// mode is the errorMode.
	mode        string
	passThrough bool
	pages       list[errorPage]
}

// The values of errorMode that we tell from "Custom".
const (
	detailedLocalOnly = "detailedlocalonly"
	detailed          = "detailed"
)

type errorPage struct {
	pos cgienv.Pos
	// mode is the responseMode.
	mode, path string
	// folder is the URL path of the config that names the page.
	folder string
}

const anySubStatus = -1

var (
	responseMode    = oneOf("File", "ExecuteURL", "Redirect")
	httpErrorsShape = listOf(
		attrs{
			"errorMode": oneOf("DetailedLocalOnly", "Custom", "Detailed"), "existingResponse": oneOf("Auto", "Replace", "PassThrough"),
			"defaultPath": text, "defaultResponseMode": responseMode, "detailedMoreInformationLink": text, "allowAbsolutePathsWhenDelegated": boolean,
		},
		"error", shape{
			attrs:    attrs{"statusCode": number, "subStatusCode": subStatusNumber, "prefixLanguageFilePath": text, "path": text, "responseMode": responseMode},
			required: []string{"statusCode", "path"},
		})
)

func errorKey(status, subStatus int64) string {
	return strconv.FormatInt(status, 10) + "." + strconv.FormatInt(subStatus, 10)
}

func applyHTTPErrors(s *settings, e *element, folder string) error {
	s.errors.mode = wordOf(e, "errorMode", s.errors.mode)
	if existing := wordOf(e, "existingResponse", ""); existing != "" {
		s.errors.passThrough = existing == "passthrough"
	}
	rules := listRules[errorPage]{
		key: func(e *element) string {
			return errorKey(numberOf(e, "statusCode", 0), numberOf(e, "subStatusCode", anySubStatus))
		},
		read: func(e *element) (errorPage, error) {
			page := errorPage{e.Pos, wordOf(e, "responseMode", "file"), e.Get("path"), folder}
			// A page outside the site is one of IIS's own, and changes only the body.
			if page.mode == "file" && (e.Get("prefixLanguageFilePath") != "" || windows.IsAbs(page.path)) {
				page.path = ""
			}
			return page, nil
		},
	}
	return rules.merge(&s.errors.pages, e.Children)
}

func (x *exchange) errorPageFor(status, subStatus int) (errorPage, bool) {
	settings := &x.scope.errors
	if x.onErrorPage || x.scope.err != nil || status < statusBadRequest || len(settings.pages.items) == 0 {
		return errorPage{}, false
	}
	page, found := settings.pages.find(errorKey(int64(status), int64(subStatus)))
	if !found {
		page, found = settings.pages.find(errorKey(int64(status), anySubStatus))
	}
	if !found || page.value.path == "" {
		return errorPage{}, false
	}
	if settings.mode == detailed || (settings.mode == detailedLocalOnly && x.fromThisMachine()) {
		x.trace.Addf(page.pos, "the error page is not used: errorMode gives this client the detailed error")
		return errorPage{}, false
	}
	return page.value, true
}

// showErrorPage replaces the outcome, and reports false if it could not.
func (x *exchange) showErrorPage(page errorPage, status int) bool {
	x.onErrorPage = true
	if page.mode == "redirect" {
		x.clearAnswer()
		x.redirect(statusFound, escape(page.path, ""), page.pos)
		return true
	}
	if page.mode == "file" {
		return x.sendErrorFile(page, status)
	}
	target := splitURL(page.path)
	urlPath, failed := cleanPath(target.path)
	if failed != nil || !strings.HasPrefix(urlPath, "/") {
		x.infer(page.pos, "the error page is not used: ExecuteURL needs a path from the site's root")
		return false
	}
	if !target.hasQuery {
		target.query = strconv.Itoa(status) + ";" + x.absoluteURL(x.site.codePage.Encode(x.original.path))
	}
	x.infer(page.pos, "the error page runs as %s?%s, with a status of its own", urlPath, target.query)
	if x.method != "HEAD" {
		x.method = "GET"
	}
	x.restartAt(url{urlPath, target.query, true})
	return true
}

func (x *exchange) sendErrorFile(page errorPage, status int) bool {
	urlPath, failed := cleanPath(page.folder + "/" + page.path)
	if failed == nil {
		if stored, info, err := x.site.find(urlPath); err == nil && info.Mode.IsRegular() {
			x.clearAnswer()
			x.infer(page.pos, "the error page is a file, from the folder of its config")
			x.sendFile(urlPath, stored, status, item[string]{pos: page.pos, value: "text/html"})
			return true
		}
	}
	x.infer(page.pos, "the error page is not used: %s is not a file", page.path)
	return false
}

// clearAnswer forgets the answer, but not what was unmodelled on the way to it.
func (x *exchange) clearAnswer() {
	notes := x.out.Unmodelled
	x.out.Reset()
	x.out.Unmodelled, x.mediaType, x.body = notes, "", ""
}

func (x *exchange) restartAt(next url) {
	x.clearAnswer()
	x.url, x.visited = next, x.visited[:0]
	x.run()
}
