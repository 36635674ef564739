package phpsource

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

var referenceTakers = strings.Fields(`unset array_push array_unshift array_pop array_shift array_splice array_walk
	array_walk_recursive array_multisort sort rsort asort arsort ksort krsort usort uasort uksort natsort natcasesort shuffle
	yii\helpers\arrayhelper::setvalue yii\helpers\arrayhelper::remove yii\helpers\arrayhelper::removevalue yii\helpers\arrayhelper::multisort`)

// changesArgument reports whether a function of PHP's or Yii's changes its first argument.
func changesArgument(function string) bool {
	return slices.Contains(referenceTakers, phpvalue.Lower(function))
}

func (m *machine) call(n *node) value {
	name := phpvalue.Lower(n.text)
	if result, handled := m.callOnPlaces(name, n); handled {
		return result
	}
	arguments, unknown := m.arguments(n)
	if isUnknown(unknown) {
		return unknown
	}
	if result, handled := m.callWithEffect(name, n, arguments); handled {
		return result
	}
	if function := builtins[name]; function != nil && len(arguments) > 0 {
		if unknown, found := firstUnknown(arguments...); found {
			return unknown
		}
		if result, ok := function(m, arguments); ok {
			return result
		}
	}
	return m.unknown(n, n.text+"()")
}

// arguments returns an unknown as well if it cannot even tell how many there are.
func (m *machine) arguments(n *node) (arguments []value, unknown value) {
	for _, argument := range n.kids {
		if argument.kind != spreadNode {
			arguments = append(arguments, m.eval(argument))
			continue
		}
		list := m.eval(argument.kids[0])
		if list.Array() == nil || !m.spend(list.Array().Len()) {
			return nil, m.notArray(list)
		}
		for _, item := range list.Array().All() {
			arguments = append(arguments, item)
		}
	}
	return arguments, value{}
}

// callOnPlaces runs the functions that look at variables rather than at values.
func (m *machine) callOnPlaces(name string, n *node) (value, bool) {
	if len(n.kids) == 0 {
		return value{}, false
	}
	switch name {
	case "isset", "empty":
		for _, argument := range n.kids {
			switch found := m.peek(argument, true); {
			case isUnknown(found):
				return found, true
			case name == "empty":
				return phpvalue.Bool(!found.Bool()), true
			case found.IsNull():
				return phpvalue.Bool(false), true
			}
		}
		return phpvalue.Bool(true), true
	case "unset":
		for _, argument := range n.kids {
			m.unset(argument)
		}
		return value{}, true
	case "array_push":
		for _, argument := range n.kids[1:] {
			m.store(&node{kind: indexNode, kids: n.kids[:1]}, m.eval(argument))
		}
		return value{}, true
	case "array_unshift":
		front := &node{kind: arrayNode, line: n.line}
		for _, argument := range n.kids[1:] {
			front.kids = append(front.kids, &node{kind: itemNode, line: n.line, kids: []*node{argument}})
		}
		m.store(n.kids[0], m.eval(&node{kind: callNode, line: n.line, text: "array_merge", kids: []*node{front, n.kids[0]}}))
		return value{}, true
	}
	if changesArgument(name) {
		m.store(n.kids[0], m.unknown(n, n.text+"()"))
	}
	return value{}, false
}

func (m *machine) callWithEffect(name string, n *node, arguments []value) (value, bool) {
	arguments = append(slices.Clip(arguments), value{}, value{})
	switch first, second := arguments[0], arguments[1]; {
	case name == "extract" || name == "eval":
		m.taint(m.unknown(n, n.text+"()"))
	case m.class != nil && strings.HasPrefix(name, "parent::"):
		return m.inherited, true
	case m.class != nil && name == "yii::configure" && isUnknown(second):
		m.set(second, "$this")
	case m.class != nil && name == "yii::configure":
		for property, item := range second.Array().All() {
			m.set(item, "$this", property)
		}
	case m.class != nil && name == "->setmodules":
		m.set(first, "$this", "modules")
	case isUnknown(first):
	case name == "define":
		if !m.isDefined(first.String()) {
			m.set(second, "#"+first.String())
		}
		return phpvalue.Bool(true), true
	case name == "defined":
		return m.defined(first.String()), true
	case name == "yii::setalias":
		m.set(second, aliasesKey, first.String())
	}
	return value{}, false
}

var yiiConstants = strings.Fields("YII_ENV YII_DEBUG YII_ENV_DEV YII_ENV_PROD YII_ENV_TEST")

// isDefined counts the constants that Yii.php defines, which a later define cannot change.
func (m *machine) isDefined(name string) bool {
	_, defined := m.state.Lookup("#" + name)
	return defined || m.loadedYii && slices.Contains(yiiConstants, name)
}

func (m *machine) defined(name string) value {
	if constant := m.state.Get("#" + name); phpvalue.IsOptional(constant) {
		return constant
	}
	if taint := m.state.Get(taintKey); !taint.IsNull() && !m.isDefined(name) {
		return taint
	}
	return phpvalue.Bool(m.isDefined(name))
}

func (m *machine) construct(n *node) value {
	arguments, unknown := m.arguments(n)
	if isUnknown(unknown) {
		return unknown
	}
	// Other frameworks have an Application too.
	isYii := m.loadedYii || strings.HasPrefix(n.text, `yii\`)
	if strings.HasSuffix(n.text, "Application") && len(arguments) > 0 && (isYii || arguments[0].Array() != nil) {
		m.set(arguments[0], applicationKey)
		m.result.ApplicationClass = phpvalue.At(phpvalue.String(n.text), m.pos(n.line))
	}
	return phpvalue.Object(n.text, phpvalue.List(arguments...))
}
