package yii

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/internal/regex"
)

// Limits on what a config may ask for.
const (
	maxRules         = 200_000
	maxPatternLength = 8192
	maxParams        = 128 // in a pattern, and tokens of a REST rule
)

// verbPrefix matches the "GET,HEAD " that may start a rule's key.
var verbPrefix = regexp.MustCompile(strings.ReplaceAll(`^(V(?:,V)*)(\s+|$)`, "V", "(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)"))

// cutVerbs splits a key. Only for REST do verbs count with no space after them.
func cutVerbs(key string, alone bool) (verbs Value, pattern string) {
	parts := verbPrefix.FindStringSubmatch(key)
	if parts == nil || parts[2] == "" && !alone {
		return Value{}, key
	}
	list := &Params{}
	for verb := range strings.SplitSeq(parts[1], ",") {
		list.Append(Text(verb))
	}
	return Nested(list), key[len(parts[0]):]
}

// ruleConfig returns the properties that every rule of owner starts with.
func (c *compiler) ruleConfig(owner setting) *Params {
	if shared := c.member(owner, "ruleConfig"); !shared.IsNull() {
		return c.array(shared)
	}
	return NewParams("class", ruleClass)
}

func (c *compiler) managerRules(s setting, shared *Params) ruleList {
	var rules ruleList
	c.each(s, func(key string, declared setting) {
		own := declared.Array()
		if declared.kind() == phpvalue.KindString {
			verbs, pattern := cutVerbs(key, false)
			own = NewParams("pattern", pattern, "route", declared.String())
			if !verbs.IsNull() {
				own.Set("verb", verbs)
			}
		}
		if own != nil {
			declared = declared.holding(phpvalue.Merge(shared, own))
		}
		rules = append(rules, c.rule(declared))
	})
	return rules
}

// holding returns s with another array for its value.
func (s setting) holding(array *Params) setting {
	return setting{phpvalue.At(Nested(array), s.pos()), s.name}
}

func (c *compiler) rule(s setting) Rule {
	if c.rules++; c.rules > maxRules {
		c.fail(s, "is past the limit of %d URL rules", maxRules)
	}
	class, properties := c.object(s, "")
	switch {
	case c.err != nil:
		return ruleList{}
	case class == ruleClass:
		return c.urlRule(class, properties)
	case class == groupClass:
		return c.groupRule(properties)
	case class == restClass:
		return c.restRule(properties)
	}
	foreign := &foreignRule{note: noteOn(s, "has the class %s, which is not modelled and was passed over", class)}
	// A subclass of UrlRule most likely still does what its pattern says.
	if trial := (compiler{app: &App{}}); !properties.Array().Get("pattern").IsNull() {
		if stock := trial.urlRule(class, properties); trial.err == nil {
			foreign = &foreignRule{note: noteOn(s, "has the class %s, which is taken for %s", class, ruleClass), stock: ruleList{stock}}
		}
	}
	return foreign
}

func (c *compiler) urlRule(class string, s setting) Rule {
	u := &urlRule{pos: s.pos(), encode: true}
	var pattern, route, host *string
	c.each(s, func(key string, property setting) {
		switch key {
		case "pattern":
			pattern = c.optionalText(property)
		case "route":
			route = c.optionalText(property)
		case "host":
			host = c.optionalText(property)
		default:
			c.ruleOption(u, class, key, property)
		}
	})
	switch {
	case pattern == nil || route == nil:
		c.fail(s, `needs a "pattern" and a "route"`)
	case host != nil:
		c.withinLimits(s, *host, *pattern, *route)
	default:
		c.withinLimits(s, *pattern, *route)
	}
	if c.err != nil {
		return ruleList{}
	}
	u.route = *route
	u.label = fmt.Sprintf("the rule '%s' => '%s'", strings.TrimLeft(strings.Join(u.verbs, ",")+" "+*pattern, " "), *route)
	u.compile(*pattern, host)
	if _, err := u.path.compiled(); err != nil {
		if syntax, broken := errors.AsType[*regex.SyntaxError](err); broken {
			c.notice(s, "is not a valid regular expression (%s), so every request that reaches it fails", syntax.Cause)
		}
	}
	return u
}

func (c *compiler) withinLimits(s setting, texts ...string) bool {
	for _, text := range texts {
		if len(text) > maxPatternLength {
			c.fail(s, "is longer than the limit of %d bytes", maxPatternLength)
		} else if strings.Count(text, "<") > maxParams {
			c.fail(s, "has more than the limit of %d parameters", maxParams)
		}
	}
	return c.err == nil
}

func (c *compiler) ruleOption(u *urlRule, class, key string, s setting) {
	switch key {
	case "defaults":
		u.defaults = c.data(s)
	case "suffix":
		u.suffix = c.optionalText(s)
	case "encodeParams":
		u.encode = c.flag(s)
	case "mode":
		if c.known(s) && s.kind() == phpvalue.KindInt {
			u.mode = s.Int()
		}
	case "verb":
		c.each(asList(s), func(_ string, verb setting) { u.verbs = append(u.verbs, phpvalue.Upper(c.text(verb))) })
	case "normalizer":
		if u.ownNormalizer = !s.IsNull(); u.ownNormalizer {
			u.normalizer = c.normalizer(s, normalizerClass)
		}
	default:
		c.unread(s, key, class, "name")
	}
}

