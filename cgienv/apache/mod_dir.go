package apache

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const folderType = "httpd/unix-directory"

type indexConfig struct {
	names                    setting[[]string]
	fallback                 setting[string]
	addsSlash, checksHandler setting[bool]
	// redirect is the status with which the client is sent to the index, or 0.
	redirect setting[int]
}

func (c *indexConfig) inherit(base *indexConfig) {
	c.names.inherit(base.names)
	c.fallback.inherit(base.fallback)
	c.addsSlash.inherit(base.addsSlash)
	c.checksHandler.inherit(base.checksHandler)
	c.redirect.inherit(base.redirect)
}

var dirDirectives = map[string]compiler{
	"FallbackResource":      word(func(s scope) *setting[string] { return &s.conf.dir.fallback }),
	"DirectorySlash":        flag(func(s scope) *setting[bool] { return &s.conf.dir.addsSlash }),
	"DirectoryCheckHandler": flag(func(s scope) *setting[bool] { return &s.conf.dir.checksHandler }),
	"DirectoryIndex": func(s scope, d directive) error {
		names := &s.conf.dir.names
		if *names = given(append(names.value, d.args...), d.Pos); len(d.args) == 1 && syntax.SameWord(d.args[0], "disabled") {
			names.value = nil
		}
		return nil
	},
	"DirectoryIndexRedirect": func(s scope, d directive) error {
		status := cmp.Or(syntax.RedirectStatus(d.args[0]), int(syntax.Number(d.args[0])))
		if d.on() {
			status = 302
		}
		if s.conf.dir.redirect = given(status, d.Pos); status/100 != 3 && !syntax.SameWord(d.args[0], "off") {
			return fmt.Errorf("%q is not On, Off or the status of a redirect", d.args[0])
		}
		return nil
	},
}

// findIndex looks for what stands in for a folder or a missing file.
func (r *request) findIndex() int {
	switch fallback := &r.conf.dir.fallback; {
	case !r.x.site.Modules.Runs("dir"):
	case r.kind == folder:
		return r.indexFolder()
	case r.kind == noFile && r.handler == "" && fallback.set && !syntax.SameWord(fallback.value, "disabled"):
		r.say(fallback.pos, "%s does not exist, so FallbackResource %s is tried", r.filename, fallback.value)
		_, status := r.tryIndex(fallback.value, 0)
		return status
	}
	return declined
}

var defaultIndex = []string{"index.html"}

// debianIndex is what Debian's main config gives to a virtual host that names no index.
var debianIndex = []string{"index.html", "index.php"}

func (r *request) indexFolder() int {
	conf := &r.conf.dir
	r.handler = cmp.Or(r.handler, folderType)
	switch {
	case r.pathInfo != "":
		return declined
	case !strings.HasSuffix(r.uri, "/"):
		if !conf.addsSlash.or(true) || (canonicalMethod(r.method) != "GET" && r.env.Has("redirect-carefully")) {
			return declined
		}
		r.location = r.ownURL(uri.Escape(r.uri) + "/" + r.query.Suffix())
		return r.refuse(conf.addsSlash.pos, 301, "%s is a folder, so DirectorySlash sends the client to %s", r.filename, r.location)
	case r.handler == rewriteHandler, conf.checksHandler.value && r.handler != folderType:
		r.contentType = ""
		return declined
	}
	names := conf.names.or(defaultIndex)
	if !conf.names.set && r.x.site.partial {
		names = debianIndex
	}
	failure, cause := declined, cgienv.Pos{}
	for i, name := range names {
		r.say(conf.names.pos, "DirectoryIndex tries %s", name)
		sub, status := r.tryIndex(name, conf.redirect.value)
		if status == proceed || status/100 == 3 || (sub.status == 406 && i == len(names)-1) {
			return status
		}
		if status != declined {
			failure, cause = status, r.x.cause
		}
	}
	r.x.cause = cause
	return failure
}

// tryIndex makes the request one for name, if a subrequest finds a file there.
func (r *request) tryIndex(name string, redirect int) (*request, int) {
	sub := r.lookUpURI(name + r.query.Suffix())
	switch {
	case sub.status == 200 && (sub.kind == regularFile || sub.handler == proxyHandler):
		if redirect != 0 {
			r.location = r.ownURL(sub.uri)
			return sub, r.refuse(r.conf.dir.redirect.pos, redirect, "DirectoryIndexRedirect sends the client to %s", r.location)
		}
		r.say(nowhere, "the request goes on as %q", sub.uri)
		r.adopt(sub)
		return sub, proceed
	case sub.status == 200 || sub.status == 404:
		return sub, declined
	case sub.status/100 == 3:
		r.location = sub.location
	}
	return sub, sub.status
}
