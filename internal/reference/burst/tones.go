package burst

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// maxTones bounds the cost of a block, at one transform for each.
	maxTones = 8
	// A bin is a tone if it holds toneShare of a whole block's energy. That is 80
	// times the mean, which no signal that fills a fair part of the band reaches.
	toneShare = 0.02
	// DC is expected, and is in one known bin, so a fifth of that will do.
	dcShare = 0.004
)

// A toneRemover is the scratch space of remove.
type toneRemover struct {
	plan           *fft.Plan
	spectrum, tone []complex128
}

// remove subtracts the strongest tones one by one. Fitting each block afresh
// follows spurs that drift, and unlike a notch filter delays nothing.
func (r *toneRemover) remove(x []complex128) {
	n := len(x)
	if len(r.tone) != n {
		*r = toneRemover{fft.New(n), make([]complex128, n), make([]complex128, n)}
	}
	for range maxTones {
		r.plan.Forward(r.spectrum, x)
		var bin int
		var peak, total float64
		for i, z := range r.spectrum {
			power := scalar.Power(z)
			total += power
			if power > peak {
				bin, peak = i, power
			}
		}
		wholeBlock := total * blockLen / float64(n)
		switch {
		case peak > toneShare*wholeBlock:
			r.subtract(x, r.interpolate(bin)/float64(n))
		case scalar.Power(r.spectrum[0]) > dcShare*wholeBlock:
			r.subtract(x, 0)
			return
		default:
			return
		}
	}
}

// interpolate places a tone between bins, where X(k) ∝ 1/(place − k): Jacobsen
// and Kootsookos, "Fast, Accurate Frequency Estimators", 2007.
func (r *toneRemover) interpolate(bin int) float64 {
	n := len(r.spectrum)
	below, at, above := r.spectrum[(bin+n-1)%n], r.spectrum[bin], r.spectrum[(bin+1)%n]
	shift := real((below - above) / (2*at - below - above))
	if !(math.Abs(shift) < 1) {
		shift = 0
	}
	return float64(bin) + shift
}

// subtract takes out the least-squares tone of a frequency in cycles per sample.
func (r *toneRemover) subtract(x []complex128, freq float64) {
	nco.Fill(r.tone, 1, freq)
	var sum complex128
	for i, z := range x {
		sum += z * cmplx.Conj(r.tone[i])
	}
	amplitude := scalar.Scale(sum, 1/float64(len(x)))
	for i := range x {
		x[i] -= amplitude * r.tone[i]
	}
}
