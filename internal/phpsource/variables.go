package phpsource

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

const reference = "a reference"

func (m *machine) load(n *node, quietly bool) value {
	if found, set := m.state.Lookup(n.text); set {
		return found
	}
	if strings.HasPrefix(n.text, "$_") && n.text == phpvalue.Upper(n.text) || n.text == "$GLOBALS" {
		return m.unknown(n, n.text)
	}
	if taint := m.state.Get(taintKey); quietly || !taint.IsNull() {
		return taint
	}
	return m.unknown(n, "the undefined variable "+n.text)
}

// release notes that something else now refers to array.
func (m *machine) release(array *phpvalue.Array) {
	if m.owned[array] {
		delete(m.owned, array)
		m.spend(array.Len())
		for _, member := range array.All() {
			m.release(member.Array())
		}
	}
}

// step is one key on the way to a place, or "[]".
type step struct {
	key     string
	appends bool
}

// locate returns the way to a place. If a key is unknown, the way stops at the
// array that it indexes, and that unknown is returned as well.
func (m *machine) locate(place *node) (way []step, unknown value) {
	var links []*node
	for ; place.kind == indexNode; place = place.kids[0] {
		links = append(links, place)
	}
	if place.kind != variableNode || !m.spend(len(links)) {
		return nil, value{}
	}
	if len(links) > maxNesting {
		m.fail("arrays are nested more than %d deep", maxNesting)
		return nil, value{}
	}
	way = []step{{key: place.text}}
	for _, link := range slices.Backward(links) {
		if len(link.kids) == 1 {
			way = append(way, step{appends: true})
			continue
		}
		key := m.key(link.kids[1])
		if isUnknown(key) {
			return way, key
		}
		way = append(way, step{key: key.String()})
	}
	return way, value{}
}

func (m *machine) store(place *node, item value) {
	switch place.kind {
	case arrayNode:
		m.destructure(place, item)
		return
	case referenceNode:
		place = place.kids[0]
	}
	way, unknown := m.locate(place)
	if isUnknown(unknown) {
		item = unknown
	}
	if way != nil {
		m.change(way, func(array *phpvalue.Array, last step) {
			// What is bound by reference can change at any time, so it stays unknown.
			if old := array.Get(last.key); last.appends || !isUnknown(old) || old.String() != reference {
				put(array, last, item)
			}
		})
	}
}

// destructure gives up on list(), which configs have little use for.
func (m *machine) destructure(list *node, source value) {
	if !isUnknown(source) {
		source = m.unknown(list, "a list assignment")
	}
	for _, item := range list.kids {
		m.store(item.kids[0], source)
	}
}

func (m *machine) unset(place *node) {
	switch way, unknown := m.locate(place); {
	case isUnknown(unknown):
		m.store(place, unknown)
	case len(way) == 1 || len(way) > 1 && m.peek(place.kids[0], true).Array() != nil:
		m.change(way, func(array *phpvalue.Array, last step) {
			m.spend(array.Len())
			array.Delete(last.key)
		})
	}
}

func (m *machine) set(item value, keys ...string) {
	way := make([]step, len(keys))
	for i, key := range keys {
		way[i].key = key
	}
	m.change(way, func(array *phpvalue.Array, last step) { put(array, last, item) })
}

func put(array *phpvalue.Array, at step, item value) {
	if at.appends {
		array.Append(item)
	} else {
		array.Set(at.key, item)
	}
}

// change hands edit the array at the end of the way, making and copying arrays as PHP would.
func (m *machine) change(way []step, edit func(array *phpvalue.Array, last step)) {
	m.state = m.own(m.state)
	array := m.state
	for i, next := range way[:len(way)-1] {
		old, set := array.Lookup(next.key)
		if next.appends {
			old = value{}
		} else if i == 0 && !set && strings.HasPrefix(next.key, "$") {
			old = m.load(&node{text: next.key, line: m.frame.line}, true)
		}
		if !old.IsNull() && old.Array() == nil {
			if !isUnknown(old) {
				put(array, next, phpvalue.Unknown("a change to an object or a string", m.pos(m.frame.line)))
			}
			return
		}
		inner := m.own(old.Array())
		if pos := phpvalue.PosOf(old); pos.File != "" {
			put(array, next, phpvalue.At(phpvalue.Of(inner), pos))
		} else {
			put(array, next, phpvalue.At(phpvalue.Of(inner), m.pos(m.frame.line)))
		}
		array = inner
	}
	edit(array, way[len(way)-1])
}

func (m *machine) own(array *phpvalue.Array) *phpvalue.Array {
	if !m.owned[array] {
		m.spend(array.Len())
		array = array.Clone()
		m.owned[array] = true
	}
	return array
}

// taint gives up on every variable, after code that we could not see has run among them.
func (m *machine) taint(unknown value) {
	m.set(unknown, taintKey)
	m.spend(m.state.Len())
	for name := range m.state.All() {
		if strings.HasPrefix(name, "$") {
			m.state.Set(name, unknown)
		}
	}
}
