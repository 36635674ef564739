package yii

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// setting is one value of a config, with the name that errors call it by.
type setting struct {
	Value
	name string
}

func (s setting) pos() cgienv.Pos { return phpvalue.PosOf(s.Value) }

func (s setting) kind() phpvalue.Kind { return phpvalue.KindOf(s.Value) }

func (s setting) member(key string, value Value) setting {
	if phpvalue.PosOf(value) == (cgienv.Pos{}) && s.pos() != (cgienv.Pos{}) {
		value = phpvalue.At(value, s.pos())
	}
	if s.name == "" {
		return setting{value, key}
	}
	return setting{value, s.name + "." + key}
}

// compiler turns a config's values into an App. It keeps the first error and
// carries on with zero values, so that its callers need not check each step.
type compiler struct {
	app *App
	err *cgienv.ConfigError
	// needsPHP reports that err is about a value that could not be evaluated.
	needsPHP bool
	rules    int
}

func (c *compiler) fail(s setting, format string, args ...any) {
	if c.err == nil {
		c.err = &cgienv.ConfigError{Pos: s.pos(), Cause: s.name + " " + fmt.Sprintf(format, args...)}
	}
}

func (c *compiler) notice(s setting, format string, args ...any) {
	c.app.notices = append(c.app.notices, noteOn(s, format, args...))
}

// doubt records something that could change any answer.
func (c *compiler) doubt(s setting, format string, args ...any) {
	c.app.unmodelled = append(c.app.unmodelled, noteOn(s, format, args...))
}

func noteOn(s setting, format string, args ...any) cgienv.Note {
	return cgienv.Note{Pos: s.pos(), Directive: s.name, Text: s.name + " " + fmt.Sprintf(format, args...)}
}

func unevaluated(name string, unknown Value) string {
	return fmt.Sprintf("%s depends on %s, which cannot be evaluated without running PHP", name, unknown)
}

// known fails on a value that could not be evaluated.
func (c *compiler) known(s setting) bool {
	switch {
	case s.kind() != phpvalue.KindUnknown:
		return true
	case c.err == nil:
		c.err, c.needsPHP = &cgienv.ConfigError{Pos: s.pos(), Cause: unevaluated(s.name, s.Value)}, true
	}
	return false
}

func (c *compiler) flag(s setting) bool { return c.known(s) && s.Bool() }

func (c *compiler) text(s setting) string {
	if c.known(s) && s.kind() > phpvalue.KindString {
		c.fail(s, "must be a string")
	}
	return s.String()
}

func (c *compiler) optionalText(s setting) *string {
	if s.IsNull() {
		return nil
	}
	return new(c.text(s))
}

// array takes null for an empty array.
func (c *compiler) array(s setting) *Params {
	if c.known(s) && !s.IsNull() && s.Array() == nil {
		c.fail(s, "must be an array")
	}
	return s.Array()
}

func (c *compiler) member(s setting, key string) setting { return s.member(key, c.array(s).Get(key)) }

func (c *compiler) each(s setting, visit func(key string, member setting)) {
	for key, value := range c.array(s).All() {
		visit(key, s.member(key, value))
	}
}

func (c *compiler) texts(s setting) []string {
	var texts []string
	c.each(s, func(_ string, member setting) { texts = append(texts, c.text(member)) })
	return texts
}

// data returns an array that is handed on as it is, such as a rule's defaults.
func (c *compiler) data(s setting) *Params {
	c.each(s, func(_ string, member setting) {
		if member.Array() != nil {
			c.data(member)
		} else {
			c.text(member)
		}
	})
	return phpvalue.Detach(s.Value).Array()
}

// object reads what Yii::createObject takes: a class name, an array of
// properties that may name the class, or an object made from such an array.
func (c *compiler) object(s setting, defaultClass string) (class string, properties setting) {
	class, all := defaultClass, &Params{}
	switch s.kind() {
	case phpvalue.KindString:
		class = s.String()
	case phpvalue.KindObject:
		var arguments *Params
		class, arguments = phpvalue.Construction(s.Value)
		all = c.array(setting{arguments.Get("0"), s.name}).Clone()
	default:
		all = c.array(s).Clone()
		for _, key := range [...]string{"class", "__class"} {
			if named := c.member(s, key); !named.IsNull() {
				class = c.text(named)
			}
			all.Delete(key)
		}
	}
	if class == "" {
		c.fail(s, `needs a "class"`)
	}
	return strings.TrimPrefix(class, `\`), setting{phpvalue.At(Nested(all), s.pos()), s.name}
}

// unread deals with a property that plays no part here. Yii refuses one that
// its class lacks, so a misspelt name is an error and not a silent default.
func (c *compiler) unread(property setting, key, class, others string) {
	event := strings.HasPrefix(key, "on ") || strings.HasPrefix(key, "as ")
	if isStock(class) && !event && !slices.Contains(strings.Fields(others), key) {
		c.fail(property, "is not a property of %s", class)
	}
}

// The stock classes that a config may name.
const (
	applicationClass = `yii\web\Application`
	requestClass     = `yii\web\Request`
	managerClass     = `yii\web\UrlManager`
	normalizerClass  = `yii\web\UrlNormalizer`
	ruleClass        = `yii\web\UrlRule`
	groupClass       = `yii\web\GroupUrlRule`
	restClass        = `yii\rest\UrlRule`
	jsonClass        = `yii\web\JsonParser`
	multipartClass   = `yii\web\MultipartFormDataParser`
)

func isStock(class string) bool {
	return slices.Contains([]string{requestClass, managerClass, normalizerClass, ruleClass, groupClass, restClass, jsonClass, multipartClass}, class)
}

// component is object for a class whose subclasses we can only take for the class itself.
func (c *compiler) component(s setting, stockClass string) (string, setting) {
	class, properties := c.object(s, stockClass)
	if class != stockClass {
		c.doubt(s, "has the class %s, which is taken for %s", class, stockClass)
	}
	return class, properties
}
