package apache

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// pathInfoRule is AcceptPathInfo.
type pathInfoRule int

const (
	handlerDecides pathInfoRule = iota
	acceptPathInfo
	refusePathInfo
)

// errorDocument is an ErrorDocument. With no target, it restores the default.
type errorDocument struct {
	pos    cgienv.Pos
	target *expr.Text
	isText bool
}

var coreDirectives = map[string]compiler{
	"Options":            compileOptions,
	"AllowOverride":      compileAllowOverride,
	"AllowOverrideList":  compileAllowOverrideList,
	"ErrorDocument":      compileErrorDocument,
	"CGIPassAuth":        flag(func(s scope) *setting[bool] { return &s.conf.passAuth }),
	"QualifyRedirectURL": flag(func(s scope) *setting[bool] { return &s.conf.qualifyURL }),
	"SetHandler": func(s scope, d directive) error {
		handler, err := expr.ParseText(d.args[0], s.expressions(d))
		s.conf.handler = given(handler, d.Pos)
		s.listHandler(d, d.args[0])
		return err
	},
	"ForceType": func(s scope, d directive) error {
		s.conf.forcedType = given(syntax.Lower(d.args[0]), d.Pos)
		return nil
	},
	"AddDefaultCharset": func(s scope, d directive) error {
		charset, special := map[string]string{"on": "iso-8859-1", "off": ""}[syntax.Lower(d.args[0])]
		if !special {
			charset = d.args[0]
		}
		s.conf.charset = given(charset, d.Pos)
		return nil
	},
	"AcceptPathInfo": func(s scope, d directive) error {
		rule, err := d.choice("Default", "On", "Off")
		s.conf.acceptPathInfo = given(pathInfoRule(rule), d.Pos)
		return err
	},
	"AllowEncodedSlashes": func(s scope, d directive) error {
		slashes, err := d.choice("Off", "On", "NoDecode")
		s.conf.encodedSlashes = given(uri.Slashes(slashes), d.Pos)
		return err
	},
	"LimitRequestBody": func(s scope, d directive) error {
		size, err := parseSize(d.args[0])
		s.conf.bodyLimit = given(size, d.Pos)
		return err
	},
	"UseCanonicalName": func(s scope, d directive) error {
		_, err := d.choice("On", "Off", "DNS")
		if s.conf.canonicalName = given(d.on(), d.Pos); syntax.SameWord(d.args[0], "DNS") {
			s.addGap(gap{note: d.note("DNS asks a name server, which is not modelled"), valuesOnly: true})
		}
		return err
	},
	"UseCanonicalPhysicalPort": func(s scope, d directive) error {
		_, err := d.choice("On", "Off")
		s.conf.physicalPort = given(d.on(), d.Pos)
		return err
	},
	"ServerSignature": func(s scope, d directive) error {
		choice, err := d.choice("Off", "On", "EMail")
		s.conf.signature = given(choice > 0, d.Pos)
		return err
	},
	"CGIVar": func(s scope, d directive) error {
		if d.args[0] != "REQUEST_URI" || (d.args[1] != "current-uri" && d.args[1] != "original-uri") {
			return errors.New("it takes REQUEST_URI, and then original-uri or current-uri")
		}
		s.conf.currentURI = given(d.args[1] == "current-uri", d.Pos)
		return nil
	},
	"FileETag": compileFileETag,
}

var etagParts = wordSet("none all inode mtime lmtime lastmodified size digest")

func compileFileETag(s scope, d directive) error {
	parts := syntax.Words(syntax.Lower(d.Args))
	for _, part := range parts {
		if !etagParts[strings.TrimLeft(part, "+-")] {
			return fmt.Errorf("unknown keyword %q", part)
		}
	}
	s.conf.noETag = given(slices.Contains(parts, "none"), d.Pos)
	return nil
}

func parseSize(text string) (int64, error) {
	digits, shift := text, 0
	if unit := strings.IndexByte("bkmg", text[len(text)-1]|0x20); unit >= 0 {
		digits, shift = text[:len(text)-1], 10*unit
	}
	size, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || size < 0 || size > math.MaxInt64>>shift {
		return 0, fmt.Errorf("%q is not a number of bytes", text)
	}
	return size << shift, nil
}

func compileErrorDocument(s scope, d directive) error {
	status, target := int(syntax.Number(d.args[0])), d.args[1]
	if !syntax.IsKnownStatus(status) {
		return fmt.Errorf("%q is not a status that Apache knows", d.args[0])
	}
	document := errorDocument{pos: d.Pos, isText: strings.Contains(target, " ") || (target[0] != '/' && !uri.IsURL(target))}
	if status == 401 && !document.isText && target[0] != '/' {
		return nil // a redirect would hide the challenge, so Apache ignores it
	}
	var err error
	if !syntax.SameWord(target, "default") {
		document.target, err = expr.ParseText(target, s.expressions(d))
	}
	put(&s.conf.errorDocuments, status, document)
	return err
}

