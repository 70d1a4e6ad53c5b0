package training

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference"
)

// pairs describes one receive antenna's channel from each transmit antenna. c is
// the fit to lines.
func (t *tracker) pairs(lines []complex128, c channelFit) []reference.Pair {
	pairs := make([]reference.Pair, len(t.sent))
	covariance := c.covariance(lines)
	for u := range pairs {
		p, freqs := &pairs[u], t.pilotFreqs(u)
		gains := make([]float64, len(freqs))
		for k, freq := range freqs {
			gains[k] = scalar.Power(c.response(u, freq))
		}
		levelAt := func(k int) reference.Level {
			return reference.Level{Power: gains[k], Noise: covariance.varianceAt(u, freqs[k])}
		}
		p.Highest, p.Lowest = levelAt(floats.MaxIdx(gains)), levelAt(floats.MinIdx(gains))
		p.Power = floats.Sum(gains) / float64(len(gains))
		p.Noise, p.NoiseTerms = covariance.meanOver(u, freqs)
		p.Delay = peakDelay([][]complex128{t.matchedLines(c, u)}, covariance.taps-precursorTaps(covariance.taps))
	}
	return pairs
}

// pilotFreqs returns the frequencies of the subcarriers that antenna u uses.
func (t *tracker) pilotFreqs(u int) (freqs []float64) {
	pilots := t.Waveform.Pilots()[u]
	for k, x := range pilots {
		if x != 0 {
			freqs = append(freqs, math.Remainder(float64(k)/float64(len(pilots)), 1))
		}
	}
	return freqs
}

// unknowns returns the number of taps that were fitted.
func (c channelFit) unknowns() int {
	if c.normal == nil {
		return 0
	}
	return len(c.taps) * len(c.taps[0])
}

// lineVariance returns the error of a line within the band that c was not fitted to,
// from what it has left of the others. Those are smaller than their noise by the
// share of the lines that the taps take up, and a prediction is worse by as much.
func (c channelFit) lineVariance(left []complex128) float64 {
	var sum, signal, used float64
	for i, w := range c.weights {
		if w > 0 {
			power := w * scalar.Power(c.lines[i])
			sum, signal, used = sum+power*scalar.Power(left[i]), signal+power, used+1
		}
	}
	if signal == 0 {
		return math.Inf(1)
	}
	free := max(used-float64(c.unknowns()), 1) / used
	return sum / signal / (free * free)
}

// A tapCovariance is that of the errors in a channelFit's taps.
type tapCovariance struct {
	taps int // for each antenna
	// parts is in the real form of the normal equations.
	parts *mat.SymDense
}

// covariance is the inverse of the normal equations, times the misfit for each
// degree of freedom (Kay, Fundamentals of Statistical Signal Processing: Estimation
// Theory, ch. 15). So it allows for distortion as well as for noise.
func (c channelFit) covariance(lines []complex128) tapCovariance {
	taps := len(c.taps[0])
	unknowns := taps * len(c.taps)
	parts := mat.NewSymDense(2*unknowns, nil)
	if c.normal != nil {
		_ = c.normal.InverseTo(parts) // an error only says that it is ill-conditioned, which the ridge bounds
	}
	var misfit, used float64
	for i, w := range c.weights {
		if w > 0 {
			misfit, used = misfit+w*scalar.Power(lines[i]-c.lines[i]), used+1
		}
	}
	parts.ScaleSym(misfit/max(used-float64(unknowns), 1), parts)
	return tapCovariance{taps, parts}
}

// at returns E[e(l)·conj(e(k))] for the errors e in antenna u's taps.
func (c tapCovariance) at(u, l, k int) complex128 {
	i, j := u*c.taps+l, u*c.taps+k
	return complex(c.parts.At(i, j), c.parts.At(c.parts.SymmetricDim()/2+i, j))
}

// turns returns exp(j2π·freq·d) for each difference d between two taps, by d + taps.
func (c tapCovariance) turns(freq float64) []complex128 {
	turns := make([]complex128, 2*c.taps)
	nco.Fill(turns, scalar.Turn(-freq*float64(c.taps)), freq)
	return turns
}

// varianceAt returns that of antenna u's response at freq.
func (c tapCovariance) varianceAt(u int, freq float64) (variance float64) {
	turns := c.turns(freq)
	for l := range c.taps {
		for k := range c.taps {
			variance += real(c.at(u, l, k) * turns[k-l+c.taps])
		}
	}
	return max(variance, 0)
}

// meanOver returns the mean variance of antenna u's response at freqs, and how many
// independent errors that mean holds (Satterthwaite, Biometrics Bulletin, 1946).
// They are tr(M) and tr(M)²/tr(M²), where M is the covariance times the mean of
// exp(j2π·freq·(k−m)) over the frequencies.
func (c tapCovariance) meanOver(u int, freqs []float64) (variance, terms float64) {
	overlap := make([]complex128, 2*c.taps) // by k − m + taps
	for _, freq := range freqs {
		vec.AddScaled(overlap, complex(1/float64(len(freqs)), 0), c.turns(freq))
	}
	product := newLines(c.taps, c.taps)
	for l, row := range product {
		for k := range c.taps {
			x := c.at(u, l, k)
			for m := range row {
				row[m] += x * overlap[k-m+c.taps]
			}
		}
	}
	var square float64
	for l, row := range product {
		variance += real(row[l])
		for m, x := range row {
			square += real(x * product[m][l])
		}
	}
	if square <= 0 {
		return 0, 1
	}
	return variance, variance * variance / square
}
