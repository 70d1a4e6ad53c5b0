package training

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// A noise probe is a sixth difference, which cancels the signal even where
	// the timing moves from one period to the next.
	probePeriods = 7
	// The first noise level is the median of initialProbes, so interference in a few does not count.
	initialProbes = 16
	// noiseFloor, relative to the signal, is the rounding of 32-bit samples.
	noiseFloor = 1e-14
	// levelWeight is that of each new value in the running levels of signal and
	// noise, which then rest on as many values as the first noise level.
	levelWeight = 1.0 / 16
	// One probe counts for at most maxNoiseRise times the level, since it may lie
	// across a jump or under interference.
	maxNoiseRise = 4

	// The power of noise in a line is exponential. So its meanQuantile, 1 − 1/e,
	// is its mean, and it exceeds probeToneRatio times that in 6 lines of a million.
	meanQuantile, probeToneRatio = 0.63, 12
	// A line holds a tone if its residual over n folds is toneRatio + toneRatioFolds/n
	// times the median line's: the fewer the folds, the more noise alone varies.
	// It must also exceed toneLineShare of the line's own power, as phase noise
	// leaves a residual in proportion to that.
	toneRatio, toneRatioFolds, toneLineShare = 4, 24, 1e-3
	// A line within dcGuard cycles a fold of the receiver's DC is left out.
	// Further off, folding puts what remains of the DC 22 dB down.
	dcGuard = 4
)

// probeFilter takes a high-order difference across periods. That cancels anything
// that repeats or changes slowly, however distorted, and leaves the noise, whose
// power per sample is then the mean power of the lines.
func probeFilter(period, periods int, freq float64, front frontEnd) *combFilter {
	weights := make([]float64, periods)
	sign := 1
	for p := range weights {
		weights[p] = float64(sign * combin.Binomial(periods-1, p))
		sign = -sign
	}
	floats.Scale(math.Sqrt(float64(period))/floats.Norm(weights, 2), weights)
	c := newCombFilter(period, weights, freq, front)

	// A Hann window, 1 − cos, keeps a tone to a few lines.
	const hannPower = 1.5
	turns := make([]complex128, period)
	nco.Fill(turns, 1, 1/float64(period))
	for i := range c.ramp {
		c.ramp[i] = scalar.Scale(c.ramp[i], (1-real(turns[i]))/math.Sqrt(hannPower))
	}
	return c
}

// noiseLevel returns the mean of a probe's powers, leaving out tones.
func noiseLevel(powers []float64) float64 {
	limit := probeToneRatio * scalar.Quantile(powers, meanQuantile)
	var sum, n float64
	for _, p := range powers {
		if p <= limit {
			sum, n = sum+p, n+1
		}
	}
	return sum / n
}

// A noiseModel is the running knowledge of noise and tones, from which each
// line gets its weight.
type noiseModel struct {
	foldSamples float64
	floor       float64
	power       []float64 // per sample, by channel
	initial     []float64 // power as it was under the template; the weights keep to it
	// residuals is the mean square of what the template leaves of each line, and
	// steadyTones the power of a tone that stands still on it. Both are [rx][line].
	residuals, steadyTones [][]float64
	toneRatio              float64 // times the median, from which a residual is a tone
}

func (t *tracker) newNoiseModel(l *lock, folds foldSet, residuals [][]float64) noiseModel {
	m := noiseModel{
		foldSamples: float64(t.foldSamples()),
		residuals:   residuals,
		toneRatio:   toneRatio + toneRatioFolds/float64(len(folds.spans)),
	}
	for _, row := range l.lines {
		m.floor = max(m.floor, noiseFloor*floats.Sum(powers(row)))
		m.steadyTones = append(m.steadyTones, make([]float64, t.period))
	}
	m.power = t.probeNoise(&lock{loop: l.loop, front: l.front, noise: m}, folds.spans)
	m.initial = slices.Clone(m.power)
	return m
}

// probeNoise returns each channel's noise over the spans, per sample.
func (t *tracker) probeNoise(l *lock, spans []span) (power []float64) {
	from, to := spans[0].start, spans[len(spans)-1].end
	probe := probeFilter(t.period, clamp(int(to-from)/t.period, 2, probePeriods), l.loop.freq, l.front)
	levels := make([][]float64, t.window.Channels())
	ws := t.workspaces[0]
	for n := range initialProbes {
		// Where there are more probes than spans, they spread through each.
		s, part := spans[n*len(spans)/initialProbes], n*len(spans)%initialProbes
		start := min(s.start+int64(part*s.periods/initialProbes*t.period), to-probe.samples())
		for v, row := range ws.fold(ws.lines, probe, start) {
			levels[v] = append(levels[v], noiseLevel(powers(row)))
		}
	}
	for _, probed := range levels {
		power = append(power, max(median(probed), l.noise.floor))
	}
	return power
}

// weights returns the inverse variance of each line of a fold.
func (m *noiseModel) weights(lines [][]complex128, freq float64) [][]float64 {
	period := len(lines[0])
	weights := make([][]float64, len(lines))
	for v, residuals := range m.residuals {
		weights[v] = make([]float64, period)
		noise := m.initial[v] / m.foldSamples
		usual := max(median(residuals), noise)
		for i, residual := range residuals {
			switch {
			case m.steadyTones[v][i] > 0:
				weights[v][i] = 0
			case residual > m.toneRatio*usual+toneLineShare*scalar.Power(lines[v][i]):
				weights[v][i] = usual / residual / noise
			default:
				weights[v][i] = 1 / noise
			}
		}
		if period%2 == 0 {
			weights[v][0] = 0 // at half the sample rate, a line's frequency has no sign
		}
		if i, offset := dcLine(period, freq); math.Abs(offset)*m.foldSamples < dcGuard {
			weights[v][i] = 0
		}
	}
	return weights
}

// A residualCheck is what one fold shows besides its fit.
type residualCheck struct {
	noise     []float64    // [rx], per sample
	residuals [][]float64  // [rx][line], the power that the template leaves
	sums      []complex128 // [rx], the correlation with the template
}

// checkResiduals examines the fold that ws has just fitted.
func (ws *workspace) checkResiduals(t *template, f fit, probe *combFilter, start int64) *residualCheck {
	c := &residualCheck{sums: slices.Clone(ws.parts), residuals: t.residuals(ws.lines, f)}
	for _, row := range ws.fold(ws.lines, probe, start) {
		c.noise = append(c.noise, noiseLevel(powers(row)))
	}
	return c
}

func (m *noiseModel) update(c *residualCheck) {
	for v, noise := range c.noise {
		smooth(&m.power[v], clamp(noise, m.floor, maxNoiseRise*m.power[v]), levelWeight)
		floats.Scale(1-levelWeight, m.residuals[v])
		floats.AddScaled(m.residuals[v], levelWeight, c.residuals[v])
	}
}

// relative returns the noise now over what the weights expect, for channels
// with these shares of the template's energy.
func (m *noiseModel) relative(shares []float64) float64 {
	var sum float64
	for v, share := range shares {
		sum += share * m.power[v] / m.initial[v]
	}
	return sum
}

// meanPower returns the noise for each sample and channel.
func (m *noiseModel) meanPower() float64 { return floats.Sum(m.power) / float64(len(m.power)) }
