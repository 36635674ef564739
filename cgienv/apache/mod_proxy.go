package apache

import (
	"cmp"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

const (
	proxyHandler = "proxy-server"
	fastCGIPort  = ":8000"
	fastCGIStart = "proxy:fcgi://"
)

// proxyState belongs to a request whose file name is "proxy:" and a URL.
type proxyState struct {
	active bool
	// raw keeps the URL from being escaped.
	raw    bool
	socket string
	// findsScript is set when the disk is to tell the script from the path info.
	findsScript bool
}

func (r *request) translateProxyPass() int {
	own, passes := r.conf.proxy.pass.value, r.x.server.proxy.passes
	if (own == nil && len(passes) == 0) || !strings.HasPrefix(r.uri, "/") || r.env.Has("no-proxy") {
		return declined
	}
	if own != nil {
		passes = append([]*proxyPass{own}, passes...)
	}
	for _, pass := range passes {
		url, matches := r.passTarget(pass)
		if !matches {
			continue
		}
		if pass.target == "!" {
			r.say(pass.pos, "%s exempts %q", pass.name, r.uri)
			return declined
		}
		if pass.unmodelled != nil {
			r.cannotTell(*pass.unmodelled)
		}
		r.filename, r.handler, r.handlerPos, r.proxy.active = "proxy:"+url, proxyHandler, pass.pos, true
		r.say(pass.pos, "%s sends %q to %s", pass.name, r.uri, url)
		r.sayBypassed(pass)
		return proceed
	}
	return declined
}

func (r *request) passTarget(pass *proxyPass) (string, bool) {
	if pass.re == nil {
		length := uri.MatchPrefix(r.uri, pass.prefix)
		if length == 0 {
			return "", false
		}
		return pass.target + r.uri[length:], true
	}
	if !r.Find(pass.re, r.uri, &r.groups) {
		return "", false
	}
	if url := r.groups.Substitute(pass.target); url != pass.target {
		return url, true
	}
	return pass.target + r.uri, true
}

// sayBypassed names the .htaccess files that the URL would have met on the disk.
func (r *request) sayBypassed(pass *proxyPass) {
	root := r.x.server.root.value
	if r.x.trace == nil {
		return
	}
	path := strings.TrimSuffix(root, "/") + r.uri
	for end := len(path) - len(r.uri); end < len(path); end++ {
		if path[end] == '/' {
			r.sayUnread(path[:end+1], pass.pos, pass.name+" hands the request over before any folder is looked at")
		}
	}
}

// walkProxies takes the place of the directory walk.
func (r *request) walkProxies() {
	var gathered *dirConfig
	url := r.filename[len("proxy:"):]
	for _, found := range r.x.server.proxy.sections {
		switch {
		case found.re != nil && r.matchesNamed(found.re, url, false),
			found.glob && pattern.Glob{}.Match(found.path, url),
			found.re == nil && !found.glob && strings.HasPrefix(url, found.path):
			gathered = r.take(gathered, found)
		}
	}
	r.conf, r.reuse.anew = r.x.site.mergeCached(r.conf, gathered), gathered != nil
}

// canonicalizeProxyURL gives the file name the form that php-fpm receives.
func (r *request) canonicalizeProxyURL(fromHandler bool) int {
	socket, url := splitSocket(r.filename[len("proxy:"):])
	rest, found := syntax.CutPrefixFold(url, "fcgi:")
	if !found {
		return proceed
	}
	rest, hasHost := strings.CutPrefix(rest, "//")
	authority, path, _ := strings.Cut(rest, "/")
	if !hasHost || authority == "" {
		return r.refuse(r.handlerPos, 400, "%q names no FastCGI server", url)
	}
	version := r.x.site.Version
	if r.proxy.raw || (fromHandler && (version.Before(60) || !version.Before(63))) {
		if strings.ContainsFunc(path, func(c rune) bool { return c < ' ' || c == 0x7f || (c == '?' && !r.conf.proxy.generic.value) }) {
			return r.refuse(r.handlerPos, 403, "the script's name %q holds a question mark or a control character", path)
		}
	} else {
		path = uri.EscapeForProxy(path, r.conf.encodedSlashes.value == uri.KeepSlashes)
	}
	r.proxy.socket = socket
	r.filename = fastCGIStart + syntax.Lower(strings.TrimSuffix(authority, fastCGIPort)) + "/" + path
	r.guessPathInfo(path)
	return proceed
}

// guessPathInfo does what the variable proxy-fcgi-pathinfo asks for.
func (r *request) guessPathInfo(path string) {
	method, wanted := r.env.Lookup("proxy-fcgi-pathinfo")
	if !wanted {
		return
	}
	dot := strings.IndexByte(path, '.')
	switch syntax.Lower(method) {
	case "full":
		r.proxy.findsScript = true
	case "last-dot":
		dot = strings.LastIndexByte(path, '.')
		fallthrough
	case "first-dot":
		if slash := strings.IndexByte(path[dot+1:], '/'); dot >= 0 && slash >= 0 {
			r.pathInfo, _ = uri.Unescape(path[dot+1+slash:], uri.KeepSlashes)
		}
	case "unescape":
		r.pathInfo, _ = uri.Unescape("/"+path, uri.KeepSlashes)
	default:
		r.pathInfo = "/" + path
	}
}

// runProxy is mod_proxy's handler, with mod_proxy_fcgi behind it.
func (r *request) runProxy(handler string) int {
	switch {
	case !r.proxy.active && strings.HasPrefix(handler, "proxy:") && r.x.site.Modules.Runs("proxy"):
		r.filename, r.proxy.active = handler+r.filename, true
		if status := r.canonicalizeProxyURL(true); status != proceed {
			return status
		}
	case !r.proxy.active || !strings.HasPrefix(r.filename, "proxy:"):
		return declined
	}
	url, isFastCGI := strings.CutPrefix(r.filename, fastCGIStart)
	switch {
	case !isFastCGI:
		return r.giveUp(proxyNote(r.handlerPos))
	case !r.x.site.Modules.Runs("proxy_fcgi"):
		return r.refuse(r.handlerPos, 500, "mod_proxy_fcgi is not loaded")
	}
	if status := r.checkProxyHeaders(); status != proceed {
		return status
	}
	authority := url[:strings.IndexByte(url, '/')]
	r.chooseBackend(authority)
	if r.conf.proxy.generic.value {
		r.filename = strings.TrimSuffix(url[len(authority):], "?"+r.query.Text)
	}
	if r.proxy.findsScript {
		r.findScript(url[len(authority):])
	}
	r.declareBodySize()
	r.addScriptVariables()
	r.applyVariableFixes()
	return r.handOver(cgienv.FPM, true, r.x.backend.Name)
}

// findScript cuts a path after the first file in it, if there is one.
func (r *request) findScript(escaped string) {
	path, _ := uri.Unescape(escaped, uri.KeepSlashes)
	path = uri.CleanFile(path)
	for end := 1; end <= len(path); end++ {
		if end < len(path) && path[end] != '/' {
			continue
		}
		if kind := kindOf(r.x.stat(path[:end], true)); kind != folder {
			if kind == regularFile {
				r.filename, r.pathInfo = path[:end], path[end:]
			}
			return
		}
	}
}

func (r *request) checkProxyHeaders() int {
	if text, sent := r.headers.Lookup("Max-Forwards"); sent {
		hops := syntax.Number(text)
		switch digits := strings.TrimPrefix(text, "+"); {
		case hops == 0 && r.method == "OPTIONS" && strings.Trim(digits, "0") == "":
			r.answer(200, "")
			return answered
		case hops == 0 || strings.Trim(digits, "0123456789") != "":
			return r.refuse(r.handlerPos, 400, "Max-Forwards is %q", text)
		}
		r.headers.Set("Max-Forwards", decimal(hops-1))
	}
	if r.method == "TRACE" && r.x.server.noTrace.value {
		r.errorNotes = "TRACE forbidden by server configuration"
		return r.refuse(r.x.server.noTrace.pos, 405, "TraceEnable is Off")
	}
	if r.bodyTooLarge() {
		r.say(r.conf.bodyLimit.pos, "the body is larger than LimitRequestBody allows; Apache does not apply that to a proxied request, though serve does")
	}
	return proceed
}

// chooseBackend prefers a declared worker's socket, even to the one in the URL.
func (r *request) chooseBackend(authority string) {
	x, url := r.x, r.filename[len("proxy:"):]
	x.worker = nil
	for _, each := range x.server.proxy.workers {
		if strings.HasPrefix(url, each.name) && len(each.name) >= len("fcgi://")+len(authority) && (x.worker == nil || len(each.name) > len(x.worker.name)) {
			x.worker = each
		}
	}
	socket := r.proxy.socket
	if x.worker == nil {
		r.env.Set("proxy-nokeepalive", "1")
	} else {
		socket = cmp.Or(x.worker.socket, socket)
	}
	x.backend = x.site.backendAt(socket, authority)
}

func (s *site) backendAt(socket, authority string) *serving.Backend {
	key := cmp.Or(socket, authority)
	backend, found := s.backends.Get(key)
	if found {
		return backend
	}
	address := authority
	if _, _, hasPort := uri.SplitPort(authority); socket != "" {
		address = "unix:" + uri.JoinFile(cmp.Or(s.runtime, s.Environment["APACHE_RUN_DIR"]), socket)
	} else if !hasPort {
		address += fastCGIPort
	}
	backend = &serving.Backend{Name: address, Servers: []serving.Server{{Addr: address, Weight: 1}}}
	s.backends.Put(key, backend, 1)
	return backend
}

func (r *request) applyVariableFixes() {
	for _, fix := range r.conf.proxy.fixes {
		switch {
		case !r.holds(fix.condition):
		case fix.value == nil:
			r.env.Unset(fix.name)
			r.say(fix.pos, "ProxyFCGISetEnvIf unsets %s", fix.name)
		default:
			r.env.Set(fix.name, fix.value.Value(r, &r.groups))
			r.say(fix.pos, "ProxyFCGISetEnvIf sets %s to %q", fix.name, r.env.Get(fix.name))
		}
	}
}
