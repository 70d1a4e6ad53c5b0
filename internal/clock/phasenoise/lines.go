package phasenoise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Noise passes for a line in at most falseAlarm of the spectra. A capture has about ten.
	falseAlarm = 2e-4
	// However many the averages, a line has minLineRatio times the noise's density.
	minLineRatio = 2
	// The noise around a line is taken from up to maxAround bins on each side, and at
	// least minAround. Each counts for aroundShare of an independent one in a median.
	minAround, maxAround, aroundShare = 3, 48, 0.25

	// A line that is added to the signal, such as a tone or what is left of DC and image,
	// is as strong in the amplitude as in the phase. A spur has under maxAmplitudeShare there.
	maxAmplitudeShare = 0.25
	// For that to show, it must pass a line's threshold over the amplitude's noise by spurMargin.
	spurMargin = 2

	// The signal's envelope copies a spur to the offsets that differ from it by a multiple
	// of the repetition rate, with under maxCopyShare of its power. Where the spur itself
	// is out of reach, minComb or more lines that are so spaced give its copies away.
	maxCopyShare, minComb = 0.06, 6
	// A strong copy gives itself away too, by having under minCrossShare in the cross-spectrum.
	minCrossShare = 0.5
	// An alias among the observations has under maxAliasShare of the spur's power.
	maxAliasShare = 0.25
	// A line's offset is good to placeBins. A strong one's is good to placeSigmas over
	// the root of its SNR in a bin, and leastPlaceBins.
	placeBins, placeSigmas, leastPlaceBins = 0.3, 3, 0.02
	// The transmitter's rate is within clockError of the nominal one.
	clockError = 1e-4
	// The ripple of an observation's phase repeats with each sample that the clocks slip.
	// It has rippleHarmonics, and is weaker than maxRipple.
	rippleHarmonics, maxRipple = 8, 1e-7

	// A line with under leastShare of the power in a bin changes nothing there.
	leastShare = 0.15

	// maxSpurs bounds the list. The strongest are kept.
	maxSpurs = 64
)

type line struct {
	hz, binHz float64
	// power is that of one sideband, and noise the density around it.
	power, noise float64
	// inPhase marks a line that is clearly a modulation of the phase.
	inPhase bool
}

// errorHz is how far the line may lie from hz.
func (l line) errorHz() float64 {
	return l.binHz * min(placeBins, leastPlaceBins+placeSigmas*math.Sqrt(l.noise*l.binHz/l.power))
}

// reachHz is how far from the line a spectrum's window leaks a tenth of the noise's density.
func (l line) reachHz(binHz float64) float64 {
	// At k bins it leaks about 1.7/k¹⁰.
	return binHz * (max(lobeBins, math.Pow(17*l.power/(l.noise*binHz), 0.1)) + 0.5)
}

// separateLines masks every line in the spectra, and returns those that are spurs.
func (a *Analyzer) separateLines(closeIn, wide []*spectrum) []summary.Spur {
	near, far := findLines(closeIn), findLines(wide)
	for i, l := range near {
		near[i].power *= a.closeIn.noiseResponse(l.hz) / a.closeIn.lineResponse(l.hz)
	}
	all := slices.Concat(near, far)
	farSpurs := slices.DeleteFunc(slices.Clone(far), func(l line) bool { return !l.inPhase || a.wide.isCopy(l, all) })
	for _, s := range closeIn {
		s.mask(near)
		a.closeIn.maskAliases(s, farSpurs)
	}
	for _, s := range wide {
		s.mask(near)
		s.mask(far)
		a.wide.maskHarmonics(s)
	}

	var spurs []line
	for _, l := range near {
		if l.inPhase && !a.closeIn.isAlias(l, far) && !a.closeIn.isRipple(l) {
			spurs = append(spurs, l)
		}
	}
	for _, l := range farSpurs {
		// Where the records meet, both may have it.
		listed := slices.ContainsFunc(near, func(n line) bool { return math.Abs(n.hz-l.hz) < l.binHz && n.power > maxAliasShare*l.power })
		inRange := l.hz > wide[0].lowHz-l.binHz && l.hz <= wide[0].highHz+l.binHz
		if inRange && !listed {
			spurs = append(spurs, l)
		}
	}

	slices.SortFunc(spurs, func(a, b line) int { return cmp.Compare(b.power, a.power) })
	list := []summary.Spur{}
	for _, l := range spurs[:min(len(spurs), maxSpurs)] {
		list = append(list, summary.Spur{OffsetHz: l.hz, DBc: decibels(l.power)})
	}
	slices.SortFunc(list, func(a, b summary.Spur) int { return cmp.Compare(a.OffsetHz, b.OffsetHz) })
	return list
}

// findLines takes each line from the first of the spectra that shows it.
func findLines(spectra []*spectrum) (lines []line) {
	for _, s := range spectra {
		for _, l := range s.lines() {
			known := func(k line) bool {
				return k.binHz < l.binHz && math.Abs(k.hz-l.hz) < k.reachHz(l.binHz) && k.power > l.power/minComb
			}
			if !slices.ContainsFunc(lines, known) {
				lines = append(lines, l)
			}
		}
	}
	return lines
}

