// Package cache is a bounded map that is safe for concurrent use.
package cache

import "sync"

// Map holds values up to a total weight, and forgets arbitrary ones beyond it.
type Map[K comparable, V any] struct {
	// Limit is the greatest total weight.
	Limit int

	mutex   sync.RWMutex
	entries map[K]entry[V]
	weight  int
}

type entry[V any] struct {
	value  V
	weight int
}

// Get returns the value kept for key.
func (m *Map[K, V]) Get(key K) (V, bool) {
	m.mutex.RLock()
	defer m.mutex.RUnlock()
	found, ok := m.entries[key]
	return found.value, ok
}

// Delete forgets key.
func (m *Map[K, V]) Delete(key K) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.weight -= m.entries[key].weight
	delete(m.entries, key)
}

// Put keeps value, in place of any earlier one for key.
func (m *Map[K, V]) Put(key K, value V, weight int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.entries == nil {
		m.entries = map[K]entry[V]{}
	}
	m.weight += weight - m.entries[key].weight
	delete(m.entries, key)
	for other, old := range m.entries {
		if m.weight <= m.Limit {
			break
		}
		m.weight -= old.weight
		delete(m.entries, other)
	}
	m.entries[key] = entry[V]{value, weight}
}
