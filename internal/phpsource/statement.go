package phpsource

import (
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// flow is how a statement ends.
type flow uint8

const (
	goesOn flow = iota
	continues
	breaks
	returns
)

func (m *machine) exec(n *node) flow {
	if !m.spend(1) {
		return returns
	}
	switch n.kind {
	case blockNode:
		for _, statement := range n.kids {
			if end := m.exec(statement); end != goesOn {
				return end
			}
		}
	case ifNode:
		return m.branch(n)
	case foreachNode:
		return m.loop(n)
	case returnNode:
		m.give(m.eval(n.kids[0]))
		return returns
	case breakNode:
		return breaks
	case continueNode:
		return continues
	default:
		m.discard(n.kids[0])
	}
	return goesOn
}

func (m *machine) discard(n *node) {
	switch n.kind {
	case includeNode:
		m.include(n, true)
	case callNode:
		// An unknown function that is called for its effect may take references.
		if result := m.eval(n); isUnknown(result) {
			for _, argument := range possibleReferences(n) {
				if argument.isPlace() && argument.text != "$this" && m.eval(argument).Array() != nil {
					m.store(argument, result)
				}
			}
		}
	default:
		m.eval(n)
	}
}

func possibleReferences(call *node) []*node {
	switch name := phpvalue.Lower(call.text); {
	case builtins[name] != nil, strings.HasPrefix(name, "yii::"), strings.HasPrefix(name, "parent::"):
		return nil
	case strings.HasPrefix(name, "->"):
		return call.kids[:len(call.kids)-1]
	}
	return call.kids
}

func (m *machine) branch(n *node) flow {
	switch condition := m.eval(n.kids[0]); {
	case isUnknown(condition):
		return m.either(condition, func() flow { return m.exec(n.kids[1]) }, func() flow { return m.exec(n.kids[2]) })
	case condition.Bool():
		return m.exec(n.kids[1])
	}
	return m.exec(n.kids[2])
}

// either runs both sides of an unknown condition. What they leave alike stays known.
func (m *machine) either(condition value, first, second func() flow) flow {
	if m.frame.condition == nil || m.frame.returned == nil {
		m.frame.condition = &condition
	}
	before := m.state
	clear(m.owned)
	firstEnd := first()
	afterFirst := m.state
	clear(m.owned)
	m.state = before
	secondEnd := second()
	clear(m.owned)
	if firstEnd < secondEnd {
		afterFirst, m.state = m.state, afterFirst
	}
	// The side that goes further is set aside until its continue, break or return lands.
	further := &detour{afterFirst, condition}
	if firstEnd == secondEnd {
		m.rejoin(further, true)
	} else if end := max(firstEnd, secondEnd); end != returns {
		if earlier := m.frame.detours[end]; earlier != nil {
			further.state = m.join(phpvalue.Of(earlier.state), phpvalue.Of(further.state), condition).Array()
		}
		m.frame.detours[end] = further
	}
	return min(firstEnd, secondEnd)
}

// detour is the state on a way that is taken under an unknown condition.
type detour struct {
	state     *phpvalue.Array
	condition value
}

// rejoin ends a detour, if there is one. reached says whether the present state
// gets here too, and the result whether any does.
func (m *machine) rejoin(d *detour, reached bool) bool {
	if d == nil {
		return reached
	}
	clear(m.owned)
	if reached {
		d.state = m.join(phpvalue.Of(d.state), phpvalue.Of(m.state), d.condition).Array()
	}
	if d.state != nil { // it is nil only after an error
		m.state = d.state
	}
	return true
}

// join returns what is known of a value that is either a or b.
func (m *machine) join(a, b, condition value) value {
	left, right := a.Array(), b.Array()
	switch {
	case left == nil || right == nil:
		if m.weigh(a, 0) && phpvalue.Identical(a, b) {
			return a
		}
		return condition
	case left == right:
		return a
	case !m.enter():
		return condition
	}
	defer m.leave()
	joined := phpvalue.Union(left, right)
	m.spend(joined.Len())
	for key := range joined.All() {
		x, inLeft := left.Lookup(key)
		y, inRight := right.Lookup(key)
		if inLeft && inRight {
			joined.Set(key, m.join(x, y, condition))
		} else {
			joined.Set(key, phpvalue.Optional(condition))
		}
	}
	return phpvalue.At(phpvalue.Of(joined), phpvalue.PosOf(a))
}

// enter guards the stack. If it succeeds, the caller must leave.
func (m *machine) enter() bool {
	if m.depth == maxDepth {
		m.fail("an expression is more than %d operations deep", maxDepth)
	}
	if !m.spend(1) {
		return false
	}
	m.depth++
	return true
}

func (m *machine) leave() { m.depth-- }

func (m *machine) loop(n *node) flow {
	subject, keyPlace, place, body := m.eval(n.kids[0]), n.kids[1], n.kids[2], n.kids[3]
	if place.kind == referenceNode {
		subject = m.unknown(n, "a foreach by reference")
		m.store(n.kids[0], subject)
	}
	outer := m.frame.detours
	defer func() { m.frame.detours = outer }()
	m.frame.detours = [returns]*detour{}
	round := func(key, item value) flow {
		if keyPlace != nil {
			m.store(keyPlace, key)
		}
		m.store(place, item)
		end := m.exec(body)
		skipped := m.frame.detours[continues]
		m.frame.detours[continues] = nil
		if end == breaks && skipped != nil {
			end = m.either(skipped.condition, func() flow { return breaks }, func() flow { return continues })
		}
		if m.rejoin(skipped, end < breaks) {
			return goesOn
		}
		return end
	}
	end := goesOn
	if isUnknown(subject) {
		// A second round shows what depends on the first.
		for range 2 {
			m.either(subject, func() flow { return round(subject, subject) }, func() flow { return goesOn })
		}
	}
	for key, item := range subject.Array().All() {
		if end = round(phpvalue.Key(key), item); end != goesOn {
			break
		}
	}
	if m.rejoin(m.frame.detours[breaks], end != returns) {
		return goesOn
	}
	return returns
}
