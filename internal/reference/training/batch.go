package training

import "math"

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

// fitBatch fits each fold to the template. Most of the checks are nil.
func (f *follower) fitBatch(spans []span) ([]fit, []*residualCheck) {
	l := f.lock
	fits, checks := make([]fit, len(spans)), make([]*residualCheck, len(spans))
	filter := l.filter(f.foldPeriods)
	probe := probeFilter(f.period, probePeriods, l.loop.freq, l.front)
	end := spans[len(spans)-1].end
	f.onAllCores(len(spans), func(ws *workspace, i int) {
		s := spans[i]
		fits[i] = f.template.fitNear(ws, ws.fold(ws.lines, filter, s.start), s.delay)
		if i%checkEvery == 0 && s.start+probe.samples() <= end {
			checks[i] = ws.checkResiduals(f.template, fits[i], probe, s.start)
		}
	})
	return fits, checks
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

// onAllCores calls do for each i below n. A core takes a chunk of neighbours at
// a time, so that it reads the stream in order.
func (t *tracker) onAllCores(n int, do func(ws *workspace, i int)) {
	// Several chunks for each core even out their speeds.
	const minChunk, chunksPerCore = 4, 4
	chunk := max(minChunk, n/(chunksPerCore*len(t.workspaces)))
	t.crew.For((n+chunk-1)/chunk, func(worker, job int) {
		for i := job * chunk; i < min(n, (job+1)*chunk); i++ {
			do(t.workspaces[worker], i)
		}
	})
}
