package yii

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

func (c *compiler) application(s setting) {
	for _, misplaced := range [...]string{"request", "urlManager", "rules", "enablePrettyUrl"} {
		if member := c.member(s, misplaced); !member.IsNull() {
			c.fail(member, `is not a property of the application: give the whole config, with "request" and "urlManager" under "components"`)
		}
	}
	if first := c.member(s, "0"); !first.IsNull() {
		c.fail(setting{first.Value, "the config"}, "is a list, where names are wanted")
	}
	components := c.member(s, "components")
	c.request(c.member(components, "request"))
	c.manager(c.member(components, "urlManager"))

	c.app.language = "en-US"
	if language := c.member(s, "language"); language.kind() == phpvalue.KindString {
		c.app.language = language.String()
	}
	c.app.root = &module{defaultRoute: "site", namespace: `app\controllers`}
	c.module(c.app.root, s)
	if catchAll := c.member(s, "catchAll"); c.flag(catchAll) {
		params := c.data(catchAll)
		if params.Get("0").IsNull() {
			c.fail(catchAll, "must start with a route")
			return
		}
		c.app.catchAll = &Match{Route: params.Get("0").String(), Params: params, By: "catchAll", Pos: catchAll.pos()}
		params.Delete("0")
	}
	c.hooks(s)
}

// hooks looks for PHP that runs before the request is parsed. Little of it touches
// routing, so it casts doubt only where there is a sign that it does.
func (c *compiler) hooks(s setting) {
	for key, value := range s.Array().All() {
		if key == "on beforeRequest" || strings.HasPrefix(key, "as ") {
			c.notice(s.member(key, value), "is PHP code, and is assumed to leave the route alone")
		}
	}
	container := s.member("container", s.Array().Get("container"))
	for _, section := range [...]string{"definitions", "singletons"} {
		for class, value := range container.Array().Get(section).Array().All() {
			if isStock(strings.TrimPrefix(class, `\`)) {
				c.doubt(container.member(section, value), "redefines %s, which is not modelled", class)
			}
		}
	}
	bootstrap := s.member("bootstrap", s.Array().Get("bootstrap"))
	if bootstrap.kind() == phpvalue.KindUnknown {
		c.notice(bootstrap, "depends on %s, and is assumed to add no URL rules", bootstrap.Value)
	}
	for key, value := range bootstrap.Array().All() {
		c.bootstrapped(bootstrap.member(key, value), s.Array().Get("components").Array())
	}
}

func (c *compiler) bootstrapped(s setting, components *Params) {
	id, declared := s.String(), s.Value
	if component := components.Get(id); !component.IsNull() {
		declared = component
	} else if child := c.app.root.children[id]; child != nil {
		declared = Text(child.class)
	}
	class := strings.TrimPrefix(cmp.Or(declared.Array().Get("class").String(), declared.String()), `\`)
	var added cgienv.Note
	scope := ""
	switch lineage := c.app.sources.lineage(class); {
	case id == "log" || !c.app.manager.pretty:
		return
	case phpvalue.KindOf(declared) == phpvalue.KindUnknown:
		c.notice(s, "depends on %s, and is assumed to add no URL rules", declared)
		return
	case class == `yii\debug\Module` || class == `yii\gii\Module`:
		added, scope = noteOn(s, "is %s, which adds URL rules of its own", class), id
	case len(lineage.classes) == 0:
		c.notice(s, "is %s, whose source is not at hand, and is assumed to add no URL rules", class)
		return
	default:
		for _, each := range slices.Backward(lineage.classes) {
			if pos, found := each.Calls("addRules"); found {
				added = cgienv.Note{Pos: pos, Directive: "addRules", Text: class + " adds URL rules as the application starts, which is not modelled"}
			}
		}
	}
	if added.Text != "" {
		c.app.manager.rules = slices.Insert(c.app.manager.rules, 0, Rule(&foreignRule{note: added, scope: scope}))
	}
}
