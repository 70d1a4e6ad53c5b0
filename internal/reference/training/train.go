package training

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// The template is the mean of about trainPeriods periods, within these numbers of folds.
	trainPeriods                 = 512
	minTrainFolds, maxTrainFolds = 16, 64
	maxSteadyTones               = 4
)

// A lock is everything needed to follow the signal.
type lock struct {
	course
	ambiguous bool
	front     frontEnd
	lines     [][]complex128
	trust     trust
	channels  []channel
	usual     fit // the training folds' median match and misfit
	// phaseScatter and leadScatter are the variances of their surprises.
	phaseScatter, leadScatter float64
}

// A training is the folds that a template is made of.
type training struct {
	slots []slot
	fits  []fit
}

// train learns, from the signal that follows a sighting, its course, the
// receiver's flaws and the template. The template is the folds' mean and not a
// model, so no filter, echo or distortion can bias the phases and delays.
func (t *tracker) train(s sighting) (*lock, bool) {
	l := &lock{front: t.newFrontEnd(s)}
	rough := t.roughTemplate(s, l.front)
	view := t.newSurvey(s, l.front, rough)
	if t.leaveOutIncoherent(view.sums) {
		return t.train(s)
	}
	if !view.findSteps() {
		return nil, false
	}
	l.course, l.ambiguous = t.chart(view)
	l.ambiguous = l.ambiguous || s.ambiguous
	if t.result.Periods == 0 {
		t.foldPeriods = t.suitFolds(view, l.course, rough)
	}
	folds := t.chooseFolds(l, rough)
	if len(folds.slots) < 2 {
		return nil, false
	}
	l.front.dc = t.meanOver(folds.slots[0].start, l.end(folds.slots[len(folds.slots)-1]))
	t.learn(l, folds)
	l.front = t.refineFrontEnd(l, folds)
	t.learn(l, folds)
	t.calibrate(l, folds)
	return l, l.usual.match > 0
}

// roughTemplate fits the waveform to the sighting's fold, with its strongest
// path moved to delay 0. Lines far above the rest are taken for tones.
func (t *tracker) roughTemplate(s sighting, front frontEnd) *template {
	f := t.folders[0]
	lines := f.fold(newLines(t.window.Channels(), t.period), meanComb(t.period, int(s.samples)/t.period, s.freq, front), s.start)
	weights := make([][]float64, len(lines))
	for v, row := range lines {
		weights[v] = powers(row)
		limit := 6 * quantile(weights[v], 0.9)
		for i, p := range weights[v] {
			weights[v][i] = 0
			if p > 0 {
				weights[v][i] = math.Pow(min(1, limit/p), 2) / limit
			}
			f.lines[v][i] = scalar.Scale(row[i], math.Sqrt(weights[v][i]))
		}
	}
	delay, _ := t.correlate(f, f.lines)
	delayLines(lines, 1, -float64(delay))
	for v, row := range lines {
		lines[v] = t.fitChannel(row, weights[v], t.channelTaps()).lines
	}
	return newTemplate(lines, weights)
}

// chooseFolds returns those of the next folds that hold the signal throughout.
func (t *tracker) chooseFolds(l *lock, rough *template) training {
	count := min(max(trainPeriods/t.foldPeriods, minTrainFolds), maxTrainFolds)
	slots := t.plan(&l.course, 0, count)
	fits := make([]fit, len(slots))
	c := l.comb(t.foldPeriods)
	t.onAllCores(len(slots), func(f *folder, i int) {
		fits[i] = rough.fitNear(f, f.fold(f.lines, c, slots[i].start), slots[i].delay)
	})
	var best, gain float64
	for _, f := range fits {
		if f.match > best {
			best, gain = f.match, cmplx.Abs(f.gain)
		}
	}
	var chosen training
	for i, f := range fits {
		if f.match > 0.7*best && cmplx.Abs(f.gain) > 0.7*gain && math.Abs(f.delay-slots[i].delay) < 2 {
			chosen.slots, chosen.fits = append(chosen.slots, slots[i]), append(chosen.fits, f)
		}
	}
	return chosen
}

// plan returns the next count folds from period first on, or those that the stream still has.
func (t *tracker) plan(c *course, first int64, count int) []slot {
	slots := make([]slot, count)
	for i := range slots {
		slots[i] = c.slot(first+int64(i*t.foldPeriods), t.foldPeriods)
	}
	end := t.window.Fill(c.end(slots[count-1]))
	for len(slots) > 0 && c.end(slots[len(slots)-1]) > end {
		slots = slots[:len(slots)-1]
	}
	return slots
}

