package track

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

const (
	surveyFolds = 32
	// Steps between the survey's folds that differ from the usual one by more
	// than these are jumps.
	jumpCycles  = 0.2
	jumpSamples = 0.4

	// A fold is as long as these allow.
	maxFoldS       = 1e-3
	maxFoldSamples = 16384
	maxSmear       = 0.5  // samples that the clock slips within it
	maxWander      = 0.04 // cycles of phase noise from one to the next
	minCaptureFold = 24   // folds in the whole capture
	// But it is long enough to gather this SNR, at which its phase and delay are Gaussian.
	minFoldSNR = 200
)

// survey fits short folds from the sighting on, knowing nothing of the clock.
// It returns the signal's course and a suitable number of periods for a fold.
func (t *tracker) survey(s sighting, front frontEnd, rough *template) (course, int, bool) {
	short := meanComb(t.period, max(1, int(s.samples)/t.period/4), s.freq, front)
	size := short.samples()
	fits := make([]fit, (t.window.Fill(s.start+surveyFolds*size)-s.start)/size)
	t.onAllCores(len(fits), func(f *folder, i int) {
		fits[i] = rough.fitAnywhere(f, f.fold(f.lines, short, s.start+int64(i)*size))
	})
	var best float64
	for _, f := range fits[:min(4, len(fits))] {
		best = max(best, f.match)
	}

	var folds []int
	var phases, delays []float64
	for i := 1; i < len(fits); i++ {
		if min(fits[i-1].match, fits[i].match) > 0.6*best {
			folds = append(folds, i)
			phases = append(phases, wrap(fits[i].phase()-fits[i-1].phase()-s.freq*float64(size)))
			delays = append(delays, math.Remainder(fits[i].delay-fits[i-1].delay, float64(t.period)))
		}
	}
	if len(folds) < 2 {
		return course{}, 0, false
	}
	usualPhase, usualDelay := median(phases), median(delays)
	steady, jumps := 0, 0
	for i := range folds {
		if math.Abs(phases[i]-usualPhase) < jumpCycles && math.Abs(delays[i]-usualDelay) < jumpSamples {
			folds[steady], phases[steady], delays[steady] = folds[i], phases[i], delays[i]
			if steady > 0 && folds[steady] > folds[steady-1]+1 {
				jumps++
			}
			steady++
		}
	}
	if steady < 2 {
		return course{}, 0, false
	}
	phaseStep, phaseVar := stat.MeanVariance(phases[:steady], nil)
	anchor, start := fits[folds[0]], s.start+int64(folds[0])*size
	c := course{
		period: t.period, origin: start,
		at: float64(short.periods) / 2, lead: -anchor.delay, slip: -stat.Mean(delays[:steady], nil) / float64(short.periods),
		sample: float64(start) + float64(size-1)/2, phase: anchor.phase(), freq: s.freq + phaseStep/float64(size),
	}

	period, periods := float64(t.period), float64(short.periods)
	snr := rough.used * anchor.match / (1 - anchor.match) / periods
	whiteVar, _ := rough.variances(anchor, anchor.misfit)
	wanderVar := max(phaseVar-3*whiteVar, 0) / periods
	longest := math.Floor(min(maxFoldS*t.SampleRateHz, maxFoldSamples) / period)
	available := float64(t.window.Fill(start+int64(minCaptureFold*longest*period))-start) / period
	longest = min(longest, available/minCaptureFold, maxSmear/math.Abs(c.slip), maxWander*maxWander/wanderVar)
	if jumps > 0 || steady < len(fits)/2 {
		longest = min(longest, float64(steady)*periods/float64(jumps+1)/6)
	}
	return c, int(max(longest, math.Ceil(min(minFoldSNR/snr, 4*periods)), 1)), true
}
