package lte

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

// vagueGapReach is how far from its report a loss of unknown size may lie.
const vagueGapReach = SampleRateHz / 4

// A gapList gathers the gaps that the source reported and those that the cell shows.
type gapList struct {
	w     *stream.Window
	found []summary.Gap

	summedTo, lost int64
}

// lostBefore returns the number of samples known to be lost before a sample.
func (g *gapList) lostBefore(sample int64) int64 {
	if sample < g.summedTo {
		g.summedTo, g.lost = 0, 0
	}
	for _, gap := range g.w.Gaps(g.summedTo, sample) {
		g.lost += gap.Lost
	}
	g.summedTo = sample
	return g.lost
}

// between notes why one run ended at last and the next began at next. A cell
// that returns in step had only faded. After a fade, or in a channel that
// keeps changing, the strongest path may be another.
func (g *gapList) between(last, next lock, changing bool) {
	if len(g.w.Gaps(int64(last.at), int64(next.at))) > 0 {
		return
	}
	bursts := math.Round((next.at - last.at) / last.period)
	expected := last.skip(int(bursts))
	tolerance := maxStray
	if changing || bursts > maxMisses {
		tolerance = 6 + 0.03*bursts
	}
	gap := summary.Gap{Sample: int64(last.at + 1.5*last.period), Cause: summary.GapSignalLost}
	if expected.half != next.half || math.Abs(expected.at-next.at) > tolerance {
		gap.Cause = summary.GapSamplesLost
	}
	gap.Sample = min(gap.Sample, int64(next.at))
	g.found = append(g.found, gap)
}

// all returns the gaps in order.
func (g *gapList) all() []summary.Gap {
	var gaps []summary.Gap
	for _, gap := range g.found {
		near := g.w.Gaps(gap.Sample-vagueGapReach, gap.Sample+vagueGapReach)
		if gap.Cause != summary.GapSamplesLost || !slices.ContainsFunc(near, func(r stream.Gap) bool { return r.Lost == 0 }) {
			gaps = append(gaps, gap)
		}
	}
	for _, reported := range g.w.Gaps(0, g.w.End()) {
		gap := summary.Gap{Sample: reported.At, Cause: summary.GapSamplesLost}
		if reported.Lost > 0 {
			gap.Lost = &reported.Lost
		}
		gaps = append(gaps, gap)
	}
	slices.SortStableFunc(gaps, func(a, b summary.Gap) int { return cmp.Compare(a.Sample, b.Sample) })
	for i, gap := range gaps {
		gaps[i].TimeS = float64(gap.Sample+g.lostBefore(gap.Sample-1)) / SampleRateHz
	}
	return gaps
}
