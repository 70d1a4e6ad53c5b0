package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// The template is the mean of about templatePeriods periods, 27 dB above one.
	// It takes at least 16 folds, so that its own noise costs a fit under 0.3 dB,
	// and at most 64, past which there is nothing to gain.
	templatePeriods                    = 512
	minTemplateFolds, maxTemplateFolds = 16, 64
	// A fold joins the template if it has fullShare of the best one's match and
	// amplitude, and lies within maxDelayError samples of its prediction. Others
	// hold an edge of the signal, interference or a jump.
	fullShare, maxDelayError = 0.7, 2

	// In the rough template, a line with roughToneRatio times the power of the
	// roughToneQuantile of lines is a tone: echoes do not lift one that far.
	roughToneRatio, roughToneQuantile = 6, 0.9

	// A line holds a steady tone if the channel leaves on it steadyToneRatio times
	// the upper quartile of what it leaves, which noise never does, and
	// steadyToneShare of a line's mean power more, which allows for distortion.
	steadyToneRatio, steadyToneShare = 40, 0.05
	// Each costs another fit, and more than a few are no tones but a poor model.
	maxSteadyTones = 4
)

// A lock is everything needed to follow the signal through one run.
type lock struct {
	earliest  int64 // the first sample that the run may use
	loop      loopState
	ambiguous bool
	// piecePeriods holds for the whole run, so that each fold is smeared as the template is.
	piecePeriods int
	front        frontEnd
	lines        [][]complex128 // of the template
	folds        foldSet        // that it is the mean of
	noise        noiseModel
	channels     []channelFit
	usual        usualFold
	transmitter  transmitterFlaws
	// endsAlike marks a carrier that turns too little over the template to tell one end's flaws from the other's.
	endsAlike bool
	// frameShift, added to an arrival, gives it in the terms of the first run's template.
	frameShift float64
	declipper  *declipper // nil unless clipped samples are restored
}

// A usualFold is what the gate expects of a fold. All but match are running means.
type usualFold struct {
	amplitude, match, misfit                float64
	phaseInnovationVar, timingInnovationVar float64
}

// A foldSet is the folds that a template is made of, with their fits to the rough one.
type foldSet struct {
	spans []span
	fits  []fit
}

// extent returns the first sample of the folds, and the one after their last.
func (f foldSet) extent() (from, to int64) { return f.spans[0].start, f.spans[len(f.spans)-1].end }

// newLock takes a detection through coarse acquisition and template estimation.
// The template is the folds' mean and not a model, so no filter, echo or
// distortion can bias the phases and delays.
func (t *tracker) newLock(d detection) (*lock, bool) {
	l := &lock{earliest: d.earliest, front: t.newFrontEnd(d)}
	rough, periodSNR := t.roughTemplate(d, l.front)
	if better, ok := t.lockOnLongDwell(d, periodSNR); ok {
		return better, true
	}
	coarse := t.acquireCoarsely(d, l.front, rough, periodSNR)
	if t.leaveOutIncoherent(coarse.sums) {
		return t.newLock(d)
	}
	if better, ok := t.improveRough(rough, coarse, periodSNR); ok {
		rough, coarse = better, t.acquireCoarsely(d, l.front, better, periodSNR)
	}
	if !coarse.findSteps() {
		return nil, false
	}
	l.loop = coarse.initialLoop(t.period)
	doubtful := t.resolveAlias(&l.loop)
	l.ambiguous, l.piecePeriods = doubtful || d.ambiguous, piecePeriods(l.loop.timingRate, maxSmear)
	if t.observedPeriods == 0 {
		t.foldPeriods = t.chooseFoldPeriods(coarse, rough)
	}

	folds := t.chooseFolds(l, rough)
	if len(folds.spans) < 2 { // a variance needs two
		return nil, false
	}
	l.folds = folds
	l.front.dc, l.endsAlike = t.meanOver(folds.extent()), standsStill(l.loop.freq, folds)
	t.estimateTemplate(l, folds)
	l.front = t.refineFrontEnd(l, folds)
	t.estimateTemplate(l, folds)
	t.declip(l, folds)
	t.link.Declipped = l.declipper != nil && (t.link.Declipped || t.observedPeriods == 0)
	l.denoise(len(folds.spans))
	t.calibrate(l, folds)
	return l, l.usual.match > 0 && (!d.long || l.template().energy > minFollowedSNR)
}

