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
		if result := m.eval(n); isUnknown(result) && !strings.ContainsAny(n.text, ":>") && builtins[phpvalue.Lower(n.text)] == nil {
			for _, argument := range n.kids {
				if argument.isPlace() && m.eval(argument).Array() != nil {
					m.store(argument, result)
				}
			}
		}
	default:
		m.eval(n)
	}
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
	switch {
	case firstEnd == returns && secondEnd != returns:
		return secondEnd
	case secondEnd == returns && firstEnd != returns:
		m.state = afterFirst
		return firstEnd
	}
	m.state = m.join(phpvalue.Of(afterFirst), phpvalue.Of(m.state), condition).Array()
	if firstEnd != secondEnd { // a loop may have been cut short
		m.taint(condition)
	}
	return min(firstEnd, secondEnd)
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
			joined.Set(key, condition)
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
	round := func(key, item value) flow {
		if keyPlace != nil {
			m.store(keyPlace, key)
		}
		m.store(place, item)
		return m.exec(body)
	}
	if isUnknown(subject) {
		// A second round shows what depends on the first.
		for range 2 {
			m.either(subject, func() flow {
				if round(subject, subject) == returns {
					return returns
				}
				return goesOn
			}, func() flow { return goesOn })
		}
		return goesOn
	}
	for key, item := range subject.Array().All() {
		switch round(phpvalue.Key(key), item) {
		case breaks:
			return goesOn
		case returns:
			return returns
		}
	}
	return goesOn
}
