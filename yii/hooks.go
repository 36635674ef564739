package yii

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpsource"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// hooks looks for PHP that runs before the request is parsed. Little of it touches
// routing, so it casts doubt only where there is a sign that it does.
func (c *compiler) hooks(s setting) {
	for key, value := range s.Array().All() {
		switch hook := s.member(key, value); {
		case strings.HasPrefix(key, "as "):
			c.startsEarly(hook, value)
		case key == "on beforeRequest" && value.Array() != nil:
			c.startsEarly(hook, value.Array().Get("0"))
		case key == "on beforeRequest":
			c.startsEarly(hook, value)
		}
	}
	c.container(s.member("container", s.Array().Get("container")))
	for name, extension := range c.app.sources.extensions.All() {
		if declared := extension.Array().Get("bootstrap"); !declared.IsNull() {
			c.startsEarly(setting{declared, "the bootstrap of the extension " + name}, declared)
		}
	}
	bootstrap := s.member("bootstrap", s.Array().Get("bootstrap"))
	if bootstrap.kind() == phpvalue.KindUnknown {
		c.startsEarly(bootstrap, bootstrap.Value)
	}
	for key, value := range bootstrap.Array().All() {
		c.bootstrapped(bootstrap.member(key, value), s.Array().Get("components").Array())
	}
}

func (c *compiler) container(s setting) {
	if s.kind() == phpvalue.KindUnknown {
		c.doubt(s, "depends on %s, and may redefine the request or the URL manager", s.Value)
	}
	for name, value := range s.Array().All() {
		if name != "definitions" && name != "singletons" {
			continue
		}
		section := s.member(name, value)
		if section.kind() == phpvalue.KindUnknown {
			c.container(section)
		}
		for class, definition := range value.Array().All() {
			if isStock(strings.TrimPrefix(class, `\`)) {
				c.doubt(s.member(name, definition), "redefines %s, which is not modelled", class)
			}
		}
	}
}

func (c *compiler) bootstrapped(s setting, components *Params) {
	id, declared := s.String(), s.Value
	if component := components.Get(id); !component.IsNull() {
		declared = component
	} else if child := c.app.root.children[id]; child != nil {
		declared = Text(child.class)
	}
	switch class := classIn(declared); {
	case id == "log", class == "" && components.Get(id).Array() != nil: // one of Yii's own components
	case class == `yii\debug\Module` || class == `yii\gii\Module`:
		c.addForeignRule(noteOn(s, "is %s, which adds URL rules of its own", class), id)
	default:
		c.startsEarly(s, declared)
	}
}

// classIn returns the class of something that Yii::createObject takes, or "" if that is not known.
func classIn(declared Value) string {
	class, _ := phpvalue.Construction(declared)
	for _, name := range [...]Value{declared, declared.Array().Get("__class"), declared.Array().Get("class")} {
		if phpvalue.KindOf(name) == phpvalue.KindString {
			class = cmp.Or(class, name.String())
		}
	}
	return strings.TrimPrefix(class, `\`)
}

// startsEarly reads the class of something that runs as the application starts.
func (c *compiler) startsEarly(s setting, declared Value) {
	class := classIn(declared)
	if class == "" {
		c.notice(s, "depends on %s, and is assumed to leave the route alone", declared)
		return
	}
	lineage := c.app.sources.lineage(class)
	if lineage.missing != "" && !strings.HasPrefix(lineage.missing, `yii\base\`) {
		c.notice(s, "needs the class %s, %s, and is assumed to leave the route alone", lineage.missing, lineage.whyMissing())
	}
	for _, each := range lineage.classes {
		c.heed(class, each.Signs())
	}
}

// heed casts doubt on what some code of the application's could change.
func (c *compiler) heed(who string, signs []phpsource.Sign) {
	for _, sign := range signs {
		note := cgienv.Note{Pos: sign.Pos, Directive: sign.Name, Text: who + " changes routing through " + sign.Name + ", which is not modelled"}
		switch sign.Reach {
		case phpsource.Rules:
			note.Text = who + " adds URL rules as the application starts, which is not modelled"
			c.addForeignRule(note, "")
		case phpsource.Actions:
			c.app.root.doubt = &note
		default:
			c.app.unmodelled = append(c.app.unmodelled, note)
		}
	}
}

func (c *compiler) addForeignRule(note cgienv.Note, scope string) {
	c.app.manager.rules = slices.Insert(c.app.manager.rules, 0, Rule(&foreignRule{note: note, scope: scope}))
}
