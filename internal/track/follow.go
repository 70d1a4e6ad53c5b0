package track

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/offset"
	"github.com/hiltest/hiltest/internal/stream"
	"github.com/hiltest/hiltest/internal/summary"
)

const (
	// Folds are planned in batches, which all cores then fit. A batch shrinks
	// while the carrier moves by more than batchCycles a fold within it.
	minBatch, maxBatch = 4, 256
	maxBatchSamples    = 1 << 22
	batchCycles        = 0.02
	checkupEvery       = 32

	// A fold is a jump if it lies gateSigmas from the prediction, and further
	// than an oscillator's own small steps would take it. The upper ends catch
	// half a cycle, and one sample even where it is split between two folds.
	gateSigmas                     = 7
	minGateCycles, maxGateCycles   = 0.02, 0.35
	minGateSamples, maxGateSamples = 0.01, 0.4
	// A burst of interference may hide maxMisses folds, or disturb maxBurst.
	maxMisses, maxBurst = 8, 4
	// minBurst is the power, against the signal's, from which it counts as one.
	minBurst = 1e-3
	// These are the weights of each fold in the course's rates and in the gate's scale.
	rateGain, scatterGain = 1.0 / 8, 1.0 / 64
)

// A follower turns the folds of one unbroken run into observations.
type follower struct {
	*tracker
	lock     *lock
	template *template
	power    float64 // of the template, per sample and channel

	accepted, emitted int
	// misses counts the folds since one was accepted, and coasted those since
	// one set the course, less those that were jumps.
	misses, coasted int
	// held is the last fold accepted. It counts once the next one agrees with
	// it, since a jump may have begun within it.
	held struct {
		slot
		offset.Observation
	}
}

// follow observes the signal from its start, but not before sample earliest.
// It returns where to search next, or false if the stream has ended.
func (t *tracker) follow(l *lock, earliest int64) (resume int64, more bool) {
	f := &follower{tracker: t, lock: l, template: l.template(), power: t.signalPower(l)}
	next := f.firstPeriod(earliest)
	f.held.slot = l.slot(next, t.foldPeriods)
	if t.result.Periods == 0 {
		t.describe(l, next)
	}
	largest := min(max(maxBatchSamples/(t.foldPeriods*t.period*t.window.Channels()), minBatch), maxBatch)
	for size := minBatch; ; {
		t.window.Discard(f.held.start)
		slots := t.plan(&l.course, next, size)
		if len(slots) == 0 {
			f.flush()
			return l.end(f.held.slot), f.misses > 0
		}
		freq := l.freq
		fits, checkups := f.fitAll(slots)
		for i, s := range slots {
			if gap, ok := f.countedGap(s); ok {
				f.flush()
				t.lastEnd = noEnd
				return gap, true
			}
			f.judge(s, fits[i])
			if c := checkups[i]; c != nil && f.misses == 0 {
				if t.leaveOutStrays(f.template, c.sums, l.trust.relativeNoise(f.template.shares)+fits[i].misfit) {
					t.lastEnd = noEnd
					return s.start, true
				}
				if f.coasted == 0 {
					l.trust.update(c)
				}
			}
			if f.misses > maxMisses {
				return l.end(f.held.slot), true
			}
		}
		next += int64(len(slots) * t.foldPeriods)
		f.template = l.template()
		if math.Abs(l.freq-freq)*l.trust.foldSamples > batchCycles {
			size = max(size/2, minBatch)
		} else {
			size = min(2*size, largest)
		}
	}
}

// firstPeriod walks back from the training, a period at a time, to where the signal begins.
func (f *follower) firstPeriod(earliest int64) int64 {
	single, folder := f.lock.comb(1), f.folders[0]
	first := int64(f.lock.at - float64(f.foldPeriods)/2)
	level := 1.0
	for ; f.lock.slot(first-1, f.foldPeriods).start >= earliest; first-- {
		s := f.lock.slot(first-1, 1)
		f.template.multiply(folder, folder.fold(folder.lines, single, max(s.start, earliest)))
		sum, _ := f.template.correlate(folder, s.delay)
		if cmplx.Abs(sum) < 0.6*f.template.energy {
			break
		}
		level = cmplx.Abs(sum) / f.template.energy
	}
	// The signal may begin part of the way through that period.
	if std := math.Sqrt(float64(f.foldPeriods) / 2 / f.template.energy); level < 0.93-5*std {
		first++
	}
	return first
}

func (f *follower) fitAll(slots []slot) ([]fit, []*checkup) {
	l := f.lock
	fits, checkups := make([]fit, len(slots)), make([]*checkup, len(slots))
	c, probe := l.comb(f.foldPeriods), probeComb(f.period, probePeriods, l.freq, l.front)
	end := l.end(slots[len(slots)-1])
	f.onAllCores(len(slots), func(folder *folder, i int) {
		s := slots[i]
		fits[i] = f.template.fitNear(folder, folder.fold(folder.lines, c, s.start), s.delay)
		if i%checkupEvery == 0 && s.start+probe.samples() <= end {
			checkups[i] = folder.checkup(f.template, fits[i], probe, s.start)
		}
	})
	return fits, checkups
}

