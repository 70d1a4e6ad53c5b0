package fft

import (
	"math/cmplx"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A bluestein transforms any length as a convolution of a convenient one, since
// kn = (k² + n² − (k−n)²)/2 (Bluestein, "A Linear Filtering Approach to the
// Computation of Discrete Fourier Transform", 1970).
type bluestein struct {
	chirp    []complex128 // exp(−jπn²/N)
	response []complex128 // the spectrum of its conjugate, over the plan's length
	plan     *Plan
	scratch  sync.Pool // of *[]complex128, twice the plan's length
}

func newBluestein(n int) *bluestein {
	size := FastLen(2*n - 1)
	b := &bluestein{chirp: make([]complex128, n), plan: New(size)}
	b.scratch.New = func() any { return new(make([]complex128, 2*size)) }
	filter := make([]complex128, size)
	for i := range b.chirp {
		b.chirp[i] = root(int(int64(i)*int64(i)%int64(2*n)), 2*n)
		filter[i] = cmplx.Conj(b.chirp[i]) / complex(float64(size), 0)
		filter[(size-i)%size] = filter[i]
	}
	b.response = b.plan.Forward(make([]complex128, size), filter)
	return b
}

func (b *bluestein) forward(dst, src []complex128) []complex128 {
	scratch := b.scratch.Get().(*[]complex128)
	defer b.scratch.Put(scratch)
	n, size := len(b.chirp), b.plan.Len()
	x, spectrum := (*scratch)[:size], (*scratch)[size:]

	vec.Mul(x[:n], src, b.chirp)
	clear(x[n:])
	// Forward would be a recursion, for which the compiler moves every caller's dst to the heap.
	vec.Mul(spectrum, b.plan.transform(spectrum, x, b.plan.forward), b.response)
	vec.Mul(dst[:n], b.plan.transform(x, spectrum, b.plan.inverse), b.chirp)
	return dst[:n]
}
