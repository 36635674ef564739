package phpsource

import (
	"path"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

func (m *machine) eval(n *node) value {
	if !m.enter() {
		return value{}
	}
	defer m.leave()
	if n.line != 0 {
		m.frame.line = n.line
	}
	result := m.compute(n)
	if phpvalue.PosOf(result).File == "" {
		return phpvalue.At(result, m.pos(n.line))
	}
	return result
}

func (m *machine) compute(n *node) value {
	switch n.kind {
	case literalNode:
		return n.value
	case constantNode:
		return m.constant(n)
	case variableNode, indexNode:
		return m.read(n, false)
	case arrayNode:
		return m.array(n)
	case callNode:
		return m.call(n)
	case newNode:
		return m.construct(n)
	case includeNode:
		return m.include(n, false)
	case unaryNode:
		return m.unary(n)
	case binaryNode:
		return m.binary(n)
	case ternaryNode:
		return m.ternary(n)
	case assignNode:
		item := m.eval(n.kids[1])
		m.store(n.kids[0], item)
		return item
	}
	unknown := m.unknown(n, n.text)
	if n.kind == referenceNode {
		unknown = m.unknown(n, reference)
	}
	for _, place := range n.kids {
		m.store(place, unknown)
	}
	return unknown
}

// read evaluates a place. Quietly, as under isset and "??", what is not there is null.
func (m *machine) read(n *node, quietly bool) value {
	found := m.peek(n, quietly)
	m.release(found.Array())
	return found
}

// peek is read for a value that is not kept, so its array need not be copied before the next change.
func (m *machine) peek(n *node, quietly bool) value {
	switch {
	case n.kind == variableNode:
		return m.load(n, quietly)
	case n.kind == indexNode && m.enter():
		defer m.leave()
		return m.index(n, quietly)
	}
	return m.eval(n)
}

func (m *machine) index(n *node, quietly bool) value {
	container := m.peek(n.kids[0], quietly)
	switch {
	case isUnknown(container), quietly && container.IsNull():
		return container
	case container.Array() == nil || len(n.kids) == 1:
		return m.unknown(n, "a part of something that is not an array")
	}
	key := m.key(n.kids[1])
	if isUnknown(key) {
		return key
	}
	item, found := container.Array().Lookup(key.String())
	if !found && !quietly {
		return m.unknown(n, "the undefined key '"+key.String()+"'")
	}
	return item
}

func (m *machine) key(n *node) value {
	switch key := m.eval(n); phpvalue.KindOf(key) {
	case phpvalue.KindBool, phpvalue.KindFloat:
		return phpvalue.Int(key.Int())
	case phpvalue.KindArray, phpvalue.KindObject:
		return m.unknown(n, "a key that is not a string")
	default:
		return key
	}
}

func (m *machine) array(n *node) value {
	array := &phpvalue.Array{}
	for _, item := range n.kids {
		key := value{}
		if len(item.kids) == 2 {
			if key = m.key(item.kids[1]); isUnknown(key) {
				return key
			}
		}
		member := m.eval(item.kids[0])
		if phpvalue.KindOf(member) < phpvalue.KindArray {
			member = phpvalue.At(member, m.pos(item.line))
		}
		switch {
		case item.kind == spreadNode && member.Array() == nil:
			return m.notArray(member)
		case item.kind == spreadNode:
			m.spend(array.Len() + member.Array().Len())
			array = phpvalue.Merge(array, member.Array())
		default:
			put(array, step{key: key.String(), appends: len(item.kids) == 1}, member)
		}
	}
	return phpvalue.Of(array)
}

// notArray is the result of an operation that wanted v to be an array.
func (m *machine) notArray(v value) value {
	if isUnknown(v) {
		return v
	}
	pos := phpvalue.PosOf(v)
	if pos.File == "" {
		pos = m.pos(m.frame.line)
	}
	return phpvalue.Unknown("a value that should be an array", pos)
}

var knownConstants = map[string]value{
	"DIRECTORY_SEPARATOR":                              phpvalue.String("/"),
	"PHP_EOL":                                          phpvalue.String("\n"),
	`yii\web\UrlRule::PARSING_ONLY`:                    phpvalue.Int(1),
	`yii\web\UrlRule::CREATION_ONLY`:                   phpvalue.Int(2),
	`yii\web\UrlNormalizer::ACTION_REDIRECT_PERMANENT`: phpvalue.Int(301),
	`yii\web\UrlNormalizer::ACTION_REDIRECT_TEMPORARY`: phpvalue.Int(302),
	`yii\web\UrlNormalizer::ACTION_NOT_FOUND`:          phpvalue.Int(404),
}

func (m *machine) constant(n *node) value {
	switch lower := phpvalue.Lower(n.text); lower {
	case "true", "false":
		return phpvalue.Bool(lower == "true")
	case "null":
		return value{}
	case "__dir__":
		return phpvalue.String(path.Dir(m.frame.Path))
	case "__file__":
		return phpvalue.String(m.frame.Path)
	}
	if defined, found := m.state.Lookup("#" + n.text); found {
		return defined
	}
	if known, found := knownConstants[n.text]; found {
		return known
	}
	if m.class != nil {
		if own := m.class.constants[strings.TrimPrefix(n.text, m.class.Name+"::")]; own != nil {
			return m.eval(own)
		}
	}
	return m.yiiConstant(n)
}

// yiiConstant gives the defaults that Yii.php defines.
func (m *machine) yiiConstant(n *node) value {
	var usual value
	switch n.text {
	case "YII_ENV_DEV", "YII_ENV_PROD", "YII_ENV_TEST":
		env := m.constant(&node{text: "YII_ENV", line: n.line})
		if isUnknown(env) {
			return env
		}
		return phpvalue.Bool(env.String() == phpvalue.Lower(strings.TrimPrefix(n.text, "YII_ENV_")))
	case "YII_ENV":
		usual = phpvalue.String("prod")
	case "YII_DEBUG":
		usual = phpvalue.Bool(false)
	default:
		return m.unknown(n, n.text)
	}
	if taint := m.state.Get(taintKey); !taint.IsNull() {
		return taint
	}
	if m.result.AssumedEnv.File == "" {
		m.result.AssumedEnv = m.pos(n.line)
	}
	return usual
}

func (m *machine) unary(n *node) value {
	operand := m.eval(n.kids[0])
	if isUnknown(operand) {
		return operand
	}
	kind := phpvalue.KindOf(operand)
	switch n.text {
	case "@":
		return operand
	case "!":
		return phpvalue.Bool(!operand.Bool())
	case "bool", "boolean":
		return phpvalue.Bool(operand.Bool())
	case "int", "integer":
		return phpvalue.Int(operand.Int())
	case "string":
		return phpvalue.String(operand.String())
	case "array":
		if kind == phpvalue.KindNull || kind == phpvalue.KindArray {
			return phpvalue.Of(operand.Array())
		}
		return phpvalue.Of(phpvalue.List(operand))
	case "-":
		if kind == phpvalue.KindInt {
			return phpvalue.Int(-operand.Int())
		}
		if kind == phpvalue.KindFloat {
			return phpvalue.Float(-operand.Float())
		}
	}
	return m.unknown(n, "the operator "+n.text)
}

func (m *machine) ternary(n *node) value {
	condition := m.eval(n.kids[0])
	then := func() value {
		if n.kids[1] == nil {
			return condition
		}
		return m.eval(n.kids[1])
	}
	return m.choose(condition, then, func() value { return m.eval(n.kids[2]) })
}

func (m *machine) choose(condition value, then, otherwise func() value) value {
	switch {
	case isUnknown(condition):
		var a, b value
		m.either(condition, func() flow { a = then(); return goesOn }, func() flow { b = otherwise(); return goesOn })
		return m.join(a, b, condition)
	case condition.Bool():
		return then()
	}
	return otherwise()
}

func (m *machine) binary(n *node) value {
	right := func() value { return m.eval(n.kids[1]) }
	truth := func() value { return m.unary(&node{text: "bool", kids: n.kids[1:]}) }
	switch n.text {
	case "??":
		left := m.read(n.kids[0], true)
		set := left
		if !isUnknown(left) {
			set = phpvalue.Bool(!left.IsNull())
		}
		return m.choose(set, func() value { return left }, right)
	case "&&", "and":
		return m.choose(m.eval(n.kids[0]), truth, func() value { return phpvalue.Bool(false) })
	case "||", "or":
		return m.choose(m.eval(n.kids[0]), func() value { return phpvalue.Bool(true) }, truth)
	case "instanceof":
		// Modules often ask this of Yii::$app, and ours is never a console application.
		if class := right().String(); class == `yii\console\Application` || class == `yii\web\Application` {
			return phpvalue.Bool(class == `yii\web\Application`)
		}
	}
	a, b := m.eval(n.kids[0]), right()
	if unknown, found := firstUnknown(a, b); found {
		return unknown
	}
	return m.operate(n, a, b)
}

func firstUnknown(values ...value) (value, bool) {
	for _, v := range values {
		if isUnknown(v) {
			return v, true
		}
	}
	return value{}, false
}

func (m *machine) operate(n *node, a, b value) value {
	kind, alike := phpvalue.KindOf(a), phpvalue.KindOf(a) == phpvalue.KindOf(b)
	scalars := kind < phpvalue.KindArray && phpvalue.KindOf(b) < phpvalue.KindArray
	switch n.text {
	case ".":
		if scalars && m.spend((len(a.String())+len(b.String()))/bytesPerStep) {
			return phpvalue.String(a.String() + b.String())
		}
	case "===", "!==":
		if scalars || !alike {
			return phpvalue.Bool(phpvalue.Identical(a, b) == (n.text == "==="))
		}
	case "==", "!=":
		// Only where loose comparison is the same as strict.
		if scalars && alike && (kind != phpvalue.KindString || !phpvalue.IsNumeric(a.String())) {
			return phpvalue.Bool(phpvalue.Identical(a, b) == (n.text == "=="))
		}
	case "+", "-", "*":
		if alike && kind == phpvalue.KindArray && n.text == "+" && m.spend(a.Array().Len()+b.Array().Len()) {
			return phpvalue.Of(phpvalue.Union(a.Array(), b.Array()))
		}
		if x, y := a.Int(), b.Int(); alike && kind == phpvalue.KindInt && x == int64(int32(x)) && y == int64(int32(y)) {
			return phpvalue.Int(map[string]int64{"+": x + y, "-": x - y, "*": x * y}[n.text])
		}
	}
	return m.unknown(n, "the operator "+n.text+" on such values")
}
