package yii

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpform"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// urlManager holds the settings of yii\web\UrlManager.
type urlManager struct {
	pos                        cgienv.Pos
	pretty, strict, showScript bool
	routeParam, suffix         string
	normalizer                 *normalizer
	rules                      ruleList
	// Each of these replaces the request's value in the URLs that are created.
	baseURL, scriptURL, hostInfo *string
}

// Rule is a URL rule, like Yii's UrlRuleInterface. Its methods are called
// concurrently, and return false to let the next rule try.
type Rule interface {
	ParseRequest(r *Request) (match Match, ok bool, err error)
	// CreateURL returns a URL relative to the entry script, or one with a host.
	// It must not change params.
	CreateURL(r *Request, route string, params *Params) (url string, ok bool, err error)
}

// Match is the route that a request asks for.
type Match struct {
	// Route is empty for the default route.
	Route  string
	Params *Params
	// By says what gave the route, for people: a rule, the path or the query.
	By string
	// Pos is where that rule is declared.
	Pos cgienv.Pos
}

// Resolve is Yii's Request::resolve: the route, with the rule's parameters
// followed by the query's. A 404 and a redirect by the normalizer are exceptions.
func (r *Request) Resolve() (Match, error) {
	match, err := r.parse()
	if err != nil {
		return Match{}, err
	}
	match.Params = phpvalue.Union(match.Params, r.QueryParams())
	return match, nil
}

// Route is [Request.Resolve] for a caller that needs no parameters.
func (r *Request) Route() (string, error) {
	match, err := r.parse()
	return match.Route, err
}

func (r *Request) parse() (Match, error) {
	m := &r.app.manager
	if !m.pretty {
		match := Match{By: "the query parameter " + m.routeParam + ", as enablePrettyUrl is off"}
		if route := r.QueryParams().Get(m.routeParam); route.Array() == nil {
			match.Route = route.String()
		}
		return match, nil
	}
	if match, ok, err := m.rules.ParseRequest(r); ok || err != nil {
		return match, err
	}
	if m.strict {
		return Match{}, notFound(m.pos, "no URL rule matches, and enableStrictParsing is on")
	}
	if err := r.paths.PathInfo.Err; err != nil {
		return Match{}, err
	}
	path := m.normalizer.apply(r.paths.PathInfo.Text, m.suffix)
	route, ok := cutSuffix(path, m.suffix)
	if !ok {
		return Match{}, notFound(m.pos, fmt.Sprintf("no URL rule matches, and the path is not a route followed by the suffix %q", m.suffix))
	}
	match := Match{Route: route, By: "pathInfo, as no URL rule matches"}
	if path != r.paths.PathInfo.Text {
		return m.normalizer.act(r, match)
	}
	return match, nil
}

// cutSuffix lets the empty path do without the suffix, and refuses the suffix alone.
func cutSuffix(path, suffix string) (string, bool) {
	if path == "" {
		return "", true
	}
	rest, found := strings.CutSuffix(path, suffix)
	return rest, found && rest != ""
}

// CreateURL returns the link that the application would print for a route
// during this request. The parameter "#" is the fragment.
func (r *Request) CreateURL(route string, params *Params) (string, error) {
	m := &r.app.manager
	route, params = strings.Trim(route, "/"), params.Clone()
	fragment := ""
	if anchor := params.Get("#"); anchor.Array() != nil {
		return "", phpWarning(cgienv.Pos{}, `the parameter "#" is an array`)
	} else if !anchor.IsNull() {
		fragment = "#" + anchor.String()
	}
	params.Delete("#")
	params.Delete("0") // where PHP callers put the route
	params.Delete(m.routeParam)

	base, err := r.linkBase()
	if err != nil {
		return "", err
	}
	if !m.pretty {
		return base + "?" + m.routeParam + "=" + phpform.Encode(route) + query("&", params) + fragment, nil
	}
	url, ok, err := m.rules.CreateURL(r, route, params)
	switch {
	case err != nil:
		return "", err
	case !ok:
		return base + "/" + strings.TrimLeft(route+m.suffix+query("?", params), "/") + fragment, nil
	case strings.Contains(url, "://"):
		at := pathStart(url, len("https://"))
		return url[:at] + base + url[at:] + fragment, nil
	case strings.HasPrefix(url, "//"):
		at := pathStart(url, len("//"))
		return url[:at] + base + url[at:] + fragment, nil
	}
	return base + "/" + strings.TrimLeft(url, "/") + fragment, nil
}

func (r *Request) linkBase() (string, error) {
	m := &r.app.manager
	configured, found := m.baseURL, r.paths.BaseURL
	if m.showScript || !m.pretty {
		configured, found = m.scriptURL, r.paths.ScriptURL
	}
	if configured != nil {
		return *configured, nil
	}
	return found.Text, found.Err
}

func query(separator string, params *Params) string {
	if text := phpform.Build(params); text != "" {
		return separator + text
	}
	return ""
}

// pathStart returns the offset of the first slash at or after from, or else the end.
func pathStart(url string, from int) int {
	from = min(from, len(url))
	if slash := strings.IndexByte(url[from:], '/'); slash >= 0 {
		return from + slash
	}
	return len(url)
}

// CreateAbsoluteURL is [Request.CreateURL] with scheme and host. The scheme is
// "http" or "https", "//" for a link without one, or "" for that of the request.
func (r *Request) CreateAbsoluteURL(route string, params *Params, scheme string) (string, error) {
	url, err := r.CreateURL(route, params)
	if err != nil {
		return "", err
	}
	if !strings.Contains(url, "://") {
		hostInfo := *cmp.Or(r.app.manager.hostInfo, new(r.hostInfo()))
		if strings.HasPrefix(url, "//") {
			hostInfo = hostInfo[:max(strings.Index(hostInfo, "://"), 0)] + ":"
		}
		url = hostInfo + url
	}
	rest, absolute := cutScheme(url)
	switch {
	case scheme == "" || !absolute:
		return url, nil
	case scheme == "//":
		return rest, nil
	}
	return scheme + ":" + rest, nil
}

// cutScheme returns an absolute URL from its two slashes on.
func cutScheme(url string) (string, bool) {
	if strings.HasPrefix(url, "//") {
		return url, true
	}
	scheme, _, found := strings.Cut(url, "://")
	if !found || scheme == "" || scheme[0] < 'A' || strings.ContainsFunc(scheme, func(r rune) bool {
		return !isAlphanumeric(r) && !strings.ContainsRune("+,-.", r)
	}) {
		return "", false
	}
	return url[len(scheme)+1:], true
}

// ruleList is the rule made of other rules, tried in order.
type ruleList []Rule

func (rules ruleList) ParseRequest(r *Request) (Match, bool, error) {
	for _, rule := range rules {
		if match, ok, err := rule.ParseRequest(r); ok || err != nil {
			return match, err == nil, err
		}
	}
	return Match{}, false, nil
}

func (rules ruleList) CreateURL(r *Request, route string, params *Params) (string, bool, error) {
	for _, rule := range rules {
		if url, ok, err := rule.CreateURL(r, route, params); ok || err != nil {
			return url, err == nil, err
		}
	}
	return "", false, nil
}
