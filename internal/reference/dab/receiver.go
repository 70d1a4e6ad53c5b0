package dab

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	kaiserBeta, phaseBits = 6, 6
	// channelCutoff, in cycles a sample, keeps the carriers flat and stops the next
	// block, which begins at 0.46, by 60 dB.
	channelCutoff = 0.418
)

var (
	channelFilter = sync.OnceValue(func() burst.Kernel { return burst.NewKernel(channelCutoff, kaiserBeta, phaseBits) })
	// allPass is for an ensemble whose place in the band is not yet known.
	allPass = sync.OnceValue(func() burst.Kernel { return burst.NewKernel(0.5, kaiserBeta, phaseBits) })

	symbolPlan = sync.OnceValue(func() *fft.Plan { return fft.New(usefulLen) })
)

// A receiver turns samples into those that the station sent. It must resample: a
// clock that is 1000 ppm off moves the outer carriers by most of their spacing.
//
// A lock's place is where the PRS's guard ends, by the strongest path.
type receiver struct{ interpolator burst.Interpolator }

// pace returns the receiver's samples in one of the station's.
func pace(l burst.Lock) float64 { return l.Period / frameLen }

// cut returns n of the station's samples, from the first-th after l's place, with
// l's inversion and CFO undone. They last until the next call. What lies outside
// the buffer counts as zero.
func (r *receiver) cut(b *burst.Buffer, channel int, l burst.Lock, first, n int, filter burst.Kernel) []complex128 {
	x, place := b.Channels[channel], l.At-float64(b.From)
	return r.interpolator.Resample(filter, place+float64(first)*pace(l), pace(l), n, func(mixed []complex64, from int) {
		freq, skipped := -l.CFOHz/rateHz, max(0, -from)
		phasor, turn := scalar.Turn(freq*(float64(from+skipped)-place)), scalar.Turn(freq)
		for i := skipped; i < min(len(mixed), len(x)-from); i++ {
			z := x[from+i]
			if l.Inverted {
				z = cmplx.Conj(z)
			}
			mixed[i] = complex64(z * phasor)
			phasor *= turn
		}
	})
}

// spectrum transforms the symbol that starts advance samples before l's place.
// Delays in it count from that place, and white noise keeps its power.
func (r *receiver) spectrum(b *burst.Buffer, channel int, l burst.Lock, advance int, filter burst.Kernel) []complex128 {
	x := r.cut(b, channel, l, -advance, usefulLen, filter)
	y := symbolPlan().Forward(make([]complex128, usefulLen), slices.Concat(x[advance:], x[:advance]))
	for k := range y {
		y[k] = scalar.Scale(y[k], 1/math.Sqrt(usefulLen))
	}
	return y
}

// response returns the channel on each carrier, as the PRS at l shows it.
func (r *receiver) response(b *burst.Buffer, channel int, l burst.Lock, advance int) []complex128 {
	return overPRS(r.spectrum(b, channel, l, advance, channelFilter()), 0)
}

// overPRS divides a spectrum by a PRS that lies shift carriers up.
func overPRS(spectrum []complex128, shift int) []complex128 {
	h := make([]complex128, carriers)
	for i := range h {
		h[i] = spectrum[bin(carrier(i)+shift, usefulLen)] * cmplx.Conj(prs[i])
	}
	return h
}
