package yiirecord

import (
	"slices"
	"strconv"
	"strings"
)

// ruleSet is a manager's rules being written, with paths and links likely to meet them.
type ruleSet struct {
	*Generator
	paths []string
	links []Link
}

func (g *Generator) rules() Case {
	set := &ruleSet{Generator: g}
	rules := g.object()
	for i := range 1 + g.random.IntN(4) {
		set.addRule(rules, i, "")
	}
	suffix := g.pick("", "", "", ".html", "/")
	manager := g.object().maybe(95, "enablePrettyUrl", "true").set("suffix", quoted(suffix)).
		maybe(25, "enableStrictParsing", "true").maybe(50, "showScriptName", "false").maybe(5, "routeParam", `"id"`).
		maybe(30, "normalizer", g.normalizer().set("class", `"yii\\web\\UrlNormalizer"`).String()).
		maybe(5, "baseUrl", `"/cdn/"`, `""`).maybe(5, "scriptUrl", `"/i.php"`).maybe(5, "hostInfo", `"https://m.test/"`).
		maybe(4, "ruleConfig", `{"class":"yii\\web\\UrlRule"}`).set("rules", rules.String())

	s, base := g.server(), g.pick("", "", "/shop")
	s.set("SCRIPT_NAME", base+"/index.php")
	path := g.pick(set.paths...) + g.pick(suffix, suffix, suffix, suffix, "", "/", ".xml", "%0A")
	if g.chance(10) {
		path = strings.Replace(path, "/", "//", 1)
	}
	s.maybe(99, "REQUEST_URI", base+g.pick("/", "/", "/", "/index.php/", "//")+path)
	s.maybe(30, "QUERY_STRING", "id=9&z=1", "r=a/b&0=x", "%23=top&tag[]=1", "page=")
	s.maybe(100, "REQUEST_METHOD", "GET", "GET", "GET", "POST", "PUT", "DELETE", "OPTIONS")
	s.maybe(98, "HTTP_HOST", "en.example.test", "EN.example.test", "example.test")
	s.maybe(20, "HTTPS", "on")
	return Case{Config: components(g.object(), manager), Server: s.vars, Links: set.links, Ask: []string{"resolve", "links"}}
}

func (g *Generator) normalizer() *object {
	return g.object().maybe(60, "action", "null", "null", "302", "404", `"301"`).
		maybe(20, "collapseSlashes", "false").maybe(20, "normalizeTrailingSlash", "false", "1")
}

func (set *ruleSet) addRule(rules *object, index int, prefix string) {
	switch key := strconv.Itoa(index); {
	case prefix == "" && set.chance(12):
		rules.set(key, set.restRule())
	case prefix == "" && set.chance(14):
		prefix = set.pick("admin", "/admin/", "a/b")
		inner := set.object()
		for i := range 2 {
			set.addRule(inner, i, strings.Trim(prefix, "/")+"/")
		}
		rules.set(key, set.object().set("class", `"yii\\web\\GroupUrlRule"`).set("prefix", quoted(prefix)).
			maybe(20, "routePrefix", `""`, `"/back"`).set("rules", inner.String()).String())
	case set.chance(40):
		pattern, route, _ := set.pattern(prefix)
		rules.set(set.pick("", "", "", "GET ", "PUT,POST  ", "get ")+pattern, quoted(route))
	default:
		pattern, route, names := set.pattern(prefix)
		defaults := set.object().maybe(10, "fixed", `"yes"`, "null", "1")
		for _, name := range names {
			defaults.maybe(55, name, "1", `"1"`, `""`, `""`, "null", `"view"`, "false", "1.5")
		}
		rules.set(key, set.object().set("pattern", quoted(pattern)).set("route", quoted(route)).set("defaults", defaults.String()).
			maybe(12, "suffix", `".xml"`, `"/"`, `""`, "false").maybe(10, "verb", `"post"`, `["GET","put"]`, "[]").
			maybe(8, "mode", "1", "2", `"2"`).maybe(15, "encodeParams", "false").maybe(8, "normalizer", "false", set.normalizer().String()).
			maybe(6, "host", `"http://<lang:\\w+>.example.test/"`, `"//example.test"`).String())
	}
}