// countedGap returns the place of a counted loss that the source reports
// between the held fold and the end of s.
func (f *follower) countedGap(s slot) (int64, bool) {
	for _, gap := range f.window.Gaps(f.held.start, f.lock.end(s)-1) {
		if gap.Lost > 0 {
			return gap.At, true
		}
	}
	return 0, false
}

// judge accepts the fold if it holds the signal where the course expects it.
func (f *follower) judge(s slot, fit fit) {
	l := f.lock
	// A fold far weaker than usual may be a carrier that has moved by whole
	// cycles a fold, which the phases cannot show.
	if !(fit.match > 0.5*l.usual.match && power(fit.gain) > 0.2*power(l.usual.gain)) {
		f.misses, f.coasted = f.misses+1, f.coasted+1
		return
	}
	// Misfit beyond the usual is a burst of interference: noise, for this fold.
	noise, burst := l.trust.relativeNoise(f.template.shares), max(0, fit.misfit-2*l.usual.misfit)
	phaseVar, leadVar := f.template.variances(fit, noise+burst)
	phase, lead := l.surprise(s, fit)
	disturbed := burst*f.template.used > minBurst*power(fit.gain)*f.template.energy
	if f.accepted == 0 && disturbed {
		f.misses++ // it may hold the jump that ended the last run
		return
	}
	if f.accepted > 0 {
		sigmas := gateSigmas * float64(1+f.coasted)
		_, cleanVar := f.template.variances(fit, noise)
		widest := max(maxGateSamples, gateSigmas*math.Sqrt(2*cleanVar))
		if math.Abs(phase) > min(max(sigmas*math.Sqrt(max(l.phaseScatter, 2*phaseVar)), minGateCycles), maxGateCycles) ||
			math.Abs(lead) > min(max(sigmas*math.Sqrt(max(l.leadScatter, 2*leadVar)), minGateSamples), widest) {
			f.misses++
			return
		}
		f.emit()
	}
	rate, middle := f.SampleRateHz, l.middleSample(s)
	f.held.slot = s
	f.held.Observation = offset.Observation{
		TimeS: (middle + float64(f.lost.before(f.window, s.start))) / rate,
		StepS: float64(f.foldSamples()) / rate, SampleS: 1 / rate, Averaged: true,
		Phase: l.phaseAt(middle) + phase, PhaseVar: phaseVar,
		LeadS: (l.leadAt(s.middle()) + lead) / rate, LeadVar: leadVar / (rate * rate),
		SignalPower: f.power * power(fit.gain), NoisePower: floats.Sum(l.trust.noise) / float64(len(l.trust.noise)),
	}
	f.accepted, f.misses = f.accepted+1, 0

	switch {
	case disturbed && f.coasted < maxBurst:
		// Half a jump looks like a burst, and must not lead the course across it.
		f.coasted++
		return
	case f.accepted == 1:
		l.fix(s, fit, 0)
	case f.coasted > 0:
		if disturbed {
			l.usual.misfit = fit.misfit // it has come to stay
		}
		l.fix(s, fit, rateGain)
	default:
		l.phaseScatter += (phase*phase - l.phaseScatter) * scatterGain
		l.leadScatter += (lead*lead - l.leadScatter) * scatterGain
		l.fix(s, fit, rateGain)
	}
	l.usual.gain += complex((cmplx.Abs(fit.gain)-real(l.usual.gain))*memory, 0)
	l.usual.misfit += (fit.misfit - l.usual.misfit) * memory
	f.coasted = 0
}

// flush passes on the held fold at the end of a run, if nothing spoke against it.
func (f *follower) flush() {
	if f.misses == 0 && f.accepted > 1 {
		f.emit()
	}
}

// emit passes the held fold on.
func (f *follower) emit() {
	if f.emitted == 0 {
		f.held.Break = true
		f.noteGap()
	}
	f.observe(f.held.Observation)
	f.sampler.offer(f.tracker, f.lock, f.held.slot)
	f.emitted++
	f.result.Periods += int64(f.foldPeriods)
	f.lastFreq, f.lastEnd = f.lock.freq, f.lock.end(f.held.slot)
}

// noteGap records what lay between the last run and this one.
func (f *follower) noteGap() {
	if f.result.Periods == 0 {
		return
	}
	f.result.StepHz = max(f.result.StepHz, math.Abs(f.lock.freq-f.lastFreq)*f.SampleRateHz)
	if f.lastEnd == noEnd {
		return
	}
	// Around a jump, the held fold and parts of the next are lost to the measurement.
	fold := f.foldSamples()
	gap := summary.Gap{Sample: f.held.start, Cause: summary.GapSamplesLost}
	if f.held.start-f.lastEnd > 4*fold+int64(f.searcher.look.Len()) {
		gap = summary.Gap{Sample: f.lastEnd + fold, Cause: summary.GapSignalLost}
	}
	f.result.Gaps = append(f.result.Gaps, gap)
}

// noEnd stands for tracker.lastEnd where a run ended for a reason that is reported elsewhere.
const noEnd = -1

// lostCount totals the source's counted losses up to an advancing sample.
type lostCount struct{ upTo, total int64 }

func (c *lostCount) before(w *stream.Window, sample int64) int64 {
	for _, gap := range w.Gaps(c.upTo, sample) {
		c.total += gap.Lost
	}
	c.upTo = max(c.upTo, sample)
	return c.total
}
