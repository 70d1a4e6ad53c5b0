package training

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	probePeriods = 7
	trainProbes  = 16
	// noiseFloor, relative to the signal, is the rounding of 32-bit samples.
	noiseFloor = 1e-14
	// memory is the weight of each new probe in the running estimates.
	memory = 1.0 / 16
	// A line within dcGuard cycles a fold of the receiver's DC is left out.
	dcGuard = 4
)

// probeComb takes a high-order difference across periods. That cancels anything
// that repeats or changes slowly, however distorted, and leaves the noise, whose
// power per sample is then the mean power of the lines.
func probeComb(period, periods int, freq float64, front frontEnd) *comb {
	weights := make([]float64, periods)
	for p := range weights {
		weights[p] = float64(combin.Binomial(periods-1, p) * (1 - p%2*2))
	}
	floats.Scale(math.Sqrt(float64(period))/floats.Norm(weights, 2), weights)
	c := newComb(period, weights, freq, front)
	hann := make([]complex128, period) // keeps a tone to a few lines
	fillTurns(hann, 1, 1/float64(period))
	for i := range c.ramp {
		c.ramp[i] = scalar.Scale(c.ramp[i], (1-real(hann[i]))/math.Sqrt(1.5))
	}
	return c
}

// noiseLevel returns the mean of a probe's powers, leaving out tones.
func noiseLevel(powers []float64) float64 {
	limit := 12 * quantile(powers, 0.63)
	var sum, n float64
	for _, p := range powers {
		if p <= limit {
			sum, n = sum+p, n+1
		}
	}
	return sum / n
}

// trust is the running knowledge of noise and interference, from which each
// line gets its weight.
type trust struct {
	foldSamples float64
	floor       float64
	noise       []float64 // per sample, by channel
	trained     []float64 // noise as it was in training; the weights keep to it
	// scatter is the mean square of what the template leaves of each line, and
	// steady the power of a tone that stands still on it.
	scatter, steady [][]float64
	outlier         float64 // times the median at which scatter is a tone
}

func (t *tracker) newTrust(l *lock, folds training, scatter [][]float64) trust {
	tr := trust{foldSamples: float64(t.foldSamples()), scatter: scatter, outlier: 4 + 24/float64(len(folds.slots))}
	first, end := folds.slots[0].start, l.end(folds.slots[len(folds.slots)-1])
	probe := probeComb(t.period, min(probePeriods, max(2, int(end-first)/t.period)), l.freq, l.front)
	levels := make([][]float64, len(l.lines))
	for _, row := range l.lines {
		tr.floor = max(tr.floor, noiseFloor*floats.Sum(powers(row)))
		tr.steady = append(tr.steady, make([]float64, t.period))
	}
	f := t.folders[0]
	for n := range trainProbes {
		start := min(folds.slots[n*len(folds.slots)/trainProbes].start, end-probe.samples())
		for v, row := range f.fold(f.lines, probe, start) {
			levels[v] = append(levels[v], noiseLevel(powers(row)))
		}
	}
	for _, l := range levels {
		noise := max(median(l), tr.floor)
		tr.noise, tr.trained = append(tr.noise, noise), append(tr.trained, noise)
	}
	return tr
}

// weights returns the inverse variance of each line of a fold.
func (tr *trust) weights(lines [][]complex128, freq float64) [][]float64 {
	period := len(lines[0])
	weights := make([][]float64, len(lines))
	for v, scatter := range tr.scatter {
		weights[v] = make([]float64, period)
		noise := tr.trained[v] / tr.foldSamples
		usual := max(median(scatter), noise)
		for i, s := range scatter {
			switch {
			case tr.steady[v][i] > 0:
			case s > tr.outlier*usual+1e-3*scalar.Power(lines[v][i]):
				weights[v][i] = usual / s / noise
			default:
				weights[v][i] = 1 / noise
			}
		}
		if period%2 == 0 {
			weights[v][0] = 0 // at half the sample rate, a line's frequency has no sign
		}
		if i, offset := dcLine(period, freq); math.Abs(offset)*tr.foldSamples < dcGuard {
			weights[v][i] = 0
		}
	}
	return weights
}

// A checkup is a closer look at one fold: the noise, and what the template leaves.
type checkup struct {
	noise []float64
	left  [][]float64
	sums  []complex128
}

// checkup examines the fold that f has just fitted.
func (f *folder) checkup(t *template, fit fit, probe *comb, start int64) *checkup {
	c := &checkup{sums: slices.Clone(f.parts), left: t.leaves(f.lines, fit)}
	for _, row := range f.fold(f.lines, probe, start) {
		c.noise = append(c.noise, noiseLevel(powers(row)))
	}
	return c
}

func (tr *trust) update(c *checkup) {
	for v, noise := range c.noise {
		// A probe across a jump or a burst must not count for much.
		tr.noise[v] += memory * (min(max(noise, tr.floor), 4*tr.noise[v]) - tr.noise[v])
		floats.Scale(1-memory, tr.scatter[v])
		floats.AddScaled(tr.scatter[v], memory, c.left[v])
	}
}

// relativeNoise returns the noise now over what the weights expect.
func (tr *trust) relativeNoise(shares []float64) float64 {
	var sum float64
	for v, share := range shares {
		sum += share * tr.noise[v] / tr.trained[v]
	}
	return sum
}
