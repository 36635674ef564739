package apache

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/expr"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/pattern"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// alias is an Alias, ScriptAlias or Redirect in any of their forms.
type alias struct {
	pos            cgienv.Pos
	name           string
	prefix, target string
	re             *pattern.Regexp
	// value is the target of the short forms, which take all of their section.
	value  *expr.Text
	status int
}

type aliasConfig struct {
	redirects               []*alias
	mapping, redirect       setting[*alias]
	relative, preservesPath setting[bool]
}

func (c *aliasConfig) inherit(base *aliasConfig) {
	c.redirects = joined(c.redirects, base.redirects)
	c.mapping.inherit(base.mapping)
	c.redirect.inherit(base.redirect)
	c.relative.inherit(base.relative)
	c.preservesPath.inherit(base.preservesPath)
}

var aliasDirectives = map[string]compiler{
	"Alias AliasMatch ScriptAlias ScriptAliasMatch":         compileAlias,
	"Redirect RedirectMatch RedirectPermanent RedirectTemp": compileRedirect,

	"RedirectRelative":  flag(func(s scope) *setting[bool] { return &s.conf.alias.relative }),
	"AliasPreservePath": flag(func(s scope) *setting[bool] { return &s.conf.alias.preservesPath }),
}

func compileAlias(s scope, d directive) (err error) {
	next := &alias{pos: d.Pos, name: d.name, prefix: d.args[0], target: d.arg(1)}
	switch {
	case len(d.args) == 2 && !s.atServerLevel():
		return errors.New("with two arguments it cannot stand inside a section")
	case len(d.args) == 2:
		s.server.mappings = append(s.server.mappings, next)
		if strings.HasSuffix(d.name, "Match") {
			next.re, err = s.patterns(d).Compile(next.prefix, false)
		}
		return err
	case s.atServerLevel() || s.place&(inDirectory|inFiles) != 0:
		return errors.New("it takes two arguments, except inside <Location>")
	}
	next.prefix = s.path
	next.value, err = expr.ParseText(d.args[0], s.expressions(d))
	s.conf.alias.mapping = given(next, d.Pos)
	return err
}

// redirectStatus takes the status off the front of a Redirect's arguments.
func redirectStatus(d directive) (status int, rest []string) {
	switch first := d.args[0]; {
	case d.name == "RedirectPermanent":
		return 301, d.args
	case d.name == "RedirectTemp":
	case syntax.SameWord(first, "gone"):
		return 410, d.args[1:]
	case syntax.RedirectStatus(first) != 0:
		return syntax.RedirectStatus(first), d.args[1:]
	case first[0]-'0' < 10:
		return int(min(syntax.Number(first), 999)), d.args[1:]
	}
	return 302, d.args
}

func compileRedirect(s scope, d directive) (err error) {
	status, args := redirectStatus(d)
	next, wanted := &alias{pos: d.Pos, name: d.name, status: status}, 1
	if status/100 == 3 {
		wanted = 2
	}
	switch {
	case status < 100 || status > 599 || len(args) == 3:
		return fmt.Errorf("%q is not a status", d.args[0])
	case len(args) == wanted-1 && !s.atServerLevel():
		if s.conf.alias.redirect = given(next, d.Pos); len(args) > 0 {
			next.value, err = expr.ParseText(args[0], s.expressions(d))
		}
		return err
	case len(args) < wanted:
		return errors.New("the path or the URL to redirect to is missing")
	case len(args) > wanted:
		return fmt.Errorf("the status %d takes no URL", status)
	}
	next.prefix, next.target = args[0], strings.Join(args[1:], "")
	if d.name == "RedirectMatch" {
		next.re, err = s.patterns(d).Compile(next.prefix, false)
	} else if wanted == 2 && next.target[0] != '/' && !uri.IsURL(next.target) {
		return fmt.Errorf("%q is neither a URL nor a path", next.target)
	}
	if s.atServerLevel() {
		s.server.redirects = append(s.server.redirects, next)
	} else {
		s.conf.alias.redirects = append(s.conf.alias.redirects, next)
	}
	return err
}

// findAlias returns the first alias that matches, and its target for this request.
func (r *request) findAlias(list []*alias) (*alias, string) {
	for _, each := range list {
		if each.re != nil {
			if !r.Find(each.re, r.uri, &r.groups) {
				continue
			}
			target := r.groups.Substitute(each.target)
			if each.status != 0 {
				target = uri.EscapeRedirect(target)
			}
			return each, target
		}
		if length := uri.MatchPrefix(r.uri, each.prefix); length > 0 {
			if r.context = each; each.status != 0 {
				return each, each.target + uri.Escape(r.uri[length:])
			}
			return each, each.target + r.uri[length:]
		}
	}
	return nil, ""
}

func (r *request) translateAlias() int {
	if !strings.HasPrefix(r.uri, "/") {
		return declined
	}
	if status := r.redirect(r.x.server.redirects); status != declined {
		return status
	}
	found, target := r.conf.alias.mapping.value, ""
	if found != nil {
		target = r.evaluate(found.value)
		if length := uri.MatchPrefix(r.uri, found.prefix); length > 0 && r.conf.alias.preservesPath.value {
			r.context = &alias{prefix: found.prefix, target: target}
			target += r.uri[length:]
		}
	} else if found, target = r.findAlias(r.x.server.mappings); found == nil {
		return declined
	}
	if strings.HasPrefix(found.name, "Script") {
		r.handler, r.handlerPos, r.scriptAliased = cgiHandler, found.pos, true
	}
	r.filename = r.x.site.Locate(target)
	r.say(found.pos, "%s maps %q to %s", found.name, r.uri, r.filename)
	return proceed
}

// redirect tries the section's own Redirect, and then list.
func (r *request) redirect(list []*alias) int {
	found, target := r.conf.alias.redirect.value, ""
	if found == nil {
		if found, target = r.findAlias(list); found == nil {
			return declined
		}
	} else if found.value != nil {
		target = uri.EscapeRedirect(r.evaluate(found.value))
	}
	if found.status/100 != 3 {
		return r.refuse(found.pos, found.status, "%s matches %q", found.name, r.uri)
	}
	switch isPath := strings.HasPrefix(target, "/"); {
	case isPath && !r.conf.alias.relative.value:
		target = r.ownURL(target)
	case !isPath && !uri.IsURL(target):
		return r.refuse(found.pos, 500, "%s gives %q, which is neither a URL nor a path", found.name, target)
	}
	if r.location = target; !strings.Contains(target, "?") {
		r.location += r.query.Suffix()
	}
	return r.refuse(found.pos, found.status, "%s sends the client to %s", found.name, r.location)
}

// contextInfo returns CONTEXT_PREFIX and CONTEXT_DOCUMENT_ROOT.
func (r *request) contextInfo() (prefix, root string) {
	if r.context != nil {
		return r.context.prefix, r.context.target
	}
	return "", r.x.server.root.value
}
