package yii

import (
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
