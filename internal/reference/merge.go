package reference

import (
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

// A loss that a radio cannot count is reported up to lateReportS after it
// happened; the signal shows a loss to within foundWithinS.
const lateReportS, foundWithinS = 1.5, 0.012

// A gapMerger joins the gaps that the source reports with those found in the
// signal, as both come, and holds only the last few seconds of them.
type gapMerger struct {
	window  *stream.Window
	rateHz  float64
	outcome *Outcome

	open   []openGap // in order
	merged int64     // the reports up to this sample are in open, or settled
	lost   int64     // in the gaps that are settled
}

// An openGap may yet be joined by a report.
type openGap struct {
	Gap
	// found marks one that the signal showed, and claimed one of those that has had its report.
	found, claimed bool
}

// add takes a gap that the signal showed.
func (m *gapMerger) add(g Gap) { m.insert(openGap{Gap: g, found: true}) }

func (m *gapMerger) insert(g openGap) {
	i := len(m.open)
	for i > 0 && m.open[i-1].Sample > g.Sample {
		i--
	}
	m.open = slices.Insert(m.open, i, g)
}

// settle is called once every gap that the signal shows before sample now has been added.
func (m *gapMerger) settle(now int64) {
	within, late := int64(foundWithinS*m.rateHz), int64(lateReportS*m.rateHz)
	for _, reported := range m.window.Gaps(m.merged, now-within) {
		// The signal places an uncounted loss better than its report does.
		if reported.Lost > 0 || !m.claim(reported.At, within, late) {
			m.insert(openGap{Gap: Gap{Sample: reported.At, Lost: reported.Lost, Cause: summary.GapSamplesLost}})
		}
	}
	m.merged = max(m.merged, now-within)
	final := m.merged - within - late
	for len(m.open) > 0 && m.open[0].Sample < final {
		m.list(m.open[0].Gap)
		m.open = m.open[1:]
	}
	m.window.ForgetGaps(final)
}

// claim reports whether the last gap found by about sample at is the loss reported there.
func (m *gapMerger) claim(at, within, late int64) bool {
	for i, g := range slices.Backward(m.open) {
		age := at - g.Sample
		if !g.found || age <= -within {
			continue
		}
		same := age <= within || age <= within+late && !g.claimed
		m.open[i].claimed = g.claimed || same
		return same
	}
	return false
}

func (m *gapMerger) list(g Gap) {
	o := m.outcome
	g.TimeS = float64(g.Sample+m.lost) / m.rateHz
	m.lost += g.Lost
	if o.Counts[g.Cause]++; g.Cause == summary.GapSamplesLost && g.Lost == 0 {
		o.Untimed++
	}
	if len(o.Gaps) < maxListed {
		o.Gaps = append(o.Gaps, g)
	}
}