func (l *lock) filter(periods int) *combFilter {
	c := meanFilter(l.loop.period, periods, l.loop.freq, l.front).slipping(l.loop.timingRate, l.piecePeriods)
	c.declipper = l.declipper
	return c
}

// filter folds at the frequency and the timing rate that were detected.
func (d detection) filter(period, periods int, front frontEnd) *combFilter {
	return meanFilter(period, periods, d.freq, front).slipping(d.timingRate, piecePeriods(d.timingRate, maxSmear))
}

func (l *lock) weights() [][]float64 { return l.noise.weights(l.lines, l.loop.freq) }

func (l *lock) template() *template { return newTemplate(l.lines, l.weights()) }

// roughTemplate fits the waveform to the detection's dwell, with its strongest
// path moved to delay 0. It also returns the SNR that one period gathers.
func (t *tracker) roughTemplate(d detection, front frontEnd) (rough *template, periodSNR float64) {
	ws := t.workspaces[0]
	filter := d.filter(t.period, int(d.samples)/t.period, front)
	lines := ws.fold(newLines(t.window.Channels(), t.period), filter, d.start)
	weights := make([][]float64, len(lines))
	for v, row := range lines {
		weights[v] = roughWeights(row)
		for i, w := range weights[v] {
			ws.lines[v][i] = scalar.Scale(row[i], math.Sqrt(w))
		}
	}
	delay, _ := t.bestDelay(ws, ws.lines)
	delay = t.trueShift(lines, weights, delay)
	delayLines(lines, 1, -float64(delay))
	fitted := make([][]complex128, len(lines))
	for v, row := range lines {
		fitted[v] = t.fitChannel(row, weights[v], t.channelTaps()).lines
	}
	rough = newTemplate(fitted, weights)
	return rough, t.dwellSNR(rough, lines) / float64(filter.periods)
}

// roughWeights are equal, but that the stronger a tone is, the less its line counts.
func roughWeights(lines []complex128) []float64 {
	power := powers(lines)
	limit := roughToneRatio * scalar.Quantile(power, roughToneQuantile)
	weights := make([]float64, len(lines))
	for i, p := range power {
		if p > 0 {
			share := min(1, limit/p)
			weights[i] = share * share / limit
		}
	}
	return weights
}

// chooseFolds returns those of the next folds that hold the signal throughout.
func (t *tracker) chooseFolds(l *lock, rough *template) foldSet {
	spans := t.plan(&l.loop, 0, clamp(templatePeriods/t.foldPeriods, minTemplateFolds, maxTemplateFolds))
	fits := make([]fit, len(spans))
	filter := l.filter(t.foldPeriods)
	t.onAllCores(len(spans), func(ws *workspace, i int) {
		fits[i] = rough.fitNear(ws, ws.fold(ws.lines, filter, spans[i].start), spans[i].delay)
	})
	best := bestFit(fits)
	var chosen foldSet
	for i, f := range fits {
		full := f.match > fullShare*best.match && cmplx.Abs(f.gain) > fullShare*cmplx.Abs(best.gain)
		if full && math.Abs(f.delay-spans[i].delay) < maxDelayError {
			chosen.spans, chosen.fits = append(chosen.spans, spans[i]), append(chosen.fits, f)
		}
	}
	return chosen
}