const maxPathLength = 4096

// translateToDocumentRoot maps path to a file when no module has.
func (r *request) translateToDocumentRoot(path string) int {
	root := &r.x.server.root
	if !strings.HasPrefix(path, "/") && path != "*" {
		return r.refuse(nowhere, 400, "%q is not a path", path)
	}
	if len(root.value)+len(path)+3 > maxPathLength {
		return r.refuse(root.pos, 403, "the file's name would be too long")
	}
	if path == "*" {
		path = "/*"
	}
	below, inside := uri.ResolveDots(path, true)
	if !inside {
		return r.refuse(root.pos, 403, "%q leads out of the document root", path)
	}
	r.filename = strings.TrimSuffix(uri.CleanFile(root.value), "/") + below
	r.say(root.pos, "DocumentRoot maps %q to %s", path, r.filename)
	return proceed
}

// forceTypeAndHandler applies ForceType and SetHandler over what mod_mime found.
func (r *request) forceTypeAndHandler() {
	if forced := &r.conf.forcedType; forced.set && forced.value != "none" {
		r.contentType, r.typePos = forced.value, forced.pos
		r.say(forced.pos, "ForceType sets the type %s", forced.value)
	}
	handler := &r.conf.handler
	if !handler.set || (handler.pos.File == assumedName && r.hasOwnPHPHandler()) {
		return
	}
	name := r.evaluate(handler.value)
	if !strings.HasPrefix(name, "proxy:unix") {
		name = syntax.Lower(name)
	}
	if name != "none" {
		r.handler, r.handlerPos = name, handler.pos
		r.say(handler.pos, "SetHandler chooses %s", name)
		r.adoptPanelHandler()
	}
}

// sendFile is the default handler, which takes what no other has.
func (r *request) sendFile() int {
	if status := r.checkBodySize(); status != proceed {
		return status
	}
	r.x.bodyGone = true
	switch method := canonicalMethod(r.method); {
	case method == "OPTIONS":
		r.say(nowhere, "Apache answers OPTIONS itself")
		return r.answer(r.status, "")
	case !r.x.site.knowsMethod(method):
		return r.refuse(nowhere, 501, "no handler knows the method %s", r.method)
	case method != "GET" && method != "POST":
		return r.refuse(nowhere, 405, "a file cannot be asked for with %s", r.method)
	case r.kind == noFile:
		return r.refuse(nowhere, 404, "%s does not exist", r.filename)
	case r.kind == folder:
		return r.refuse(nowhere, 404, "%s is a folder with no index file, and mod_autoindex is not there to list it", r.filename)
	case r.pathInfo != "" && r.acceptPathInfo.value != acceptPathInfo:
		return r.refuse(r.acceptPathInfo.pos, 404, "a plain file takes no path info (%q)", r.pathInfo)
	case !uri.IsAbsoluteFile(r.filename):
		return r.refuse(r.handlerPos, 403, "%s cannot be opened", r.filename)
	}
	r.doubtExposure()
	r.meetIncludes()
	r.say(nowhere, "the file %s is sent", r.filename)
	x := r.x
	x.last, x.out.Kind, x.out.Status, x.out.File, x.out.Pos = r, cgienv.File, r.status, r.filename, x.server.root.pos
	if r.status/100 == 3 && r.location != "" {
		x.out.Kind, x.out.File, x.out.Location = cgienv.Redirect, "", r.location
	}
	return proceed
}

const defaultBodyLimit = 1 << 30

func (r *request) bodyLimit() int64 {
	if r.x.site.Version.Before(54) {
		return r.conf.bodyLimit.value
	}
	return r.conf.bodyLimit.or(defaultBodyLimit)
}

// bodyLeft returns the size of the body that a script can still read.
func (x *exchange) bodyLeft() int64 {
	if x.bodyGone {
		return 0
	}
	return x.bodySize
}

func (r *request) bodyTooLarge() bool { return r.bodyLimit() > 0 && r.x.bodyLeft() > r.bodyLimit() }

func (r *request) checkBodySize() int {
	if r.bodyTooLarge() {
		r.x.bodyGone = true
		return r.refuse(r.conf.bodyLimit.pos, 413, "the body is larger than LimitRequestBody allows")
	}
	return proceed
}
