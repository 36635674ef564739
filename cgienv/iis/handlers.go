package iis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// handler maps a file name and a method to the module that answers.
type handler struct {
	pos        cgienv.Pos
	name, mask string
	// verbs is empty for any method.
	verbs  []string
	module module
	// resource is the resourceType, and access the requireAccess.
	resource, access string
	allowPathInfo    bool
	unmodelled       *cgienv.Note
}

type module int

const (
	otherModule module = iota
	staticModule
	protocolModule
	fastCGIModule
	cgiModule
	isapiModule
)

var phpModules = map[string]module{"fastcgimodule": fastCGIModule, "cgimodule": cgiModule, "isapimodule": isapiModule}

// accessPolicy holds the flags of <handlers accessPolicy>, in lower case.
type accessPolicy []string

var handlersShape = listOf(
	attrs{"accessPolicy": anyOf("None", "Read", "Write", "Execute", "Source", "Script",
		"NoRemoteRead", "NoRemoteWrite", "NoRemoteExecute", "NoRemoteScript")},
	"add", shape{
		attrs: attrs{
			"name": text, "path": text, "verb": text, "type": text, "modules": text, "scriptProcessor": text,
			"resourceType":  oneOf("File", "Directory", "Either", "Unspecified"),
			"requireAccess": oneOf("None", "Read", "Write", "Script", "Execute"),
			"allowPathInfo": boolean, "preCondition": text, "responseBufferLimit": number,
		},
		required: []string{"name", "path", "verb"},
	})

func applyHandlers(s *settings, e *element, _ string) error {
	if flags, given := e.Lookup("accessPolicy"); given {
		s.access, s.accessPos = commaList(strings.ToLower(flags)), e.Pos
	}
	return listRules[*handler]{key: byName("name"), read: readHandler, prepend: true}.merge(&s.handlers, e.Children)
}

func readHandler(e *element) (*handler, error) {
	h := &handler{
		pos: e.Pos, name: e.Get("name"), mask: windows.Fold(e.Get("path")), verbs: commaList(e.Get("verb")),
		resource: wordOf(e, "resourceType", ""), access: wordOf(e, "requireAccess", "script"),
		allowPathInfo: boolOf(e, "allowPathInfo", false),
	}
	if slices.Contains(h.verbs, "*") {
		h.verbs = nil
	}
	modules := wordOf(e, "modules", "")
	program, _, _ := strings.Cut(wordOf(e, "scriptProcessor", ""), "|")
	switch {
	case slices.Contains(commaList(modules), "staticfilemodule"):
		h.module = staticModule
	case modules == "protocolsupportmodule":
		h.module = protocolModule
	case strings.HasPrefix(program[strings.LastIndexAny(program, `\/`)+1:], "php"):
		h.module = phpModules[modules]
	}
	switch h.module {
	case otherModule:
		h.unmodelled = new(noteAt(e, fmt.Sprintf("the handler %q is neither PHP nor static files, and is not modelled", h.name)))
	case isapiModule:
		h.unmodelled = new(noteAt(e, fmt.Sprintf("the handler %q is PHP's ISAPI module, whose changes to the variables are not modelled", h.name)))
	}
	return h, nil
}

// takes reports whether the handler is for a folded path and a method.
func (h *handler) takes(urlPath, method string) bool {
	if len(h.verbs) > 0 && !slices.Contains(h.verbs, method) {
		return false
	}
	name := lastSegment(urlPath)
	switch {
	case h.mask == "*":
		return true
	case h.mask == "*.":
		return !strings.Contains(name, ".")
	case strings.Contains(h.mask, "/"):
		return matchWildcard("*/"+strings.TrimPrefix(h.mask, "/"), urlPath, false) != nil
	case strings.LastIndexAny(h.mask, "*?") == 0 && h.mask[0] == '*':
		return strings.HasSuffix(name, h.mask[1:])
	}
	return matchWildcard(h.mask, name, false) != nil
}

func (s *settings) firstHandler(urlPath, method string) *handler {
	folded := windows.Fold(urlPath)
	for _, each := range s.handlers.items {
		if each.value.takes(folded, method) {
			return each.value
		}
	}
	return nil
}

// handlerFor picks the handler, or nil, and the part of the path that names its
// script: the first segment with an extension that has a handler of its own.
func (s *settings) handlerFor(urlPath, method string) (h *handler, script string) {
	end := 0
	for name := range strings.SplitSeq(urlPath[1:], "/") {
		if end += 1 + len(name); end == len(urlPath) || !strings.Contains(name, ".") {
			continue
		}
		if h := s.firstHandler(urlPath[:end], method); h != nil && h.mask != "*" && h.module != staticModule {
			return h, urlPath[:end]
		}
	}
	return s.firstHandler(urlPath, method), urlPath
}

var accessSubStatus = map[string]int{"script": 1, "execute": 1, "read": 2, "write": 3}

func (p accessPolicy) grants(access string, local bool) bool {
	if access == "none" {
		return true
	}
	granted := slices.Contains(p, access) || (access == "script" && slices.Contains(p, "execute"))
	return granted && (local || !slices.Contains(p, "noremote"+access))
}

// handle gives the request to its handler, which answers or moves to a default document.
func (x *exchange) handle() *failure {
	h := x.handler
	if h == nil {
		return &failure{status: statusNotFound, subStatus: 4, why: "no handler takes " + x.url.path}
	}
	if x.trace != nil {
		x.trace.Addf(h.pos, "the handler %s takes %s", h.name, x.script)
	}
	if !x.scope.access.grants(h.access, x.fromThisMachine()) {
		why := "the handler needs " + h.access + " access, which the accessPolicy here does not give"
		return &failure{status: statusForbidden, subStatus: accessSubStatus[h.access], pos: x.scope.accessPos, why: why}
	}
	if failed := x.checkResource(h); failed != nil {
		return failed
	}
	switch h.module {
	case staticModule:
		return x.serveStatic()
	case protocolModule:
		if x.method != "OPTIONS" {
			return (&failure{status: statusNotImplemented, pos: h.pos, why: "only OPTIONS is answered"}).inferred()
		}
		x.out.Kind, x.out.Status, x.out.Pos = cgienv.Status, statusOK, h.pos
	case otherModule:
		x.cannotFollow(*h.unmodelled)
	default:
		if h.unmodelled != nil {
			x.out.AddUnmodelled(*h.unmodelled)
		}
		x.out.Kind, x.out.Pos, x.out.SAPI, x.out.FastCGI = cgienv.Script, h.pos, cgienv.CGI, h.module != cgiModule
		x.fillParams()
	}
	return nil
}

// checkResource enforces the handler's resourceType.
func (x *exchange) checkResource(h *handler) *failure {
	if h.module == staticModule || h.resource == "" || h.resource == "unspecified" {
		return nil
	}
	_, info, err := x.site.find(x.script)
	if err != nil {
		return x.notFound(x.script, err)
	}
	if h.resource != "either" && info.Mode.IsDir() != (h.resource == "directory") {
		return &failure{status: statusNotFound, pos: h.pos, why: x.site.physicalPath(x.script) + " is not of the handler's resourceType"}
	}
	return nil
}
