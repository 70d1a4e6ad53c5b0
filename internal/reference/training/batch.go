package training

import (
	"math"
	"slices"
)

const (
	// Folds are planned in batches, which all cores then fit. The largest makes
	// the cost of waking the cores negligible, and maxBatchSamples bounds how
	// much of the stream is held.
	minBatch, maxBatch = 4, 256
	maxBatchSamples    = 1 << 22
	// A batch is derotated at one frequency, so it shrinks while the carrier moves
	// by more than maxBatchCycles a fold within it. That much costs 0.006 dB.
	maxBatchCycles = 0.02
	// A fit climbs from the timing that was planned for it, and from much further
	// than maxPlanError, in samples, it may climb a sidelobe.
	maxPlanError = 0.3
	// A residual check costs more than a fit, so only one fold in checkEvery gets one.
	checkEvery = 32
	// readSamples spread the cost of a system call, and as bytes still fit a core's own cache.
	readSamples = 1 << 17
)

// plan returns the next count folds from period first on, or those that the stream still has.
func (t *tracker) plan(loop *loopState, first int64, count int) []span {
	spans := make([]span, count)
	for i := range spans {
		spans[i] = loop.span(first+int64(i*t.foldPeriods), t.foldPeriods)
	}
	end := t.window.Fill(spans[count-1].end)
	for len(spans) > 0 && spans[len(spans)-1].end > end {
		spans = spans[:len(spans)-1]
	}
	return spans
}

// A foldBatch is folds that the other cores fit while the follower steps through
// the first of them. Until it has been waited for, the window must not move.
type foldBatch struct {
	sharedWork
	fits   []fit
	checks []*residualCheck // most are nil
}

// startBatch begins to fit each fold to the template. The fits depend on nothing that a step changes.
func (f *follower) startBatch(spans []span) {
	l, b, template := f.lock, &f.batch, f.template
	fits := slices.Grow(b.fits[:0], len(spans))[:len(spans)]
	checks := make([]*residualCheck, len(spans))
	filter := l.filter(f.foldPeriods)
	probe := probeFilter(f.period, probePeriods, l.loop.freq, l.front)
	end := spans[len(spans)-1].end
	perRead := max(1, readSamples/int(f.foldSamples()))
	work := f.share(len(spans), func(ws *workspace, from, to int) {
		for ; from < to; from += perRead {
			last := min(from+perRead, to) - 1
			ws.holding(spans[from].start, spans[last].end, func() {
				for i := from; i <= last; i++ {
					s := spans[i]
					fits[i] = template.fitNear(ws, ws.fold(ws.lines, filter, s.start), s.delay)
					if i%checkEvery == 0 && s.start+probe.samples() <= end {
						checks[i] = ws.checkResiduals(template, fits[i], probe, s.start)
					}
				}
			})
		}
	})
	*b = foldBatch{work, fits, checks}
}

// fold returns the fit of fold i, once it has been made, and its check or nil.
func (b *foldBatch) fold(i int) (fit, *residualCheck) {
	b.await(i)
	return b.fits[i], b.checks[i]
}

// misplaced reports whether the loop has moved too far from where it was when s was planned.
func (l *loopState) misplaced(s span) bool {
	return math.Abs(s.shift-s.delay-l.timingAt(s.middlePeriod())) > maxPlanError
}

// nextBatchSize follows a batch of size folds, over which the carrier moved by
// freqChange, and which may have been cut short at a misplaced fold.
func (t *tracker) nextBatchSize(size int, freqChange float64, cut bool) int {
	if cut || math.Abs(freqChange)*float64(t.foldSamples()) > maxBatchCycles {
		return max(size/2, minBatch)
	}
	fitting := maxBatchSamples / (t.foldPeriods * t.period * t.window.Channels())
	return min(2*size, clamp(fitting, minBatch, maxBatch))
}
