package yii

import (
	"cmp"
	"fmt"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// module is yii\base\Module, the application included.
type module struct {
	// prefix is the module's unique ID and a slash, or "" for the application.
	prefix                  string
	defaultRoute, namespace string
	controllers             map[string]declaration
	children                map[string]*childModule
	// optional holds the modules that may or may not exist.
	optional map[string]cgienv.Note
	// doubt is set when the module's class may hold settings that we have not seen.
	doubt *cgienv.Note
}

// declaration is a class with the properties that a config gives it.
type declaration struct {
	class      string
	properties setting
}

// childModule is built on first use, since that means reading its class.
type childModule struct {
	declaration
	load func() *module
}

func (c *compiler) declaration(s setting) declaration {
	class, properties := c.object(s, "")
	return declaration{class, properties}
}

// module lays the settings in s over m.
func (c *compiler) module(m *module, s setting) {
	if route := c.member(s, "defaultRoute"); !route.IsNull() {
		m.defaultRoute = c.text(route)
	}
	if namespace := c.member(s, "controllerNamespace"); !namespace.IsNull() {
		m.namespace = strings.TrimLeft(c.text(namespace), `\`)
	}
	m.controllers, m.children, m.optional = map[string]declaration{}, map[string]*childModule{}, map[string]cgienv.Note{}
	c.each(c.member(s, "controllerMap"), func(id string, declared setting) {
		if !declared.IsNull() {
			m.controllers[id] = c.declaration(declared)
		}
	})
	sources := c.app.sources
	// Development modules are often added under a condition. No route depends
	// on them, so that makes actions uncertain and does not stop the load.
	modules := c.member(s, "modules")
	if phpvalue.IsOptional(modules.Value) {
		m.doubt = new(noteOn(modules, "is set or not according to %s, and is taken as not set", modules.Value))
		return
	}
	c.each(modules, func(id string, declared setting) {
		if phpvalue.IsOptional(declared.Value) {
			m.optional[id] = noteOn(declared, "is set or not according to %s, and is taken as not set", declared.Value)
			return
		}
		if declared.IsNull() {
			return
		}
		child := &childModule{declaration: c.declaration(declared)}
		child.load = sync.OnceValue(func() *module { return loadModule(sources, m.prefix+id+"/", child.declaration) })
		m.children[id] = child
		c.module(&module{}, child.properties) // so that a fault shows at load
	})
}

func loadModule(sources *sources, prefix string, declared declaration) *module {
	usual := module{prefix: prefix, defaultRoute: "default", namespace: namespaceOf(declared.class)}
	m := new(usual)
	configured, lineage := declared.properties.Array(), sources.lineage(declared.class)
	this := lineage.initialised(configured, "defaultRoute", "controllerNamespace", "controllerMap")
	if properties := this.Array(); properties != nil {
		// Unlike the others, this property adds to what is there.
		if own := properties.Get("modules"); phpvalue.KindOf(own) != phpvalue.KindUnknown {
			properties.Set("modules", Nested(phpvalue.Union(own.Array(), configured.Get("modules").Array())))
		}
	}
	c := compiler{app: &App{sources: sources}}
	c.module(m, setting{this, declared.class})
	switch own := cmp.Or(lineage.method("createController"), lineage.method("createControllerByID"), lineage.method("getModule")); {
	case c.err != nil:
		m = new(usual)
		m.doubt = &cgienv.Note{Pos: c.err.Pos, Directive: "modules", Text: c.err.Cause}
		c.module(m, declared.properties)
	case lineage.missing != "":
		m.doubt = new(noteOn(declared.properties, "needs the class %s, %s, so its defaults are assumed", lineage.missing, lineage.whyMissing()))
	case own != nil:
		m.doubt = &cgienv.Note{Pos: own.Pos, Directive: "modules", Text: declared.class + " finds controllers in its own way"}
	}
	return m
}

func namespaceOf(moduleClass string) string {
	if last := strings.LastIndexByte(moduleClass, '\\'); last >= 0 {
		return moduleClass[:last] + `\controllers`
	}
	return ""
}

func (l lineage) whyMissing() string {
	if l.err != nil {
		return fmt.Sprintf("which cannot be read (%v)", l.err)
	}
	return "whose source is not at hand"
}