// lines is a cell-averaging detector with a constant false-alarm rate, which takes the
// geometric mean of the two sides so that a slope is no line.
func (s *spectrum) lines() (lines []line) {
	averages := s.averages()
	var thresholds [maxAround + 1]float64
	var room [maxAround]float64
	for k := 2 * lobeBins; k < len(s.phase); k++ {
		around := min(k/2-lobeBins, len(s.phase)-1-k-lobeBins, maxAround)
		// The close-in record's last bins hold aliases.
		if around < minAround || s.lowHz == 0 && s.hz(k-1) > s.highHz {
			continue
		}
		if s.phase[k] < slices.Max(s.phase[k-lobeBins:k+lobeBins+1]) {
			continue
		}
		noiseOf := func(density []float64) float64 {
			below := scalar.Median(append(room[:0], density[k-lobeBins-around:k-lobeBins]...))
			above := scalar.Median(append(room[:0], density[k+lobeBins+1:][:around]...))
			return math.Sqrt(below*above) / medianShare(averages)
		}
		if thresholds[around] == 0 {
			ratio := distuv.F{D1: 2 * averages, D2: 2 * averages * 2 * float64(around) * aroundShare}
			thresholds[around] = max(ratio.Quantile(1-falseAlarm/float64(len(s.phase))), minLineRatio)
		}
		l := line{binHz: s.binHz, noise: noiseOf(s.phase)}
		if !(s.phase[k] > thresholds[around]*l.noise) {
			continue
		}
		amplitudeNoise := noiseOf(s.amplitude)
		var inAmplitude, inCross float64
		for i := k - lobeBins; i <= k+lobeBins; i++ {
			power := (s.phase[i] - l.noise) * s.binHz
			l.power, l.hz = l.power+power, l.hz+power*s.hz(i)
			inCross += (s.noise[i] - l.noise) * s.binHz
			inAmplitude += (s.amplitude[i] - amplitudeNoise) * s.binHz
		}
		l.hz /= l.power
		telling := s.phase[k]-l.noise > spurMargin*(thresholds[around]-1)*amplitudeNoise
		l.inPhase = telling && inAmplitude < maxAmplitudeShare*l.power && inCross > minCrossShare*l.power
		if l.power > 0 && l.noise > 0 {
			lines = append(lines, l)
		}
	}
	return lines
}

// mask marks the bins that the lines raise.
func (s *spectrum) mask(lines []line) {
	for _, l := range lines {
		if l.power > leastShare*l.noise*s.binHz {
			s.maskAround(l.hz, l.reachHz(s.binHz))
		}
	}
}

func (s *spectrum) maskAround(hz, reachHz float64) {
	for k := max(0, int(math.Ceil((hz-reachHz)/s.binHz))); k < len(s.masked) && s.hz(k) <= hz+reachHz; k++ {
		s.masked[k] = true
	}
}

func (w *Wide) repeatHz() float64 { return w.rateHz / float64(w.period) }

// maskHarmonics masks the multiples of the repetition rate. They hold whatever is wrong
// in the expected signal, and lack whatever it has absorbed.
func (w *Wide) maskHarmonics(s *spectrum) {
	for hz := w.repeatHz(); hz < s.hz(len(s.masked)); hz += w.repeatHz() {
		s.maskAround(hz, lobeBins*s.binHz+clockError*hz)
	}
}

// isCopy reports whether the signal's envelope may have made l, alone or out of another line.
func (w *Wide) isCopy(l line, all []line) bool {
	if w.period == 0 {
		return false
	}
	onHarmonic := func(hz, bins float64) bool {
		multiple := math.Round(hz/w.repeatHz()) * w.repeatHz()
		return multiple != 0 && math.Abs(hz-multiple) < bins*l.binHz+clockError*math.Abs(hz)
	}
	if onHarmonic(l.hz, 1) {
		return int(math.Round(l.hz/w.repeatHz())) != w.restored
	}
	comb := []float64{l.power}
	for _, other := range all {
		if onHarmonic(l.hz-other.hz, 2*placeBins) || onHarmonic(l.hz+other.hz, 2*placeBins) {
			comb = append(comb, other.power)
		}
	}
	least := maxCopyShare * slices.Max(comb)
	strong := slices.DeleteFunc(comb, func(power float64) bool { return power < least })
	return l.power < least || len(strong) >= minComb
}

// isAlias reports whether one of the wide lines would appear as l among the observations.
func (c *closeIn) isAlias(l line, wide []line) bool {
	return slices.ContainsFunc(wide, func(w line) bool {
		tolerance := w.errorHz() + l.errorHz()
		return w.hz*c.last.StepS > 0.5 && math.Abs(c.aliasHz(w.hz)-l.hz) < tolerance && l.power < maxAliasShare*w.power
	})
}

// maskAliases masks where the wide spurs fall among the observations. An alias may be
// too near the carrier, or the end of the spectrum, to be found as a line there.
func (c *closeIn) maskAliases(s *spectrum, wide []line) {
	for _, w := range wide {
		alias := line{hz: c.aliasHz(w.hz), noise: s.floor[len(s.floor)-1]}
		// A copy of the line can lie as near to the carrier as the alias does.
		alias.power = w.power * (c.lineResponse(w.hz) + maxCopyShare*c.lineResponse(alias.hz))
		bin := min(max(int(alias.hz/s.binHz+0.5), lowestBin), len(s.phase)-1)
		if alias.power > leastShare*s.phase[bin]*s.binHz {
			s.maskAround(alias.hz, alias.reachHz(s.binHz)+w.errorHz())
		}
	}
}

// isRipple reports whether the sample clock's slip may have made l.
func (c *closeIn) isRipple(l line) bool {
	if c.slipHz() == 0 || l.power > maxRipple {
		return false
	}
	for harmonic := 1.0; harmonic <= rippleHarmonics; harmonic++ {
		if math.Abs(c.aliasHz(harmonic*c.slipHz())-l.hz) < l.binHz {
			return true
		}
	}
	return false
}