// asList is PHP's (array) cast.
func asList(s setting) setting {
	if s.IsNull() || s.Array() != nil {
		return s
	}
	return s.holding(phpvalue.List(s.Value))
}

func (c *compiler) groupRule(s setting) Rule {
	c.each(s, func(key string, property setting) {
		c.unread(property, key, groupClass, "prefix routePrefix rules ruleConfig")
	})
	g := &groupRule{prefix: strings.Trim(c.text(c.member(s, "prefix")), "/")}
	g.routePrefix = g.prefix
	if own := c.member(s, "routePrefix"); !own.IsNull() {
		g.routePrefix = strings.Trim(c.text(own), "/")
	}
	shared := c.ruleConfig(s)
	c.each(c.member(s, "rules"), func(key string, declared setting) {
		own := declared.Array().Clone()
		if declared.Array() == nil {
			verbs, pattern := cutVerbs(key, false)
			own = NewParams("pattern", pattern, "route", c.text(declared))
			own.Set("verb", verbs)
		}
		if pattern, route := own.Get("pattern"), own.Get("route"); !pattern.IsNull() && !route.IsNull() {
			own.Set("pattern", Text(strings.TrimLeft(g.prefix+"/"+c.text(declared.member("pattern", pattern)), "/")))
			own.Set("route", Text(strings.TrimLeft(g.routePrefix+"/"+c.text(declared.member("route", route)), "/")))
		}
		g.rules = append(g.rules, c.rule(declared.holding(phpvalue.Merge(shared, own))))
	})
	return g
}

func (c *compiler) restRule(s setting) Rule {
	c.each(s, func(key string, property setting) {
		c.unread(property, key, restClass, "prefix suffix controller only except extraPatterns tokens patterns ruleConfig pluralize")
	})
	rest := &restRule{pos: s.pos(), prefix: strings.Trim(c.text(c.member(s, "prefix")), "/")}
	patterns, shared := c.restPatterns(s), c.ruleConfig(s)
	for urlName, controller := range c.restControllers(s).All() {
		each := resource{urlName: urlName, controller: controller.String()}
		for _, pattern := range patterns {
			if c.err != nil {
				return rest
			}
			own := NewParams("pattern", strings.TrimRight(strings.Trim(rest.prefix+"/"+urlName, "/")+"/"+pattern.path, "/"),
				"route", each.controller+"/"+pattern.action)
			own.Set("verb", pattern.verbs)
			own.Set("suffix", s.Array().Get("suffix"))
			each.rules = append(each.rules, c.rule(s.holding(phpvalue.Merge(shared, own))))
		}
		rest.resources = append(rest.resources, each)
	}
	return rest
}

// restControllers returns the controllers' IDs by their names in URLs.
func (c *compiler) restControllers(s setting) *Params {
	declared := c.member(s, "controller")
	if !c.flag(declared) {
		c.fail(s, `needs a "controller"`)
	}
	plural := c.flag(s.memberOr("pluralize", phpvalue.Bool(true)))
	controllers := &Params{}
	c.each(asList(declared), func(urlName string, id setting) {
		if _, numbered := phpvalue.IntKey(urlName); numbered {
			if urlName = c.text(id); plural {
				urlName = pluralize(urlName)
			}
		}
		controllers.Set(urlName, Text(c.text(id)))
	})
	return controllers
}

func (s setting) memberOr(key string, usual Value) setting {
	if value, found := s.Array().Lookup(key); found {
		return s.member(key, value)
	}
	return s.member(key, usual)
}

type restPattern struct {
	verbs        Value
	path, action string
}

func (c *compiler) restPatterns(s setting) []restPattern {
	usual := NewParams("PUT,PATCH {id}", "update", "DELETE {id}", "delete", "GET,HEAD {id}", "view",
		"POST", "create", "GET,HEAD", "index", "{id}", "options", "", "options")
	all := phpvalue.Union(c.array(c.member(s, "extraPatterns")), c.array(s.memberOr("patterns", Nested(usual))))
	var tokens substitutions
	c.each(s.memberOr("tokens", Nested(NewParams("{id}", `<id:\d[\d,]*>`))), func(token string, meaning setting) {
		if len(tokens) == maxParams {
			c.fail(meaning, "is past the limit of %d tokens", maxParams)
		}
		if c.withinLimits(meaning, token, c.text(meaning)) {
			tokens.set(token, meaning.String())
		}
	})
	only, except := c.texts(c.member(s, "only")), c.texts(c.member(s, "except"))
	var patterns []restPattern
	c.each(s.member("patterns", Nested(all)), func(key string, declared setting) {
		if action := c.text(declared); !slices.Contains(except, action) && (only == nil || slices.Contains(only, action)) {
			if verbs, path := cutVerbs(key, true); c.withinLimits(declared, path) && c.withinLimits(declared, tokens.apply(path)) {
				patterns = append(patterns, restPattern{verbs, tokens.apply(path), action})
			}
		}
	})
	return patterns
}
