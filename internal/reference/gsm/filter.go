package gsm

import (
	"math/cmplx"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The channel filter is 6 dB down at cutoffHz, and shut by half the bit rate.
	// So one sample a bit holds all that it passes, at any timing.
	cutoffHz   = 95e3
	kaiserBeta = 5
	phaseBits  = 5

	// maxCFOHz keeps the channel within the 0.42 of the rate that a resampler leaves flat.
	maxCFOHz = 0.42*rateHz - cutoffHz

	// A line with spurShare of a frame's filtered energy is a spur. The FCCH has
	// 0.014, and the lines of a carrier full of dummy bursts up to 0.045.
	spurShare = 0.08
	maxSpurs  = 4
)

var kernel = sync.OnceValue(func() burst.Kernel { return burst.NewKernel(cutoffHz/rateHz, kaiserBeta, phaseBits) })

// A channelFilter takes one carrier out of a buffer, at one sample a bit.
type channelFilter struct {
	spurs        *tones.Finder
	mixed        []complex128
	interpolator burst.Interpolator
}

func newChannelFilter() channelFilter { return channelFilter{spurs: tones.NewFinder(pairBits)} }

// read returns n bits' samples, from bit first of l's frame on, without DC, spurs,
// CFO and GMSK's quarter turn a bit. Beyond the buffer lie zeros. The result
// holds until the next call.
func (f *channelFilter) read(b *burst.Buffer, channel int, l burst.Lock, first, n int) []complex128 {
	bitLen := l.Period / frameBits
	start := l.At - float64(b.From) + float64(first)*bitLen
	bits := f.interpolator.Resample(kernel(), start, bitLen, n, func(input []complex64, from int) {
		f.mix(input, b.Channels[channel], from, l)
	})
	nco.Mix(bits, 1, -0.25)
	f.spurs.Remove(bits, tones.Limits{MaxTones: maxSpurs, ToneShare: spurShare, DCShare: 1})
	return bits
}

// mix stores in input what x holds from sample from on, upright and centred on l's carrier.
func (f *channelFilter) mix(input []complex64, x []complex128, from int, l burst.Lock) {
	begin, end := max(from, 0), min(from+len(input), len(x))
	if begin >= end {
		return
	}
	f.mixed = append(f.mixed[:0], x[begin:end]...)
	tones.RemoveDC(f.mixed)
	if l.Inverted {
		for i, z := range f.mixed {
			f.mixed[i] = cmplx.Conj(z)
		}
	}
	nco.Mix(f.mixed, 1, -l.CFOHz/rateHz)
	for i, z := range f.mixed {
		input[begin-from+i] = complex64(z)
	}
}
