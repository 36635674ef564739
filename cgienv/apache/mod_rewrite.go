package apache

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/rewrite"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

const (
	rewriteHandler = "redirect-handler"
	// redirectPrefix marks a file name that is really a URL to start over at. It shows in PATH_TRANSLATED.
	redirectPrefix = "redirect:"
)

// rewriteInServer runs the rules of the server or virtual host, on the URL's path.
func (r *request) rewriteInServer() int {
	conf, server := r.conf.rewrite, r.x.server.rewrite
	if conf == nil || !conf.enabled.value || server == nil || r.rewrite.ended || (!strings.HasPrefix(r.uri, "/") && !conf.has(allowAnyURI)) {
		return declined
	}
	r.setScriptURL()
	query := r.query
	r.filename = r.uri
	p := r.applyRules(server.rules, "")
	if status := p.conclude(query, ""); status != declined || !p.changed {
		return status
	}
	switch {
	case p.passesOver:
		r.uri, r.filename = r.filename, "passthrough:"+r.filename
		r.say(p.pos, "the PT flag hands %q on as the URL", r.uri)
		return declined
	case strings.HasPrefix(r.filename, "/~"):
		r.cannotTell(cgienv.Note{Pos: p.pos, Directive: "RewriteRule", Text: "RewriteRule to /~user looks for a home folder, which is not modelled"})
	case !uri.IsAbsoluteFile(r.filename):
		return r.refuse(p.pos, 400, "%q is neither a path nor a URL", r.filename)
	case r.namesFile(p.last, server) && (!r.rewrite.reduced || server.has(legacyPrefixDocRoot)):
		r.say(p.pos, "the first folder of %s exists, so it is taken as a file's name", r.filename)
		return proceed
	}
	return r.translateToDocumentRoot(r.filename)
}

func (r *request) setScriptURL() {
	path, redirected := r.env.Lookup("REDIRECT_SCRIPT_URL")
	if r.main != nil {
		path = r.main.env.Get("SCRIPT_URL")
	} else if !redirected {
		path = r.uri
	}
	r.env.Set("SCRIPT_URL", path)
	r.env.Set("SCRIPT_URI", r.ownURL(path))
}

// namesFile guesses whether a substitution is a file's name and not a URL's path.
func (r *request) namesFile(rule *rewrite.Rule, server *rewriteServer) bool {
	root := uri.RootLength(r.filename)
	name, _, _ := strings.Cut(strings.TrimLeft(r.filename[root:], "/"), "/")
	first := r.filename[:root] + name
	_, contextRoot := r.contextInfo()
	trusted := rule.Has(rewrite.UnsafePrefixStat) || server.has(unsafePrefixStat) || r.x.site.Version.Before(60) ||
		strings.HasPrefix(rule.Output.Source, first) || strings.HasPrefix(r.filename, contextRoot)
	if !trusted || name == ".." {
		return false
	}
	_, exists := r.Stat(first, true)
	return exists
}

// conclude deals with the results that both contexts share: a status, a proxy
// request and a redirect. It declines the rest.
func (p *rulePass) conclude(oldQuery rewrite.Query, base string) int {
	r := p.r
	if !p.changed && p.status == 0 {
		return declined
	}
	if p.status == 0 && p.last != nil {
		p.pos = p.last.Pos // later rules may have been tried since
	}
	redirects := !p.passesOver && rewrite.IsURL(r.filename)
	switch {
	case !uri.IsVisible(r.query.Text) && (!redirects || p.noEscape) && !r.x.site.Version.Before(56):
		return r.refuse(p.pos, 403, "the rewritten query %q holds a space or a control character; use the B flag", r.query.Text)
	case p.status != 0:
		return p.status
	case !p.passesOver && strings.HasPrefix(r.filename, "proxy:"):
		return p.startProxy()
	case !redirects:
		return declined
	}
	if origin, path := rewrite.SplitHost(r.filename); base != "" && path != "" {
		path, _ = rewrite.ReplacePrefix(path, strings.TrimPrefix(p.dir, "/"), base[1:])
		r.filename = origin + path
	}
	query := r.query
	if !p.noEscape {
		r.filename = rewrite.EscapeURL(r.filename)
		if query != oldQuery {
			query.Text = uri.Escape(query.Text)
		}
	}
	r.filename += query.Suffix()
	status := 302
	if r.location = r.filename; r.status/100 == 3 {
		status, r.status = r.status, 200
	}
	return r.refuse(p.pos, status, "the client is sent to %s", r.location)
}

func (p *rulePass) startProxy() int {
	r := p.r
	if !r.x.site.Modules.Runs("proxy") {
		return r.refuse(p.pos, 403, "the P flag needs mod_proxy")
	}
	if p.noEscape {
		r.filename += r.query.Suffix()
	}
	r.proxy = proxyState{active: true, raw: p.noEscape}
	r.handler, r.handlerPos = proxyHandler, p.pos
	return proceed
}

// rewriteInDirectory runs the rules of the deepest directory that has any, on the file's name.
func (r *request) rewriteInDirectory() int {
	conf := r.conf.rewrite
	switch {
	case conf == nil || conf.dir == "" || r.rewrite.ended:
		return declined
	case !conf.enabled.value:
		if len(conf.rules) > 0 {
			r.say(conf.pos, "the rules here are not used: RewriteEngine is not On")
		}
		return declined
	case !conf.has(allowNoSlash) && r.filename == conf.dir[:len(conf.dir)-1]:
		return declined
	case !r.conf.options.has(optSymLinks | optOwnerMatch):
		return r.refuse(conf.pos, 403, "rules in a directory need Options FollowSymLinks or SymLinksIfOwnerMatch")
	}
	filename, query := r.filename, r.query
	p := r.applyRules(conf.rules, conf.dir)
	if status := p.conclude(query, conf.base.value); status != declined || !p.changed {
		return status
	}
	switch {
	case !uri.IsAbsoluteFile(r.filename):
		return r.refuse(p.pos, 400, "%q is neither a path nor a URL", r.filename)
	case r.filename == filename:
		r.say(p.pos, "the result is the same file, so the request does not start over")
		return proceed
	}
	r.filename = redirectPrefix + r.urlOfFile(conf)
	r.handler, r.handlerPos = rewriteHandler, p.pos
	return proceed
}

// urlOfFile turns the rules' result back into a URL: by RewriteBase, by the
// document root or by the alias. Failing those, the disk path is the URL.
func (r *request) urlOfFile(conf *rewriteConfig) string {
	path, found := rewrite.ReplacePrefix(r.filename, r.x.server.root.value, "/")
	if conf.base.set {
		if path, found = rewrite.ReplacePrefix(r.filename, conf.dir, conf.base.value); found {
			r.say(conf.base.pos, "RewriteBase puts %s in place of %s", conf.base.value, conf.dir)
		}
	}
	if !found && !conf.has(ignoreContextInfo) {
		prefix, root := r.contextInfo()
		path, _ = rewrite.ReplacePrefix(r.filename, root, prefix)
	}
	return path
}
