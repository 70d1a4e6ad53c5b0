package training

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	surveyFolds = 32
	// Steps between the survey's folds that differ from the usual one by more
	// than these are jumps.
	jumpCycles  = 0.2
	jumpSamples = 0.4
	// A clock further off than maxSlip is a fit hopping between equal peaks.
	maxSlip = 2e-3

	// A fold is as long as these allow.
	maxFoldS       = 1e-3
	maxFoldSamples = 16384
	maxSmear       = 0.5   // samples that the clock slips within it
	maxWander      = 0.04  // cycles of phase noise from one to the next
	maxSweep       = 0.002 // cycles a fold that the carrier drifts from one to the next
	minCaptureFold = 24    // folds in the whole signal
	// But it is long enough to gather this SNR, at which its phase and delay are Gaussian.
	minFoldSNR = 200
)

// A survey is short folds from a sighting on, fitted with no knowledge of the clock.
type survey struct {
	sighting
	comb *comb
	// repeat is the period, or half of it where the prefix is the whole symbol.
	repeat int
	fits   []fit
	sums   [][]complex128 // [fold][rx], of the folds that hold any signal

	// The steps in phase and delay that lead to these folds are the signal's own.
	folds, phases, delays []float64
	jumps                 int
}

func (t *tracker) newSurvey(s sighting, front frontEnd, rough *template) *survey {
	short := meanComb(t.period, max(1, int(s.samples)/t.period/4), s.freq, front)
	size := short.samples()
	n := int((t.window.Fill(s.start+surveyFolds*size) - s.start) / size)
	v := &survey{sighting: s, comb: short, fits: make([]fit, n), sums: make([][]complex128, n)}
	if v.repeat = t.period; t.Waveform.Prefix() == t.Waveform.Subcarriers() {
		v.repeat /= 2
	}
	t.onAllCores(n, func(f *folder, i int) {
		v.fits[i] = rough.fitAnywhere(f, f.fold(f.lines, short, s.start+int64(i)*size))
		v.sums[i] = slices.Clone(f.parts)
	})
	// Silence and bursts of interference say nothing about the channels.
	best := slices.MaxFunc(v.fits, func(a, b fit) int { return cmp.Compare(a.match, b.match) }).match
	for i := n - 1; i >= 0; i-- {
		if !(v.fits[i].match >= 0.15*best) {
			v.sums = slices.Delete(v.sums, i, i+1)
		}
	}
	return v
}

func (v *survey) foldSamples() float64 { return float64(v.comb.samples()) }

// findSteps reports whether the signal keeps its course for a few folds.
func (v *survey) findSteps() bool {
	var best float64
	for _, f := range v.fits[:min(4, len(v.fits))] {
		best = max(best, f.match)
	}
	var folds, phases, delays []float64
	for i := 1; i < len(v.fits); i++ {
		if before, f := v.fits[i-1], v.fits[i]; min(before.match, f.match) > 0.6*best {
			folds = append(folds, float64(i))
			phases = append(phases, wrap(f.phase()-before.phase()-v.freq*v.foldSamples()))
			delays = append(delays, math.Remainder(f.delay-before.delay, float64(v.repeat)))
		}
	}
	if len(folds) < 2 {
		return false
	}
	usualPhase, usualDelay := median(phases), median(delays)
	for i, fold := range folds {
		if math.Abs(phases[i]-usualPhase) < jumpCycles && math.Abs(delays[i]-usualDelay) < jumpSamples {
			if n := len(v.folds); n > 0 && fold > v.folds[n-1]+1 {
				v.jumps++
			}
			v.folds, v.phases, v.delays = append(v.folds, fold), append(v.phases, phases[i]), append(v.delays, delays[i])
		}
	}
	return len(v.folds) >= 2 && math.Abs(usualDelay) < maxSlip*v.foldSamples()
}

// anchor returns the first fold known to lie wholly within the signal, and its start.
func (v *survey) anchor() (fit, int64) {
	return v.fits[int(v.folds[0])], v.start + int64(v.folds[0]*v.foldSamples())
}

// chart returns the signal's course, and whether the carrier's alias is in doubt.
func (t *tracker) chart(v *survey) (c course, doubtful bool) {
	anchor, start := v.anchor()
	c = course{
		period: t.period, origin: start,
		at: float64(v.comb.periods) / 2, lead: -anchor.delay, slip: -stat.Mean(v.delays, nil) / float64(v.comb.periods),
		sample: float64(start) + (v.foldSamples()-1)/2, phase: anchor.phase(), freq: v.freq + stat.Mean(v.phases, nil)/v.foldSamples(),
	}
	// Where the range is wider than the sample rate, the clock tells the aliases apart.
	if t.CarrierHz != 0 && (1-math.Abs(c.freq))*t.SampleRateHz < t.MaxOffsetHz {
		expected := c.slip / float64(t.period) * t.CarrierHz / t.SampleRateHz
		alias := c.freq + math.Round(expected-c.freq)
		if math.Abs(alias)*t.SampleRateHz < 1.05*t.MaxOffsetHz {
			c.freq = alias
		}
		return c, math.Abs(c.freq-expected) > 0.1
	}
	return c, false
}

// periodsAhead returns about how long the signal lasts, in periods, up to most.
func (t *tracker) periodsAhead(v *survey, rough *template, most float64) float64 {
	anchor, start := v.anchor()
	f, size := t.folders[0], v.comb.samples()
	for end := t.window.Fill(start + int64(most)*int64(t.period)); end-size > start; end = start + (end-start)*3/4 {
		if rough.fitAnywhere(f, f.fold(f.lines, v.comb, end-size)).match > 0.5*anchor.match {
			return float64(end-start) / float64(t.period)
		}
	}
	return float64(v.comb.periods)
}

// suitFolds returns how many periods a fold should have.
func (t *tracker) suitFolds(v *survey, c course, rough *template) int {
	anchor, _ := v.anchor()
	period, periods, steps := float64(t.period), float64(v.comb.periods), float64(len(v.folds))
	snr := rough.used * anchor.match / (1 - anchor.match) / periods
	whiteVar, _ := rough.variances(anchor, anchor.misfit)
	level, sweep := stat.LinearRegression(v.folds, v.phases, nil, false)
	var stepVar float64
	for i, fold := range v.folds {
		stepVar += math.Pow(v.phases[i]-level-sweep*fold, 2) / max(steps-2, 1)
	}
	wanderVar := max(stepVar-3*whiteVar, 0) / periods
	sweep = max(math.Abs(sweep)-3*math.Sqrt(12*stepVar/(steps*steps*steps)), 0) / (periods * periods)

	longest := math.Floor(min(maxFoldS*t.SampleRateHz, maxFoldSamples) / period)
	longest = min(longest, t.periodsAhead(v, rough, minCaptureFold*longest)/minCaptureFold, maxSmear/math.Abs(c.slip), maxWander*maxWander/wanderVar, math.Sqrt(maxSweep/sweep))
	if v.jumps > 0 || len(v.folds) < len(v.fits)/2 {
		longest = min(longest, steps*periods/float64(v.jumps+1)/6)
	}
	return int(max(longest, math.Ceil(min(minFoldSNR/snr, 4*periods)), 1))
}
