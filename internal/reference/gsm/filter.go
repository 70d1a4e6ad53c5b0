package gsm

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The channel filter is 6 dB down at cutoffHz, and shut by half the bit rate.
	// So one sample a bit holds all that it passes, at any timing.
	cutoffHz     = 95e3
	filterLen    = 48
	kaiserBeta   = 5
	filterPhases = 32

	// maxCFOHz keeps the channel within the 0.42 of the rate that a resampler leaves flat.
	maxCFOHz = 0.42*rateHz - cutoffHz

	// A line with spurShare of a frame's filtered energy is a spur. The FCCH has
	// 0.014, and the lines of a carrier full of dummy bursts up to 0.045.
	spurShare = 0.08
	maxSpurs  = 4
)

// filterBank returns the channel filter, a Kaiser-windowed sinc, at each fraction of a sample.
var filterBank = sync.OnceValue(func() vec.FIRBank {
	const width = 2 * cutoffHz / rateHz
	rows := make([][]float64, filterPhases+1)
	for phase := range rows {
		for k := range filterLen {
			t := float64(k-filterLen/2+1) - float64(phase)/filterPhases
			window := scalar.BesselI0(kaiserBeta*math.Sqrt(1-scalar.Square(2*t/filterLen))) / scalar.BesselI0(kaiserBeta)
			rows[phase] = append(rows[phase], width*scalar.Sinc(width*t)*window)
		}
	}
	return vec.NewFIRBank(rows)
})

// A channelFilter takes one carrier out of a buffer, at one sample a bit.
type channelFilter struct {
	spurs           *tones.Finder
	mixed, bits     []complex128
	input, filtered []complex64
	steps           []vec.FIRStep
}

func newChannelFilter() channelFilter { return channelFilter{spurs: tones.NewFinder(pairBits)} }

// read returns n bits' samples, from bit first of l's frame on, without DC, spurs,
// CFO and GMSK's quarter turn a bit. Beyond the buffer lie zeros. The result
// holds until the next call.
func (f *channelFilter) read(b *burst.Buffer, channel int, l burst.Lock, first, n int) []complex128 {
	bitLen := l.Period / frameBits
	start := l.At - float64(b.From) + float64(first)*bitLen
	whole, fraction := math.Floor(start), start-math.Floor(start)
	f.mix(b.Channels[channel], int(whole)-filterLen/2+1, int(float64(n)*bitLen)+filterLen+1, l)

	f.steps = resize(f.steps, n)
	for i := range f.steps {
		phases := (fraction + float64(i)*bitLen) * filterPhases
		step := uint32(phases)
		f.steps[i] = vec.FIRStep{At: step / filterPhases, Row: step % filterPhases, Weight: float32(phases - float64(step))}
	}
	f.filtered, f.bits = resize(f.filtered, n), resize(f.bits, n)
	filterBank().Filter(f.filtered, f.input, f.steps)
	for i, z := range f.filtered {
		f.bits[i] = complex128(z)
	}
	nco.Mix(f.bits, 1, -0.25)
	f.spurs.Remove(f.bits, tones.Limits{MaxTones: maxSpurs, ToneShare: spurShare, DCShare: 1})
	return f.bits
}

// mix sets f.input to n samples of x from sample from on, upright and centred on l's carrier.
func (f *channelFilter) mix(x []complex128, from, n int, l burst.Lock) {
	f.input = resize(f.input, n)
	clear(f.input)
	begin, end := max(from, 0), min(from+n, len(x))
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
		f.input[begin-from+i] = complex64(z)
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
