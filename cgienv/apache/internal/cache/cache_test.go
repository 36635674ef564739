package cache_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/cache"
)

func TestMapStaysWithinItsLimitAndKeepsTheNewest(t *testing.T) {
	m := cache.Map[int, int]{Limit: 10}
	for key := range 100 {
		m.Put(key, -1, 4)
		m.Put(key, key, 2)
	}
	kept := 0
	for key := range 100 {
		if value, found := m.Get(key); found {
			assert.Equal(t, key, value)
			kept++
		}
	}
	assert.Equal(t, 4, kept)
	_, found := m.Get(99)
	assert.True(t, found)
}
