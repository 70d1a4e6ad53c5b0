package tone

import (
	"slices"

	"github.com/hiltest/hiltest/internal/clock/phasenoise"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A wideFeed passes samples on for the phase noise at offsets that a reading averages away.
type wideFeed struct {
	to       *phasenoise.Wide // may be nil
	products []complex128
	powers   []float64
}

// offer passes on the samples x, from sample first on, if they are wanted.
func (f *wideFeed) offer(x []complex64, first int64, freq float64) {
	if !f.to.Wants(first) {
		return
	}
	f.products = slices.Grow(f.products[:0], len(x))[:len(x)]
	vec.Widen(f.products, x)
	f.powers = f.powers[:0]
	for range x {
		f.powers = append(f.powers, 1)
	}
	f.to.Add(phasenoise.Samples{First: first, Products: f.products, Powers: f.powers, Channels: 1, Freq: freq})
}
