package yii

import (
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpsource"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

func (c *compiler) manager(s setting) {
	m := &c.app.manager
	*m = urlManager{pos: s.pos(), showScript: true, routeParam: "r"}
	class, properties := c.component(s, managerClass)
	// A subclass that is given rules most likely turns pretty URLs on itself.
	m.pretty = class != managerClass && !properties.Array().Get("rules").IsNull()
	c.each(properties, func(key string, property setting) {
		switch key {
		case "enablePrettyUrl":
			m.pretty = c.flag(property)
		case "enableStrictParsing":
			m.strict = c.flag(property)
		case "showScriptName":
			m.showScript = c.flag(property)
		case "routeParam":
			m.routeParam = c.text(property)
		case "suffix":
			m.suffix = c.text(property)
		case "normalizer":
			m.normalizer = c.normalizer(property, "")
		default:
			if !c.managerSetter(key, property) {
				c.unread(property, key, class, "cache rules ruleConfig")
			}
		}
	})
	rules := c.member(properties, "rules")
	switch {
	case m.pretty:
		m.rules = c.managerRules(rules, c.ruleConfig(properties))
	case rules.Array().Len() > 0:
		c.notice(rules, "are not used, as enablePrettyUrl is off")
	}
}

func (c *compiler) managerSetter(key string, s setting) bool {
	m := &c.app.manager
	switch phpvalue.Lower(key) {
	case "baseurl":
		m.baseURL = withoutLastSlashes(c.baseURL(s))
	case "scripturl":
		m.scriptURL = c.optionalText(s)
	case "hostinfo":
		m.hostInfo = withoutLastSlashes(c.optionalText(s))
	default:
		return false
	}
	return true
}

func (c *compiler) baseURL(s setting) *string {
	url := c.optionalText(s)
	if url == nil || !strings.HasPrefix(*url, "@") {
		return url
	}
	if *url == "@web" {
		return nil // Yii's name for the request's baseUrl
	}
	resolved, found := c.app.sources.resolve(*url)
	if !found {
		c.doubt(s, "is %s, an alias whose value is not known, so links may start otherwise", *url)
		return nil
	}
	return &resolved
}

// normalizer returns nil for false.
func (c *compiler) normalizer(s setting, defaultClass string) *normalizer {
	if phpvalue.Identical(s.Value, phpvalue.Bool(false)) {
		return nil
	}
	n := &normalizer{pos: s.pos(), collapse: true, trailingSlash: true, action: phpvalue.Int(301)}
	class, properties := c.object(s, defaultClass)
	if class != normalizerClass {
		c.doubt(s, "has the class %s, which is taken for %s", class, normalizerClass)
	}
	c.each(properties, func(key string, property setting) {
		switch key {
		case "collapseSlashes":
			n.collapse = c.flag(property)
		case "normalizeTrailingSlash":
			n.trailingSlash = c.flag(property) && property.kind() == phpvalue.KindBool
		case "action":
			if property.String() != phpsource.Closure {
				c.known(property)
			}
			n.action = property.Value
		default:
			c.unread(property, key, class, "")
		}
	})
	return n
}