// expressions holds a parameter's possible patterns, each followed by values that it mostly accepts.
var expressions = [][]string{
	{"", "x", "1", "a b", "é", "view", "a/b", "~+"},
	{"", "1", "post"},
	{`:\d+`, "1", "42", "٣"},
	{`:\w+`, "view", "é_1", "1"},
	{`:[\w-]+`, "a-b", "view"},
	{`:(view|edit)`, "view", "edit"},
	{`:en|de`, "en", "de", "enx"},
	{`:.+`, "a/b", "x", "a//b", "http://x/y"},
	{`:.*`, "", "a/"},
	{`:\d{2,4}`, "12", "12345"},
	{`:(?!new)[a-z]+`, "old", "newer"},
	{`:(?i)[A-C]+`, "abc"},
	{`:\p{L}+`, "жж"},
}

// pattern returns a pattern, its route and its parameters, and notes a path and a link for it.
func (set *ruleSet) pattern(prefix string) (pattern, route string, names []string) {
	var path strings.Builder
	route = set.pick("post/view", "post/view", "site/index", "/a/b/", "post/list")
	wanted, params := route, set.object()
	for i := range set.random.IntN(5) {
		separator := set.pick("/", "/", "/", "/", "/", "-", "")
		if i == 0 {
			separator = ""
		}
		name := set.pick("id", "page", "tag", "action", "a.b", "c-d", "controller")
		if set.chance(35) || slices.Contains(names, name) && set.chance(95) {
			word := set.pick("post", "post", "list", "a.b", "é", "(x)", "v1", "[*]", "posts?", "$")
			pattern += separator + word
			path.WriteString(separator + strings.TrimSuffix(word, "?"))
			continue
		}
		expression := expressions[set.random.IntN(len(expressions))]
		if set.chance(1) {
			expression = []string{set.pick(":(", ":[#]"), "x"}
		}
		value := set.pick(expression[1:]...)
		pattern, names = pattern+separator+"<"+name+expression[0]+">", append(names, name)
		if set.chance(80) {
			path.WriteString(separator + value)
		}
		if name == "action" || name == "controller" {
			route, wanted = route+"/<"+name+">", wanted+"/"+value
		} else {
			params.maybe(85, name, quoted(value), quoted(value), quoted(value), quoted(value), "1", "null", `""`, "[1]", "true")
		}
	}
	if prefix == "" {
		pattern = set.pick("", "", "", "", "", "", "", "", "/", "http://en.example.test/", "//<lang:[a-z]+>.example.test/") + pattern
	}
	set.paths = append(set.paths, prefix+path.String())
	set.addLink(prefix+wanted, params.maybe(50, "lang", `"en"`).maybe(30, "fixed", `"yes"`, "1"))
	return pattern + set.pick("", "", "", "/"), route, names
}

func (set *ruleSet) addLink(route string, params *object) {
	params.maybe(20, "x y", `{"k":[1.5,false,null],"~":"*"}`, `"é&"`, "[]").maybe(10, "#", `"top"`, `""`, "null").maybe(5, "r", `"x"`)
	link := Link{Route: route, Params: []byte(params.String())}
	if set.chance(30) {
		link.Scheme = new(set.pick("", "", "https", "//"))
	}
	set.links = append(set.links, link)
}

func (set *ruleSet) restRule() string {
	// Each is a controller's ID and a name that it might have in URLs.
	names := strings.Split(set.pick("user:users", "v1/category:v1/categories", "person:people", "news:news", "status:statuses", "day:days"), ":")
	prefix := set.pick("", "", "api", "<lang:en|de>")
	set.paths = append(set.paths, strings.TrimPrefix(strings.Replace(prefix, "<lang:en|de>", "en", 1)+"/", "/")+
		set.pick(names[1], names[1], names[1], names[0])+set.pick("", "/1", "/1,2", "/search", "/x"))
	set.addLink(names[0]+"/"+set.pick("view", "index", "search", "delete", "options"), set.object().maybe(60, "id", "1", `"x"`).maybe(40, "lang", `"de"`))
	return set.object().set("class", `"yii\\rest\\UrlRule"`).set("prefix", quoted(prefix)).
		maybe(100, "controller", quoted(names[0]), `["post",`+quoted(names[0])+`]`, `{`+quoted(names[1])+`:`+quoted(names[0])+`}`).
		maybe(15, "pluralize", "false").maybe(15, "only", `["view","index"]`, `["none"]`).maybe(15, "except", `["delete","view"]`).
		maybe(30, "extraPatterns", `{"GET search":"search"}`, `{"POST":"search","{id}/x":"x"}`).maybe(8, "patterns", `{"GET,HEAD  {id}":"view"}`).
		maybe(15, "tokens", `{"{id}":"<id:\\w+>"}`).maybe(10, "suffix", `".xml"`).String()
}
