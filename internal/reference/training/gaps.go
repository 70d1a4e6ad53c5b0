package training

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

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
