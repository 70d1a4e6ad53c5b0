package fft

import (
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/cmplxs"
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

	cmplxs.MulTo(x[:n], src[:n], b.chirp)
	clear(x[n:])
	cmplxs.Mul(b.plan.Forward(spectrum, x), b.response)
	return cmplxs.MulTo(dst[:n], b.plan.Inverse(x, spectrum)[:n], b.chirp)
}
