package apache

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// A phase returns one of these, or an HTTP status that ends the request.
const (
	proceed  = 0
	declined = -1 // the next module may try
	answered = -2 // the outcome is already set
)

// run takes the client's request, or an internal redirect, to its end.
func (r *request) run() {
	r.useRemoteIP()
	r.editRequestHeaders(true)
	r.applyEnvRules(r.x.server.envRules)
	status := r.checkScheme()
	if status == proceed {
		status = r.process()
	}
	if status == proceed {
		status = r.invokeHandler()
	}
	r.die(status)
}

// process runs every phase up to the handler. It is all that a subrequest does.
func (r *request) process() int {
	// A subrequest for a file comes with its name.
	if r.filename == "" {
		if status := r.decodePath(); status != proceed {
			return status
		}
		r.walkLocations()
		r.meetGaps()
		if status := r.translateName(); status != proceed {
			return status
		}
	} else if status := r.decodeFilePath(); status != proceed {
		return status
	}
	r.conf, r.applied, r.reuse, r.settling = r.x.server.defaults, r.applied[:0], configReuse{}, true
	if status := r.mapToStorage(); status != proceed {
		return status
	}
	r.walkLocations()
	r.meetGaps()
	if r.main == nil {
		r.applyEnvRules(r.conf.env.rules)
	}
	if r.reuse.shared = r.sharesConfig(); !r.reuse.shared {
		if status := r.checkAccess(); status != proceed {
			return status
		}
	}
	if status := r.negotiate(); status == declined {
		r.findType()
	} else if status != proceed {
		return status
	}
	return r.fixups()
}

func (r *request) decodeFilePath() int {
	if r.uri == "" {
		return proceed
	}
	return r.decodePath()
}

func (r *request) decodePath() int {
	if r.uri == "*" {
		return proceed
	}
	original, server := r.uri, r.x.server
	if !strings.HasPrefix(original, "/") {
		return r.refuse(nowhere, 400, "%q is not a path", original)
	}
	slashes, mergeSlashes := &server.defaults.encodedSlashes, server.mergeSlashes.or(true)
	var fault uri.Fault
	if r.uri, fault = uri.Normalize(r.uri, mergeSlashes); fault == uri.Sound {
		// Sections are matched once before decoding too, which leaves only their MATCH_ variables.
		if r.filename == "" && strings.Contains(r.uri, "%") {
			r.walkLocations()
			r.conf = server.defaults
		}
		r.uri, fault = uri.DecodeReserved(r.uri, slashes.value)
	}
	switch fault {
	case uri.AboveRoot:
		return r.refuse(nowhere, 400, "%q leads above the root", original)
	case uri.BadEscape:
		return r.refuse(nowhere, 400, "%q holds a %% that is no escape", original)
	case uri.EncodedNUL:
		return r.refuse(nowhere, 404, "%q holds an encoded NUL", original)
	case uri.EncodedSlash:
		return r.refuse(slashes.pos, 404, "%q holds an encoded slash, and AllowEncodedSlashes is Off", original)
	}
	if slashes.value == uri.DecodeSlashes {
		r.uri, _ = uri.ResolveDots(r.uri, mergeSlashes)
	}
	if r.parsed.Path = r.uri; r.uri != original {
		r.say(nowhere, "the path is decoded and normalised to %q", r.uri)
	}
	return proceed
}

// translateName turns the URL into a file name. The first module to do so wins.
func (r *request) translateName() int {
	status := r.rewriteInServer()
	if status == declined {
		status = r.translateProxyPass()
	}
	if status == declined {
		status = r.translateAlias()
	}
	if status == declined {
		status = r.translateToDocumentRoot(r.uri)
	}
	return status
}

// mapToStorage finds the file, and the config that applies to it.
func (r *request) mapToStorage() int {
	switch noTrace := &r.x.server.noTrace; {
	case r.proxy.active && strings.HasPrefix(r.filename, "proxy:"):
		r.walkProxies()
		return proceed
	case r.method == "TRACE" && noTrace.value:
		r.errorNotes = "TRACE denied by server configuration"
		return r.refuse(noTrace.pos, 405, "TraceEnable is Off")
	case r.method == "TRACE" && r.x.bodySize > 0:
		r.errorNotes = "TRACE with a request body is not allowed"
		return r.refuse(nowhere, 413, "TRACE takes no body")
	case r.method == "TRACE", r.uri == "*":
		r.say(nowhere, "Apache answers %s itself", r.method)
		r.answer(r.status, "")
		return answered
	}
	if status := r.walkDirectories(); status != proceed {
		return status
	}
	r.walkFiles()
	return proceed
}

// fixups are the last changes before the handler, in the order of Apache's hooks.
func (r *request) fixups() int {
	r.acceptPathInfo = r.conf.acceptPathInfo
	r.forceTypeAndHandler()
	if status := r.rewriteInDirectory(); status > 0 {
		return status
	}
	if r.proxy.active && strings.HasPrefix(r.filename, "proxy:") {
		if status := r.canonicalizeProxyURL(false); status > 0 {
			return status
		}
	}
	if status := r.redirect(r.conf.alias.redirects); status > 0 {
		return status
	}
	r.setEnv()
	if status := r.findIndex(); status > 0 {
		return status
	}
	r.applyForcedTypeAndHandler()
	r.editRequestHeaders(false)
	return proceed
}
