package dab

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The interpolator is a sinc under a Kaiser window, with its phases blended linearly.
	filterTaps, filterPhases = 48, 64
	kaiserBeta               = 6
	// channelCutoff, in cycles a sample, keeps the carriers flat and stops the next
	// block, which begins at 0.46, by 60 dB.
	channelCutoff = 0.418
)

var (
	channelFilter = sync.OnceValue(func() vec.FIRBank { return newInterpolator(channelCutoff) })
	// allPass is for an ensemble whose place in the band is not yet known.
	allPass = sync.OnceValue(func() vec.FIRBank { return newInterpolator(0.5) })

	symbolPlan = sync.OnceValue(func() *fft.Plan { return fft.New(usefulLen) })
)

func newInterpolator(cutoff float64) vec.FIRBank {
	const half = filterTaps / 2
	rows := make([][]float64, filterPhases+1)
	for phase := range rows {
		rows[phase] = make([]float64, filterTaps)
		for k := range filterTaps {
			t := float64(k-half+1) - float64(phase)/filterPhases
			window := scalar.BesselI0(kaiserBeta*math.Sqrt(1-t*t/(half*half))) / scalar.BesselI0(kaiserBeta)
			rows[phase][k] = 2 * cutoff * scalar.Sinc(2*cutoff*t) * window
		}
	}
	return vec.NewFIRBank(rows)
}

// A receiver turns samples into those that the station sent. It must resample: a
// clock that is 1000 ppm off moves the outer carriers by most of their spacing.
//
// A lock's place is where the PRS's guard ends, by the strongest path.
type receiver struct {
	mixed, filtered []complex64
	steps           []vec.FIRStep
	samples         []complex128
}

// pace returns the receiver's samples in one of the station's.
func pace(l burst.Lock) float64 { return l.Period / frameLen }

// cut returns n of the station's samples, from the first-th after l's place, with
// l's inversion and CFO undone. They last until the next call. What lies outside
// the buffer counts as zero.
func (r *receiver) cut(b *burst.Buffer, channel int, l burst.Lock, first, n int, filter vec.FIRBank) []complex128 {
	x, place := b.Channels[channel], l.At-float64(b.From)
	start := place + float64(first)*pace(l)
	from := int(math.Floor(start)) - filterTaps/2 + 1

	r.mixed = resized(r.mixed, int(float64(n)*pace(l))+filterTaps+2)
	clear(r.mixed)
	freq, skipped := -l.CFOHz/rateHz, max(0, -from)
	phasor, turn := scalar.Turn(freq*(float64(from+skipped)-place)), scalar.Turn(freq)
	for i := skipped; i < min(len(r.mixed), len(x)-from); i++ {
		z := x[from+i]
		if l.Inverted {
			z = cmplx.Conj(z)
		}
		r.mixed[i] = complex64(z * phasor)
		phasor *= turn
	}

	r.steps, r.filtered, r.samples = resized(r.steps, n), resized(r.filtered, n), resized(r.samples, n)
	fraction, stride := start-math.Floor(start), pace(l)
	for i := range r.steps {
		at := (fraction + float64(i)*stride) * filterPhases
		phases := uint32(at)
		r.steps[i] = vec.FIRStep{At: phases / filterPhases, Row: phases % filterPhases, Weight: float32(at - float64(phases))}
	}
	filter.Filter(r.filtered, r.mixed, r.steps)
	for i, z := range r.filtered {
		r.samples[i] = complex128(z)
	}
	return r.samples
}

// spectrum transforms the symbol that starts advance samples before l's place.
// Delays in it count from that place, and white noise keeps its power.
func (r *receiver) spectrum(b *burst.Buffer, channel int, l burst.Lock, advance int, filter vec.FIRBank) []complex128 {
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

func resized[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }
