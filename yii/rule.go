package yii

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpform"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// The values of a rule's mode.
const (
	parsingOnly  = 1
	creationOnly = 2
)

// urlRule is yii\web\UrlRule.
type urlRule struct {
	pos cgienv.Pos
	// label is the rule as people know it.
	label    string
	route    string
	verbs    []string
	defaults *Params
	mode     int64
	encode   bool
	// suffix and normalizer are the manager's unless the rule has its own.
	suffix        *string
	normalizer    *normalizer
	ownNormalizer bool
	pattern
}

func (u *urlRule) suffixIn(m *urlManager) string {
	if u.suffix != nil {
		return *u.suffix
	}
	return m.suffix
}

func (u *urlRule) ParseRequest(r *Request) (Match, bool, error) {
	if u.mode == creationOnly {
		return Match{}, false, nil
	}
	if len(u.verbs) > 0 {
		if method, err := r.Method(); err != nil || !slices.Contains(u.verbs, method) {
			return Match{}, false, err
		}
	}
	if err := r.paths.PathInfo.Err; err != nil {
		return Match{}, false, err
	}
	suffix, normalizer := u.suffixIn(&r.app.manager), r.app.manager.normalizer
	if u.ownNormalizer {
		normalizer = u.normalizer
	}
	path := normalizer.apply(r.paths.PathInfo.Text, suffix)
	subject, ok := cutSuffix(path, suffix)
	if !ok {
		return Match{}, false, nil
	}
	if u.hasHost {
		if subject != "" {
			subject = "/" + subject
		}
		subject = phpvalue.Lower(r.hostInfo()) + subject
	}
	captured, ok, err := u.path.capture(r, subject)
	if !ok {
		return Match{}, false, err
	}
	match, err := u.matchOf(captured)
	if err == nil && path != r.paths.PathInfo.Text {
		match, err = normalizer.act(r, match)
	}
	return match, err == nil, err
}

func (u *urlRule) matchOf(captured *Params) (Match, error) {
	params := phpvalue.Detach(Nested(u.defaults)).Array()
	for name, value := range captured.All() {
		if _, hasDefault := params.Lookup(name); !hasDefault || value.String() != "" {
			params.Set(name, value)
		}
	}
	var fills substitutions
	for _, name := range u.routeParams {
		if value, known := params.Lookup(name); known {
			if value.Array() != nil {
				return Match{}, phpWarning(u.pos, fmt.Sprintf("the default of <%s> is an array", name))
			}
			fills.set("<"+name+">", value.String())
			params.Delete(name)
		}
	}
	return Match{Route: fills.apply(u.route), Params: params, By: u.label, Pos: u.pos}, nil
}

func (u *urlRule) CreateURL(r *Request, route string, params *Params) (string, bool, error) {
	if u.mode == parsingOnly {
		return "", false, nil
	}
	var fills substitutions
	if route != u.route {
		if ok, err := u.fillFromRoute(r, route, &fills); !ok {
			return "", false, err
		}
	}
	params = params.Clone()
	if ok, err := u.dropDefaults(params, &fills); !ok {
		return "", false, err
	}
	if ok, err := u.fillFromParams(r, params, &fills); !ok {
		return "", false, err
	}
	url := trimSlashes(fills.apply(u.template))
	if u.hasHost {
		if len(url) < len("https://") {
			return "", false, &Exception{Class: "ValueError", Status: 500, Pos: u.pos, Reason: fmt.Sprintf("the URL %q is too short for a rule with a host", url)}
		}
		at := pathStart(url, len("https://"))
		url = url[:at] + collapseSlashes(url[at:])
	} else {
		url = collapseSlashes(strings.Trim(url, "/"))
	}
	if url != "" {
		url += u.suffixIn(&r.app.manager)
	}
	return url + query("?", params), true, nil
}

// fillFromRoute matches a route against one such as "<controller>/view".
func (u *urlRule) fillFromRoute(r *Request, route string, fills *substitutions) (bool, error) {
	if u.routeMatcher == nil {
		return false, nil
	}
	captured, ok, err := u.routeMatcher.capture(r, route)
	if !ok {
		return false, err
	}
	for _, name := range u.routeParams {
		value, found := captured.Lookup(name)
		if !found {
			return false, phpWarning(u.pos, fmt.Sprintf("the route has <%s>, but the pattern does not", name))
		}
		text := value.String()
		if usual := u.defaults.Get(name); !usual.IsNull() && usual.String() == text {
			text = ""
		}
		fills.set("<"+name+">", text)
	}
	return true, nil
}

// dropDefaults takes out the parameters that equal their defaults. A rule does
// not apply unless the caller gives every default that is not empty.
func (u *urlRule) dropDefaults(params *Params, fills *substitutions) (bool, error) {
	for name, usual := range u.defaults.All() {
		if slices.Contains(u.routeParams, name) {
			continue
		}
		given, inPattern := params.Get(name), u.param(name) != nil
		if given.IsNull() && !inPattern {
			return false, nil
		}
		if given.Array() != nil || usual.Array() != nil {
			return false, typeError(u.pos, fmt.Sprintf("the parameter %q has a default, and one of the two is an array", name))
		}
		switch {
		case given.String() == usual.String():
			params.Delete(name)
			if inPattern {
				fills.set("<"+name+">", "")
			}
		case given.IsNull() || !inPattern:
			return false, nil
		}
	}
	return true, nil
}

func (u *urlRule) fillFromParams(r *Request, params *Params, fills *substitutions) (bool, error) {
	for _, param := range u.params {
		given := params.Get(param.name)
		switch {
		case given.IsNull() && !u.defaults.Get(param.name).IsNull():
			continue
		case given.IsNull() || given.Array() != nil:
			return false, nil
		}
		text := given.String()
		if param.check != nil {
			if _, ok, err := param.check.capture(r, text); !ok {
				return false, err
			}
		}
		if u.encode {
			text = phpform.Encode(text)
		}
		fills.set("<"+param.name+">", text)
		params.Delete(param.name)
	}
	return true, nil
}

// trimSlashes keeps the two that start a URL with no scheme.
func trimSlashes(url string) string {
	if strings.HasPrefix(url, "//") {
		return "//" + strings.Trim(url, "/")
	}
	return strings.Trim(url, "/")
}
