// Package tones finds spectral lines, such as DC and spurs, in a block of samples
// and subtracts them. Fitting each block afresh follows spurs that drift, and
// unlike a notch filter delays nothing. Frequencies are in cycles per sample.
package tones

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// newtonSteps bring an error of half a bin to far below that of any noise.
	newtonSteps = 3
)

// A Finder holds the FFT and scratch space for blocks up to one length. It is
// quickest on blocks whose length is that of the FFT, and is not safe for concurrent use.
type Finder struct {
	plan           *fft.Plan
	work, spectrum []complex128
	ramp           []complex128 // 0, 1, 2, …; made on first use
}

// NewFinder returns a Finder whose FFT is the first power of two from longest on.
func NewFinder(longest int) *Finder {
	n := 1 << bits.Len(uint(longest-1))
	return &Finder{plan: fft.New(n), work: make([]complex128, n), spectrum: make([]complex128, n)}
}

// Limits say what Remove takes out. Shares are of the energy still in the block.
type Limits struct {
	MaxTones  int     // at least 1
	ToneShare float64 // a line with more than this is a tone
	DCShare   float64 // DC with more than this goes too
}

// Remove subtracts the strongest tones from x one by one, and returns their
// frequencies. DC counts among them if it is as strong. It takes one FFT, and one
// more for each tone. A block that holds NaN or infinity becomes zeros.
func (f *Finder) Remove(x []complex128, l Limits) (freqs []float64) {
	energy := vec.Energy(x)
	if !scalar.Finite(energy) {
		clear(x)
		return nil
	}
	for found := true; found && len(freqs) < l.MaxTones; {
		var freq float64
		freq, found = f.Strongest(x, l.ToneShare*energy)
		sum := f.spectrum[0]
		if found {
			freqs = append(freqs, freq)
			f.subtract(x, freq)
			energy, sum = vec.Energy(x), vec.Total(x)
		}
		if dcEnergy := scalar.Power(sum) / float64(len(x)); dcEnergy > l.DCShare*energy {
			RemoveDC(x)
			energy -= dcEnergy
		}
	}
	return freqs
}

// RemoveDC subtracts the mean from x.
func RemoveDC(x []complex128) {
	cmplxs.AddConst(-vec.Total(x)/complex(float64(len(x)), 0), x)
}

// subtract takes out the least-squares fit of a tone.
func (f *Finder) subtract(x []complex128, freq float64) {
	tone := f.work[:len(x)]
	nco.Fill(tone, 1, freq)
	amplitude := scalar.Scale(vec.ConjDot(tone, x), 1/float64(len(x)))
	vec.AddScaled(x, -amplitude, tone)
}

// Strongest returns the frequency, from −½ to ½, of the periodogram's peak. It
// reports whether the energy of that tone, |Σ x[n]·exp(−j2π·freq·n)|²/len(x),
// exceeds minEnergy.
func (f *Finder) Strongest(x []complex128, minEnergy float64) (freq float64, ok bool) {
	padded := len(x) < f.plan.Len()
	input := x
	if padded {
		input = f.work
		clear(input[copy(input, x):])
	}
	peak := vec.PeakPower(f.plan.Forward(f.spectrum, input))
	threshold := minEnergy * float64(len(x))
	// A tone midway between two bins shows least, and the less for less padding.
	scalloping := scalar.Sinc(0.5 * float64(len(x)) / float64(f.plan.Len()))
	if !(peak > scalloping*scalloping*threshold) {
		return 0, false
	}
	bin, peak := 0, 0.0
	for k, v := range f.spectrum {
		if p := scalar.Power(v); p > peak {
			bin, peak = k, p
		}
	}
	if padded {
		freq, peak = f.climb(x, float64(bin)/float64(f.plan.Len()))
	} else {
		freq, peak = interpolate(f.spectrum, bin)
	}
	return freq - math.Round(freq), peak > threshold
}

// interpolate returns the place and height of the peak near a bin, from the bins
// either side (Jacobsen's estimator). It needs X[k] ∝ 1/(place − k), which holds
// only without zero padding.
func interpolate(spectrum []complex128, bin int) (freq, peak float64) {
	n := len(spectrum)
	below, at, above := spectrum[(bin+n-1)%n], spectrum[bin], spectrum[(bin+1)%n]
	shift := real((below - above) / (2*at - below - above))
	if !(math.Abs(shift) < 1) {
		shift = 0
	}
	gain := scalar.Sinc(min(math.Abs(shift), 0.5))
	return (float64(bin) + shift) / float64(n), scalar.Power(at) / (gain * gain)
}

// climb returns the place and height of the peak near start, by Newton's method
// on the logarithm of the periodogram, whose main lobe is concave.
func (f *Finder) climb(x []complex128, start float64) (freq, peak float64) {
	for n := len(f.ramp); n < len(x); n++ {
		f.ramp = append(f.ramp, complex(float64(n), 0))
	}
	turned, ramp := f.work[:len(x)], f.ramp[:len(x)]
	freq = start
	for range newtonSteps {
		// sₖ = Σ nᵏ·x[n]·exp(−j2π·freq·n)
		vec.Rotate(turned, x, 1, scalar.Turn(-freq))
		s0, s1 := vec.Total(turned), vec.ConjDot(ramp, turned)
		vec.Mul(turned, turned, ramp)
		s2 := vec.ConjDot(ramp, turned)
		peak = scalar.Power(s0)
		if curvature := real(s2/s0 - s1*s1/(s0*s0)); curvature > 0 {
			freq += imag(s1/s0) / curvature / (2 * math.Pi)
		}
	}
	return freq, peak
}