// average returns the mean and variance of each line over the aligned folds.
func (t *tracker) average(filter *combFilter, folds foldSet) (mean [][]complex128, variance [][]float64) {
	channels, n := t.window.Channels(), float64(len(folds.spans))
	all := make([][][]complex128, len(folds.spans))
	t.onAllCores(len(all), func(ws *workspace, i int) {
		all[i] = ws.fold(newLines(channels, t.period), filter, folds.spans[i].start)
		folds.fits[i].align(all[i])
	})
	mean, variance = newLines(channels, t.period), make([][]float64, channels)
	for v := range mean {
		variance[v] = make([]float64, t.period)
		for _, lines := range all {
			vec.AddScaled(mean[v], complex(1/n, 0), lines[v])
		}
		for _, lines := range all {
			for i, y := range lines[v] {
				variance[v][i] += scalar.Power(y-mean[v][i]) / (n - 1)
			}
		}
	}
	return mean, variance
}

// estimateTemplate sets the lock's lines, noise model and channels.
func (t *tracker) estimateTemplate(l *lock, folds foldSet) {
	var variance [][]float64
	l.lines, variance = t.average(l.filter(t.foldPeriods), folds)
	l.noise = t.newNoiseModel(l, folds, variance)
	l.channels = make([]channelFit, len(l.lines))
	for v, weights := range l.weights() {
		for range maxSteadyTones + 1 {
			l.channels[v] = t.fitChannel(l.lines[v], weights, t.channelTaps())
			line, power, found := steadyTone(l.lines[v], l.channels[v].lines, weights)
			if !found {
				break
			}
			weights[line], l.noise.steadyTones[v][line] = 0, power
		}
	}
}

// steadyTone finds the strongest tone that sits on a line with any weight. Such
// a tone is the same in every fold, but no short channel explains it.
func steadyTone(lines, fitted []complex128, weights []float64) (line int, power float64, found bool) {
	residuals := powers(cmplxs.SubTo(make([]complex128, len(lines)), lines, fitted))
	meanPower := floats.Sum(powers(fitted)) / float64(len(lines))
	limit := steadyToneRatio*scalar.Quantile(residuals, 0.75) + steadyToneShare*meanPower
	for i, w := range weights {
		if w == 0 {
			residuals[i] = 0
		}
	}
	line = floats.MaxIdx(residuals)
	return line, residuals[line], residuals[line] > limit
}

// fitAgain returns the folds' fits to a better template.
func (t *tracker) fitAgain(l *lock, better *template, folds foldSet) []fit {
	fits, filter := make([]fit, len(folds.spans)), l.filter(t.foldPeriods)
	t.onAllCores(len(fits), func(ws *workspace, i int) {
		fits[i] = better.fitNear(ws, ws.fold(ws.lines, filter, folds.spans[i].start), folds.fits[i].delay)
	})
	return fits
}

// calibrate fits the template's own folds to it, to learn what is usual for a
// fold and to put the loop in the template's terms.
func (t *tracker) calibrate(l *lock, folds foldSet) {
	fits := t.fitAgain(l, l.template(), folds)

	var matches, misfits, phases, timings []float64
	trial := l.loop
	for i, s := range folds.spans {
		matches, misfits = append(matches, fits[i].match), append(misfits, fits[i].misfit)
		if i > 0 {
			e := trial.innovation(s, fits[i])
			foldsApart := (s.middlePeriod() - trial.timingPeriod) / float64(t.foldPeriods)
			phases, timings = append(phases, e.phase/foldsApart), append(timings, e.timing/foldsApart)
		}
		trial.update(s, fits[i], 0)
	}
	phaseStep, phaseVar := robustMeanVariance(phases)
	timingStep, timingVar := robustMeanVariance(timings)

	l.loop.update(folds.spans[0], fits[0], 0)
	l.loop.freq += phaseStep / float64(t.foldSamples())
	l.loop.timingRate += timingStep / float64(t.foldPeriods)

	// Each of these n folds is part of the template, and leaves (n−1)/n of its
	// noise. A later fold leaves (n+1)/n.
	n := float64(len(fits))
	l.usual = usualFold{
		amplitude: 1, match: median(matches), misfit: median(misfits) * (n + 1) / (n - 1),
		phaseInnovationVar: phaseVar, timingInnovationVar: timingVar,
	}
}
