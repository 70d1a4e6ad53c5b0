package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	maxListedGaps = 10000
	// A loss that a radio cannot count is reported up to lateReportS after it
	// happened; the signal shows a loss to within foundWithinS.
	lateReportS  = 1.5
	foundWithinS = 0.012
)

// setGaps merges the gaps that the source reported with those found in the
// signal, whose Sample is in the window's numbering. It returns how many losses
// are of unknown length.
func (m *measurement) setGaps(found []summary.Gap) (untimed int) {
	gaps, claimed := slices.Clone(found), make([]bool, len(found))
	within := int64(foundWithinS * m.rateHz)
	for _, reported := range m.window.Gaps(0, m.window.End()) {
		earliest := reported.At - within
		gap := summary.Gap{Sample: reported.At, Cause: summary.GapSamplesLost}
		if reported.Lost > 0 {
			gap.Lost = new(int64(math.Round(float64(reported.Lost) * m.RateHz / m.rateHz)))
		} else {
			earliest -= int64(lateReportS * m.rateHz)
		}
		// i is the last gap found that could be this one.
		i, _ := slices.BinarySearchFunc(found, reported.At+within, func(g summary.Gap, at int64) int { return cmp.Compare(g.Sample, at) })
		switch i--; {
		case i < 0 || found[i].Sample < earliest || claimed[i] && found[i].Sample < reported.At-within:
			gaps = append(gaps, gap)
		case gap.Lost == nil:
			claimed[i] = true
		case claimed[i]:
			gaps = append(gaps, gap)
		default:
			claimed[i], gaps[i] = true, gap
		}
	}
	slices.SortStableFunc(gaps, func(a, b summary.Gap) int { return cmp.Compare(a.Sample, b.Sample) })

	var lostSamples int64
	counts := map[string]int{}
	for i := range gaps {
		g := &gaps[i]
		g.TimeS = float64(g.Sample)/m.rateHz + float64(lostSamples)/m.RateHz
		g.Sample = int64(math.Round(m.recorded(float64(g.Sample))))
		if g.Lost != nil {
			lostSamples += *g.Lost
		} else if g.Cause == summary.GapSamplesLost {
			untimed++
		}
		counts[g.Cause]++
	}
	m.Summary.Gaps = gaps[:min(len(gaps), maxListedGaps)]
	if n := counts[summary.GapSamplesLost]; n > 0 {
		m.warn("samples_lost", fmt.Sprintf("Samples were lost, or the signal jumped, %s. The stretches between were measured apart, and the uncertainties "+
			"allow for that. Lower the sample rate, give each radio its own USB controller, or record to a faster disk. "+
			"A step in gain or frequency, or a brief dropout, looks the same.", times(n)))
	}
	if n := counts[summary.GapSignalLost]; n > 0 {
		m.warn("signal_lost", fmt.Sprintf("The signal vanished and came back %s. The stretches between were measured apart. "+
			"Check the cables, and that the transmitter loops without a pause.", times(n)))
	}
	return untimed
}

// endS returns the time of the last sample, with the lost ones that were counted.
func (m *measurement) endS() float64 {
	samples := m.window.End()
	for _, gap := range m.window.Gaps(0, samples) {
		samples += gap.Lost
	}
	return float64(samples-1) / m.rateHz
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", n)
}
