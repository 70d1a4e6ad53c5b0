package training

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// maxSmear is the timing's change, in samples, beyond which a fold is made of
// pieces. It costs 0.5 dB at the edge of the band.
const maxSmear = 0.5

// A longer fold costs less for each sample and has a higher SNR, so a fold is
// as long as these allow.
const (
	// A jump costs a few folds, and is placed only to within one.
	maxFoldS, maxFoldSamples = 1e-3, 16384
	// maxPhaseWalk is the rms phase noise from one fold to the next, in cycles:
	// gateSigmas of it fit inside maxGateCycles.
	maxPhaseWalk = 0.04
	// maxChirp is the carrier's drift from one fold to the next, in cycles a fold.
	// The loop lags by maxChirp/loopBeta, which fits inside minGateCycles.
	maxChirp = 0.002
	// The whole signal must give minSignalFolds, for the fit to estimate its
	// errors from, and each run between jumps minRunFolds, since its ends are dropped.
	minSignalFolds, minRunFolds = 24, 6
)

const (
	// But a fold must gather minFoldSNR, 23 dB, well above the threshold below
	// which maximum-likelihood estimates have outliers (Rife and Boorstyn, IEEE
	// Trans. Information Theory, 1974). For that it may grow to the detection's
	// dwell, over which the signal has shown itself coherent.
	minFoldSNR = 200

	// White noise puts twice a fit's variance into each step. Only what exceeds
	// whiteMargin times that variance is taken for phase noise.
	whiteMargin = 3
	// Only what exceeds chirpSigmas standard errors is taken for a drift.
	chirpSigmas = 3

	// The signal is still there while a fold has stillThereMatch of the anchor's
	// match. Each try that fails comes back to backOff of the distance.
	stillThereMatch, backOff = 0.5, 0.75
)

// chooseFoldPeriods returns K, the number of periods in a fold.
func (t *tracker) chooseFoldPeriods(c *coarseAcquisition, rough *template) int {
	coarsePeriods := float64(c.filter.periods)
	anchor, _ := c.anchor()
	whiteVar, _ := rough.variances(anchor, anchor.misfit)
	walkVar, chirp := c.carrierInstability(whiteVar)

	byTime := math.Floor(min(maxFoldS*t.RateHz, maxFoldSamples) / float64(t.period))
	bySignal := t.periodsAhead(c, rough, minSignalFolds*byTime) / minSignalFolds
	byPhaseNoise := maxPhaseWalk * maxPhaseWalk / walkVar
	byChirp := math.Sqrt(maxChirp / chirp)
	longest := min(byTime, bySignal, byPhaseNoise, byChirp)

	steady := len(c.steps.folds)
	if broken := c.jumps > 0 || steady < len(c.fits)/2; broken {
		runPeriods := float64(steady) * coarsePeriods / float64(c.jumps+1)
		longest = min(longest, runPeriods/minRunFolds)
	}

	periodSNR := rough.snr(c.usualMatch()) / coarsePeriods
	shortest := math.Ceil(min(minFoldSNR/periodSNR, float64(c.samples)/float64(t.period)))
	return int(max(longest, shortest, 1))
}

// carrierInstability fits a line to the phase steps. Its slope gives chirp, the
// carrier's drift in cycles per period². The scatter about it gives walkVar, the
// phase noise in cycles² per period. whiteVar is the variance of one fit's phase.
func (c *coarseAcquisition) carrierInstability(whiteVar float64) (walkVar, chirp float64) {
	n, periods := float64(len(c.steps.folds)), float64(c.filter.periods)
	intercept, slope := stat.LinearRegression(c.steps.folds, c.steps.phases, nil, false)
	var stepVar float64
	for i, fold := range c.steps.folds {
		residual := c.steps.phases[i] - intercept - slope*fold
		stepVar += residual * residual / max(n-2, 1)
	}
	walkVar = max(stepVar-whiteMargin*whiteVar, 0) / periods

	// The slope through n evenly spaced points has a variance of about 12σ²/n³
	// (Kay, Fundamentals of Statistical Signal Processing: Estimation Theory, ch. 3).
	slopeStd := math.Sqrt(12 * stepVar / (n * n * n))
	significant := max(math.Abs(slope)-chirpSigmas*slopeStd, 0)
	return walkVar, significant / (periods * periods)
}

// periodsAhead returns about how long the signal lasts, in periods, up to most.
func (t *tracker) periodsAhead(c *coarseAcquisition, rough *template, most float64) float64 {
	anchor, start := c.anchor()
	ws, size := t.workspaces[0], c.filter.samples()
	ahead := t.window.Fill(start+int64(most)*int64(t.period)) - start
	for ; ahead > size; ahead = int64(backOff * float64(ahead)) {
		last := rough.fitAnywhere(ws, ws.fold(ws.lines, c.filter, start+ahead-size))
		if last.match > stillThereMatch*anchor.match {
			return float64(ahead) / float64(t.period)
		}
	}
	return float64(c.filter.periods)
}
