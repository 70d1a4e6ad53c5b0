package estimator

import (
	"slices"
	"sync"
)

// A factorCache keeps whiteners that depend on the setup alone, until its
// budget is spent. Hit or miss, the caller gets the same numbers.
type factorCache struct {
	mu        sync.RWMutex
	factors   map[factorKey]cmatrix
	bytesLeft int
}

type factorKey struct {
	eta   float64
	theta int
}

func newFactorCache(bytes int) *factorCache {
	return &factorCache{factors: map[factorKey]cmatrix{}, bytesLeft: bytes}
}

// whitener returns the whitener of gram(), which may live in scratch.
func (c *factorCache) whitener(key factorKey, scratch *cmatrix, gram func() cmatrix) cmatrix {
	c.mu.RLock()
	t, found := c.factors[key]
	c.mu.RUnlock()
	if found {
		return t
	}
	whiten(scratch, gram())
	const entryBytes = 128
	bytes := 16*len(scratch.Data) + entryBytes
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, found := c.factors[key]; !found && bytes <= c.bytesLeft {
		t = *scratch
		t.Data = slices.Clone(t.Data)
		c.factors[key] = t
		c.bytesLeft -= bytes
	}
	return *scratch
}
