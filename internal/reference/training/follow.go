package training

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/clock/offset"
)

const (
	// Folds are planned in batches, which all cores then fit. A batch shrinks
	// while the carrier moves by more than batchCycles a fold within it.
	minBatch, maxBatch = 4, 256
	maxBatchSamples    = 1 << 22
	batchCycles        = 0.02
	checkupEvery       = 32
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
