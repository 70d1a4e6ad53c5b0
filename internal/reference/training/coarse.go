package training

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// Coarse acquisition fits coarseFolds folds, foldsPerDwell to a dwell. They
	// are so short that neither the detection's frequency error nor the unknown
	// clock smears them, and enough that a few jumps do not move a median.
	coarseFolds, foldsPerDwell = 32, 4
	// After a long dwell they are only as long as gathers coarseSNR, 22 dB, so that
	// the carrier need be steady for no longer than it must.
	coarseSNR = 160
	// A fold with under audibleMatch of the best one's match is silence or
	// interference, and says nothing about the receive channels.
	audibleMatch = 0.15
	// A fold with under wholeMatch of the best in the detection's dwell holds the
	// signal only in part.
	wholeMatch = 0.6
	// Steps that differ from the median by more than these are jumps: well beyond
	// the noise of a signal that can be detected, and short of one lost sample
	// split between two steps.
	jumpCycles, jumpSamples = 0.2, 0.4
	// minSteps is the fewest that can agree with each other.
	minSteps = 2
	// A clock further off than maxClockError, 2000 ppm, is a fit hopping between equal peaks.
	maxClockError = 2e-3

	// An alias may lie aliasMargin times the search range away, so that a carrier
	// at the very edge is not lost to rounding.
	aliasMargin = 1.05
	// The clock confirms an alias that it predicts to within aliasTolerance of
	// the sample rate, a fifth of the way to where the next would be chosen.
	aliasTolerance = 0.1
)

// A coarseAcquisition is short folds from a detection on, each fitted with no
// knowledge of the clock. The steps between them give the carrier and the timing rate.
type coarseAcquisition struct {
	detection
	filter *combFilter
	// ambiguity is the delay at which the waveform matches itself: the period, or
	// half of it where the prefix is the whole symbol.
	ambiguity int
	fits      []fit

	sums  [][]complex128 // [fold][rx], of the folds that hold any signal
	steps steps          // those that are the signal's own
	jumps int            // the breaks among them
}

// steps are the changes in phase, beyond the detection's frequency, and in
// delay that lead to the numbered folds.
type steps struct{ folds, phases, delays []float64 }

func (s *steps) add(fold, phase, delay float64) {
	s.folds, s.phases, s.delays = append(s.folds, fold), append(s.phases, phase), append(s.delays, delay)
}

func (t *tracker) acquireCoarsely(d detection, front frontEnd, rough *template, periodSNR float64) *coarseAcquisition {
	periods := max(1, int(d.samples)/t.period/foldsPerDwell)
	if d.long {
		usual := t.searcher.dwell.Len() / t.period / foldsPerDwell
		periods = max(usual, int(math.Ceil(min(coarseSNR/periodSNR, float64(periods)))))
	}
	filter := d.filter(t.period, periods, front)
	size := filter.samples()
	n := int((t.window.Fill(d.start+coarseFolds*size) - d.start) / size)
	c := &coarseAcquisition{detection: d, filter: filter, ambiguity: t.period, fits: make([]fit, n)}
	if t.Waveform.Prefix() == t.Waveform.Subcarriers() {
		c.ambiguity /= 2
	}
	sums := make([][]complex128, n)
	t.onAllCores(n, func(ws *workspace, i int) {
		c.fits[i] = rough.fitAnywhere(ws, ws.fold(ws.lines, filter, d.start+int64(i)*size))
		sums[i] = slices.Clone(ws.parts)
	})
	best := bestFit(c.fits).match
	for i, f := range c.fits {
		if f.match >= audibleMatch*best {
			c.sums = append(c.sums, sums[i])
		}
	}
	return c
}

// bestFit returns the first fit with the highest match.
func bestFit(fits []fit) (best fit) {
	for _, f := range fits {
		if f.match > best.match {
			best = f
		}
	}
	return best
}

func (c *coarseAcquisition) foldSamples() float64 { return float64(c.filter.samples()) }

// findSteps sets steps and jumps, and reports whether the signal is steady for a few folds.
func (c *coarseAcquisition) findSteps() bool {
	all := c.allSteps()
	if len(all.folds) < minSteps {
		return false
	}
	usualPhase, usualDelay := median(all.phases), median(all.delays)
	for i, fold := range all.folds {
		steady := math.Abs(all.phases[i]-usualPhase) < jumpCycles && math.Abs(all.delays[i]-usualDelay) < jumpSamples
		if !steady {
			continue
		}
		if n := len(c.steps.folds); n > 0 && fold > c.steps.folds[n-1]+1 {
			c.jumps++
		}
		c.steps.add(fold, all.phases[i], all.delays[i])
	}
	return len(c.steps.folds) >= minSteps && math.Abs(usualDelay) < maxClockError*c.foldSamples()
}

// allSteps returns the steps between neighbouring folds that are both full of the signal.
func (c *coarseAcquisition) allSteps() (all steps) {
	best := bestFit(c.fits[:min(foldsPerDwell, len(c.fits))]).match
	for i := 1; i < len(c.fits); i++ {
		before, after := c.fits[i-1], c.fits[i]
		if min(before.match, after.match) > wholeMatch*best {
			phase := wrap(after.phase() - before.phase() - c.freq*c.foldSamples())
			delay := math.Remainder(after.delay-before.delay, float64(c.ambiguity))
			all.add(float64(i), phase, delay)
		}
	}
	return all
}

// anchor returns the first fold known to lie wholly within the signal, and its start.
func (c *coarseAcquisition) anchor() (fit, int64) {
	fold := c.steps.folds[0]
	return c.fits[int(fold)], c.start + int64(fold*c.foldSamples())
}

// usualMatch returns the median match of the folds that lie wholly within the signal.
func (c *coarseAcquisition) usualMatch() float64 {
	var matches []float64
	for _, fold := range c.steps.folds {
		matches = append(matches, c.fits[int(fold)].match)
	}
	return median(matches)
}

// initialLoop starts the loop at the anchor, with the mean steps as its rates.
func (c *coarseAcquisition) initialLoop(period int) loopState {
	anchor, start := c.anchor()
	periods := float64(c.filter.periods)
	return loopState{
		period: period,
		origin: start,

		timing:       -anchor.delay,
		timingPeriod: periods / 2,
		timingRate:   -stat.Mean(c.steps.delays, nil) / periods,

		phase:       anchor.phase(),
		phaseSample: float64(start) + (c.foldSamples()-1)/2,
		freq:        c.freq + stat.Mean(c.steps.phases, nil)/c.foldSamples(),
	}
}

// resolveAlias chooses among carriers a sample rate apart, where the search
// range holds more than one. Carrier and clock come from one crystal, so the
// timing rate predicts the carrier. It reports whether the choice is in doubt.
func (t *tracker) resolveAlias(loop *loopState) (doubtful bool) {
	nearestAliasHz := (1 - math.Abs(loop.freq)) * t.RateHz
	if t.CarrierHz == 0 || nearestAliasHz >= t.maxOffsetHz {
		return false
	}
	predicted := loop.timingRate / float64(t.period) * t.CarrierHz / t.RateHz
	alias := loop.freq + math.Round(predicted-loop.freq)
	if math.Abs(alias)*t.RateHz < aliasMargin*t.maxOffsetHz {
		loop.freq = alias
	}
	return math.Abs(loop.freq-predicted) > aliasTolerance
}
