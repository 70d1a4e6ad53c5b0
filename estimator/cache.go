package estimator

import (
	"slices"
	"sync"
)

// A cache keeps matrices that depend on the setup alone, until its budget is
// spent. Hit or miss, the caller gets the same numbers. A nil cache keeps nothing.
type cache struct {
	mu        sync.RWMutex
	matrices  map[cacheKey]cmatrix
	bytesLeft int
}

type cacheKey struct {
	eta   float64
	theta int
}

func newCache(bytes int) *cache { return &cache{matrices: map[cacheKey]cmatrix{}, bytesLeft: bytes} }

// get returns what build does, which may be scratch space. The caller must not
// change it.
func (c *cache) get(key cacheKey, build func() cmatrix) cmatrix {
	if c == nil {
		return build()
	}
	c.mu.RLock()
	m, found := c.matrices[key]
	c.mu.RUnlock()
	if found {
		return m
	}
	m = build()
	const entryBytes = 128
	bytes := 16*len(m.Data) + entryBytes
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, found := c.matrices[key]; !found && bytes <= c.bytesLeft {
		m.Data = slices.Clone(m.Data)
		c.matrices[key] = m
		c.bytesLeft -= bytes
	}
	return m
}
