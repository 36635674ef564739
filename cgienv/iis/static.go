package iis

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

var (
	defaultDocumentShape = shape{attrs: attrs{"enabled": boolean}, children: children{"files": namesIn(nil, "value")}}
	directoryBrowseShape = shape{attrs: attrs{"enabled": boolean, "showFlags": text}}

	staticContentShape = listOf(
		attrs{"defaultDocFooter": text, "isDocFooterFileName": boolean, "enableDocFooter": boolean},
		"mimeMap", shape{attrs: attrs{"fileExtension": text, "mimeType": text}, required: []string{"fileExtension", "mimeType"}},
	).with("clientCache", clientCacheShape)
)

func applyDefaultDocument(s *settings, e *element, _ string) error {
	s.noDocuments = !boolOf(e, "enabled", !s.noDocuments)
	rules := names("value")
	rules.prepend = true
	return rules.merge(&s.documents, e.Child("files").Elements())
}

func applyDirectoryBrowse(s *settings, e *element, _ string) error {
	switch wordOf(e, "enabled", "") {
	case "true":
		s.listing = new(noteAt(e, "<directoryBrowse> lists the folder, which is not modelled"))
	case "false":
		s.listing = nil
	}
	return nil
}

func applyStaticContent(s *settings, e *element, _ string) error {
	s.cache.merge(e.Child("clientCache"))
	s.policy.NoETag = !boolOf(e.Child("clientCache"), "setEtag", !s.policy.NoETag)
	if boolOf(e, "enableDocFooter", false) {
		s.notServe(noteAt(e, "the document footer of <staticContent> is not added"))
	}
	rules := listRules[string]{
		key:  func(e *element) string { return "." + strings.TrimPrefix(windows.Fold(e.Get("fileExtension")), ".") },
		read: func(e *element) (string, error) { return e.Get("mimeType"), nil },
	}
	return rules.merge(&s.mediaTypes, slices.DeleteFunc(slices.Clone(e.Children), func(e *element) bool { return e.Name == "clientCache" }))
}

func (x *exchange) notFound(urlPath string, err error) *failure {
	name := x.site.physicalPath(urlPath)
	if errors.Is(err, fs.ErrPermission) {
		return &failure{status: statusUnauthorized, subStatus: 3, why: "access to " + name + " is denied"}
	}
	return &failure{status: statusNotFound, why: name + " does not exist"}
}

func (x *exchange) wrongMethod() *failure {
	return (&failure{status: statusMethodNotAllowed, why: "the static file handler does not take " + x.method}).inferred()
}

// serveStatic is the static file, default document and directory listing modules.
func (x *exchange) serveStatic() *failure {
	reads := x.method == "GET" || x.method == "HEAD"
	if !reads && x.method != "POST" {
		return x.wrongMethod()
	}
	stored, info, err := x.site.find(x.url.path)
	if err != nil {
		return x.notFound(x.url.path, err)
	}
	if info.Mode.IsDir() {
		return x.serveFolder()
	}
	if !info.Mode.IsRegular() {
		return x.notFound(x.url.path, nil)
	}
	mediaType, known := x.scope.mediaTypeOf(x.url.path)
	if !known {
		why := "no <mimeMap> is known for the extension " + extensionOf(x.url.path)
		return (&failure{status: statusNotFound, subStatus: 3, why: why}).inferred()
	}
	if !reads {
		return x.wrongMethod()
	}
	x.sendFile(x.url.path, stored, statusOK, mediaType)
	return nil
}

func (s *settings) mediaTypeOf(urlPath string) (item[string], bool) {
	if found, ok := s.mediaTypes.find(windows.Fold(extensionOf(urlPath))); ok {
		return found, true
	}
	return s.mediaTypes.find(".*")
}

func (x *exchange) sendFile(urlPath, stored string, status int, mediaType item[string]) {
	x.out.Kind, x.out.Status, x.out.File, x.mediaType = cgienv.File, status, x.site.physicalPath(urlPath), mediaType.value
	if x.trace != nil {
		x.trace.Addf(mediaType.pos, "send %s as %s", x.out.File, x.mediaType)
	}
	if isSecret(stored) {
		text := "this config has IIS send PHP source or a web.config as a file, which is never done here"
		x.cannotTell(cgienv.Note{Pos: mediaType.pos, Directive: "mimeMap", Text: text})
	}
}

var phpExtensions = strings.Fields(".php .php3 .php4 .php5 .php7 .php8 .phtml .phar")

func isSecret(stored string) bool {
	name := windows.Fold(lastSegment(stored))
	return name == configName || slices.Contains(phpExtensions, extensionOf(name))
}

func (x *exchange) serveFolder() *failure {
	if !strings.HasSuffix(x.url.path, "/") {
		x.infer(cgienv.Pos{}, "a folder without its final slash is redirected with 301")
		slashed := url{escape(x.url.path, "%?#") + "/", escape(x.url.query, ""), x.url.query != ""}
		x.redirect(statusMovedPermanently, slashed.String(), cgienv.Pos{})
		return nil
	}
	if !x.scope.noDocuments {
		for _, document := range x.scope.documents.items {
			if x.tryDocument(document) {
				return nil
			}
		}
	}
	if x.scope.listing != nil {
		x.cannotFollow(*x.scope.listing)
		return nil
	}
	return &failure{status: statusForbidden, subStatus: 14, why: "the folder has no default document, and is not listed"}
}

func (x *exchange) tryDocument(document item[string]) bool {
	urlPath, failed := cleanPath(x.url.path + document.value)
	if failed != nil {
		return false
	}
	if _, info, err := x.site.find(urlPath); err != nil || info.Mode.IsDir() {
		return false
	}
	if x.trace != nil {
		x.trace.Addf(document.pos, "the default document is %s", document.value)
	}
	x.moveTo(url{urlPath, x.url.query, x.url.hasQuery})
	return true
}
