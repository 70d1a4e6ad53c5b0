package fft

import "github.com/hiltest/hiltest/internal/dsp/vec"

// A Batch does vec.LaneCount transforms at once in single precision, for a search
// that needs very many. It is safe for concurrent use.
type Batch struct {
	firsts   []int32       // the first input of each butterfly of the first stage
	twiddles [][]complex64 // of the later stages
}

// NewBatch returns the batch for length n, which is 4 or a higher power of 4.
func NewBatch(n int) *Batch {
	p, b := New(n), new(Batch)
	if n < 4 || n != 4<<(2*len(p.stages)) {
		panic("fft: a batch's length must be a power of 4")
	}
	for i := 0; i < n; i += 4 {
		b.firsts = append(b.firsts, p.order[i])
	}
	for _, s := range p.stages {
		twiddles := make([]complex64, len(s.twiddles))
		for i, w := range s.twiddles {
			twiddles[i%s.span*3+i/s.span] = complex64(w)
		}
		b.twiddles = append(b.twiddles, twiddles)
	}
	return b
}

// ForwardProduct stores Σ src[n]·gains[n]·exp(−j2πkn/N) in dst[k], in each lane.
// dst must not overlap src.
func (b *Batch) ForwardProduct(dst, src []vec.Lanes, gains []complex64) {
	dst = dst[:4*len(b.firsts)]
	vec.GatherRadix4Lanes(dst, src, gains, b.firsts)
	for _, twiddles := range b.twiddles {
		vec.Radix4Lanes(dst, twiddles)
	}
}
