package phasenoise

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// The window is sin⁴ (Harris, Proc. IEEE 66, 1978). Its side lobes fall by 30 dB an
// octave, faster than any oscillator's noise.
const (
	// lobeBins is half the width of its main lobe.
	lobeBins = 3
	// independentBins is what each bin of a wide band counts for: (Σw²)²/(N·Σw⁴).
	independentBins = 0.38
	// Segments start 1/hopsPerSegment of their length apart. One that overlaps
	// the last by that much counts for overlappedShare of a fresh one.
	hopsPerSegment, overlappedShare = 4, 2.0 / 3
	// Below lowestBin, the window's width and the removal of the trend bias the density.
	lowestBin = 5
)

// A spectrum is the mean of the periodograms of segments of one length (Welch, IEEE
// Trans. Audio and Electroacoustics 15, 1967). Densities are two-sided, and by bin.
type spectrum struct {
	binHz float64
	// The spectrum is valid for the points from lowHz to highHz.
	lowHz, highHz float64
	// phase and amplitude show the lines. noise is the phase's density as the curve takes it.
	phase, amplitude, noise []float64
	// floor is all that is not the oscillators', and white the part that surely adds to noise.
	floor, white []float64
	// masked bins hold a line.
	masked []bool

	segments, fresh float64
	// The sums of the segments' levels and of their squares show if a few outweigh the rest.
	levels, squaredLevels float64
}

func newSpectrum(binHz float64, bins int) *spectrum {
	row := func() []float64 { return make([]float64, bins) }
	return &spectrum{binHz: binHz, phase: row(), amplitude: row(), noise: row(), floor: row(), white: row(), masked: make([]bool, bins)}
}

// count notes a segment whose density is about level, and which counts for that share of a fresh one.
func (s *spectrum) count(level, share float64) {
	s.segments, s.fresh = s.segments+1, s.fresh+share
	s.levels, s.squaredLevels = s.levels+level, s.squaredLevels+level*level
}

// averages returns how many independent, equally strong periodograms the spectrum is worth.
func (s *spectrum) averages() float64 {
	if s.squaredLevels == 0 {
		return 1
	}
	return max(1, s.fresh*s.levels*s.levels/(s.segments*s.squaredLevels))
}

// finished returns a copy with means for the sums. It undoes a filter that passed response(hz) of the power.
func (s spectrum) finished(response func(hz float64) float64) *spectrum {
	for _, row := range []*[]float64{&s.phase, &s.amplitude, &s.noise, &s.floor, &s.white} {
		*row = slices.Clone(*row)
	}
	s.masked = slices.Clone(s.masked)
	for k := range s.phase {
		scale := 1 / (s.segments * response(s.hz(k)))
		s.phase[k] *= scale
		s.amplitude[k] *= scale
		s.noise[k] *= scale
		s.floor[k] *= scale
	}
	return &s
}

func (s *spectrum) hz(bin int) float64 { return float64(bin) * s.binHz }

// A transformer takes the trend out of segments of one length, and transforms them.
type transformer struct {
	plan   *fft.Plan
	window []float64 // of unit energy
	// trends are polynomials of rising degree, orthonormal under the window.
	trends  [][]float64
	in, out []complex128
}

func newTransformer(n, degree int) *transformer {
	t := &transformer{plan: fft.New(n), window: make([]float64, n), in: make([]complex128, n), out: make([]complex128, n)}
	trend := make([]float64, n)
	for i := range n {
		sin := math.Sin(math.Pi * (float64(i) + 0.5) / float64(n))
		t.window[i], trend[i] = sin*sin*sin*sin, 1
	}
	floats.Scale(1/floats.Norm(t.window, 2), t.window)
	for range degree + 1 {
		t.detrend(trend)
		floats.Scale(1/math.Sqrt(t.dot(trend, trend)), trend)
		t.trends = append(t.trends, slices.Clone(trend))
		for i := range trend {
			trend[i] *= float64(i - n/2)
		}
	}
	return t
}

func (t *transformer) dot(a, b []float64) (sum float64) {
	for i, w := range t.window {
		sum += w * a[i] * b[i]
	}
	return sum
}

func (t *transformer) detrend(x []float64) {
	for _, trend := range t.trends {
		floats.AddScaled(x, -t.dot(x, trend), trend)
	}
}

// transform takes two real segments through one FFT, for bin to read. It overwrites them.
func (t *transformer) transform(a, b []float64) {
	t.detrend(a)
	t.detrend(b)
	for i, w := range t.window {
		t.in[i] = complex(w*a[i], w*b[i])
	}
	t.plan.Forward(t.out, t.in)
}

// bin returns bin k of each segment. Its power is the density times the rate.
func (t *transformer) bin(k int) (a, b complex128) {
	upper, lower := t.out[k], cmplx.Conj(t.out[(len(t.out)-k)%len(t.out)])
	return scalar.Scale(upper+lower, 0.5), (upper - lower) * -0.5i
}

const (
	// kinkSigmas is seldom reached by noise, even against a scatter from kinkProbes values.
	kinkSigmas, kinkProbes = 6.5, 64
	// A kink spreads over two lags, so a segment of minKinkLags leaves the median alone.
	minKinkLags = 16
	// leastKink is above the rounding of a phase, and below any noise.
	leastKink = 1e-7
)

// kinked reports whether a phase record holds a hop, a step or a glitch: a second
// difference, at any time scale, that its noise does not explain. One such event
// would outweigh the noise of all other segments.
func kinked(phase []float64) bool {
	var room [2 * kinkProbes]float64
	for lag := 1; lag*minKinkLags <= len(phase); lag *= 4 {
		n := len(phase) - 2*lag
		bend := func(i int) float64 { return (phase[i+2*lag] - phase[i+lag]) - (phase[i+lag] - phase[i]) }
		probes := room[:0]
		for i := 0; i < n; i += max(1, n/kinkProbes) {
			probes = append(probes, bend(i))
		}
		drift := scalar.Median(probes)
		for i, p := range probes {
			probes[i] = math.Abs(p - drift)
		}
		limit := max(kinkSigmas*scalar.Median(probes)/scalar.MedianOfHalfNormal, leastKink)
		for i := range n {
			if !(math.Abs(bend(i)-drift) <= limit) {
				return true
			}
		}
	}
	return false
}

// medianShare is the median of a mean of so many periodograms, over its expected
// value (Wilson and Hilferty, Proc. National Academy of Sciences 17, 1931).
func medianShare(averages float64) float64 { return math.Pow(1-1/(9*averages), 3) }

func decibels(power float64) float64 { return 10 * math.Log10(power) }
