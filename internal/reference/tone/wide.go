package tone

import "github.com/hiltest/hiltest/internal/clock/phasenoise"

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
	f.products, f.powers = f.products[:0], f.powers[:0]
	for _, z := range x {
		f.products, f.powers = append(f.products, complex128(z)), append(f.powers, 1)
	}
	f.to.Add(phasenoise.Samples{First: first, Products: f.products, Powers: f.powers, Channels: 1, Freq: freq})
}