func (l *lock) comb(periods int) *comb { return meanComb(l.period, periods, l.freq, l.front) }

// average returns the mean and variance of each line over the aligned folds.
func (t *tracker) average(c *comb, folds training) (mean [][]complex128, variance [][]float64) {
	channels, n := t.window.Channels(), float64(len(folds.slots))
	all := make([][][]complex128, len(folds.slots))
	t.onAllCores(len(all), func(f *folder, i int) {
		all[i] = f.fold(newLines(channels, t.period), c, folds.slots[i].start)
		folds.fits[i].align(all[i])
	})
	mean, variance = newLines(channels, t.period), make([][]float64, channels)
	for v := range mean {
		variance[v] = make([]float64, t.period)
		for _, lines := range all {
			cmplxs.AddScaled(mean[v], complex(1/n, 0), lines[v])
		}
		for _, lines := range all {
			for i, y := range lines[v] {
				variance[v][i] += scalar.Power(y-mean[v][i]) / (n - 1)
			}
		}
	}
	return mean, variance
}

// learn sets the lock's lines, trust and channels.
func (t *tracker) learn(l *lock, folds training) {
	var scatter [][]float64
	l.lines, scatter = t.average(l.comb(t.foldPeriods), folds)
	l.trust = t.newTrust(l, folds, scatter)
	l.channels = make([]channel, len(l.lines))
	for v, weights := range l.trust.weights(l.lines, l.freq) {
		// A tone that sits on a line does not scatter, but no short channel explains it.
		for range maxSteadyTones + 1 {
			l.channels[v] = t.fitChannel(l.lines[v], weights, t.channelTaps())
			left := powers(cmplxs.SubTo(make([]complex128, t.period), l.lines[v], l.channels[v].lines))
			limit := 40*quantile(left, 0.75) + 0.05*floats.Sum(powers(l.channels[v].lines))/float64(t.period)
			for i, w := range weights {
				if w == 0 {
					left[i] = 0
				}
			}
			worst := floats.MaxIdx(left)
			if left[worst] <= limit {
				break
			}
			weights[worst], l.trust.steady[v][worst] = 0, left[worst]
		}
	}
}

// calibrate fits the training folds to the final template, to learn what is
// usual for a fold and to put the course in the template's terms.
func (t *tracker) calibrate(l *lock, folds training) {
	final, c := l.template(), l.comb(t.foldPeriods)
	fits := make([]fit, len(folds.slots))
	t.onAllCores(len(fits), func(f *folder, i int) {
		fits[i] = final.fitNear(f, f.fold(f.lines, c, folds.slots[i].start), folds.fits[i].delay)
	})
	var matches, misfits, phases, leads []float64
	walker := l.course
	for i, f := range fits {
		matches, misfits = append(matches, f.match), append(misfits, f.misfit)
		if s := folds.slots[i]; i > 0 {
			phase, lead := walker.surprise(s, f)
			apart := (s.middle() - walker.at) / float64(t.foldPeriods)
			phases, leads = append(phases, phase/apart), append(leads, lead/apart)
		}
		walker.fix(folds.slots[i], f, 0)
	}
	l.fix(folds.slots[0], fits[0], 0)
	var phase, lead float64
	phase, l.phaseScatter = centreAndScatter(phases)
	lead, l.leadScatter = centreAndScatter(leads)
	l.freq, l.slip = l.freq+phase/float64(t.foldSamples()), l.slip+lead/float64(t.foldPeriods)
	// Each of these folds is part of the template, which flatters it.
	n := float64(len(fits))
	l.usual = fit{gain: 1, match: median(matches), misfit: median(misfits) * (n + 1) / (n - 1)}
}

// centreAndScatter returns the mean and a generous variance of x, unmoved by a
// few jumps. Too few values to outvote one are taken to be about zero.
func centreAndScatter(x []float64) (centre, variance float64) {
	if len(x) >= 5 {
		centre = median(x)
	}
	squares := make([]float64, len(x))
	for i := range x {
		squares[i] = (x[i] - centre) * (x[i] - centre)
	}
	// The median of a squared Gaussian is 0.455 of its mean.
	return centre, 4 * quantile(squares, 0.49)
}

func (l *lock) template() *template {
	return newTemplate(l.lines, l.trust.weights(l.lines, l.freq))
}
