package wifi

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	maxTones = 4
	// dominantShare of the power is more than any line of a preamble holds.
	dominantShare = 0.12
)

// A toneFinder finds spectral lines in runs of up to a fixed length.
type toneFinder struct {
	spectrum []complex128
}

func newToneFinder(longest int) *toneFinder {
	return &toneFinder{make([]complex128, 1<<bits.Len(uint(longest-1)))}
}

// strongest returns the frequency of the periodogram's peak in radians a sample,
// if |Σ x[n]·exp(−jωn)|² there exceeds threshold.
func (t *toneFinder) strongest(x []complex128, threshold float64) (radians float64, ok bool) {
	clear(t.spectrum[copy(t.spectrum, x):])
	var peak float64
	for k, v := range fourier.CoefficientsRadix2(t.spectrum) {
		if p := scalar.Power(v); p > peak {
			peak, radians = p, 2*math.Pi*float64(k)/float64(len(t.spectrum))
		}
	}
	const betweenBins = 4 / (math.Pi * math.Pi) // the least that a bin shows of a tone
	if !(peak > betweenBins*threshold) {
		return 0, false
	}
	// Newton's method on the logarithm of the periodogram, whose main lobe is concave.
	for range 3 {
		var s0, s1, s2 complex128
		z, step := complex128(1), cmplx.Rect(1, -radians)
		for n, v := range x {
			v *= z
			m := complex(float64(n), 0)
			s0, s1, s2, z = s0+v, s1+m*v, s2+m*m*v, z*step
		}
		peak = scalar.Power(s0)
		if curvature := real(s2/s0 - s1*s1/(s0*s0)); curvature > 0 {
			radians += imag(s1/s0) / curvature
		}
	}
	return radians, peak > threshold
}

// removeDominant takes DC and the tones that stand above a packet out of x, and
// returns the tones' frequencies.
func (t *toneFinder) removeDominant(x []complex128) (tones []float64) {
	removeMean(x)
	for len(tones) < maxTones {
		radians, ok := t.strongest(x, dominantShare*scalar.Energy(x)*float64(len(x)))
		if !ok {
			break
		}
		tones = append(tones, radians)
		rotate(x, -radians)
		removeMean(x)
		rotate(x, radians)
		removeMean(x)
	}
	return tones
}

func removeMean(x []complex128) {
	cmplxs.AddConst(-cmplxs.Sum(x)/complex(float64(len(x)), 0), x)
}
