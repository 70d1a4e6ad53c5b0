package reference

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// A loss that a radio cannot count is reported up to lateReportS after it
	// happened; the signal shows a loss to within foundWithinS.
	lateReportS  = 1.5
	foundWithinS = 0.012

	// After a fade the strongest path may be another, fadeDelayS later or earlier,
	// and the clock's rate is known only to fadeClockError.
	fadeDelayS     = 3.1e-6
	fadeClockError = 3.1e-6
)

// A Gap is a place where the stream, or the signal in it, is not continuous.
type Gap struct {
	Sample int64
	// TimeS counts the samples known to be lost before it.
	TimeS float64
	// Lost is 0 where the number is unknown.
	Lost int64
	// Cause is summary.GapSamplesLost or summary.GapSignalLost.
	Cause string
}

// noteBreak names what lies between the last observation and next, which starts a run.
func (d *driver) noteBreak(next Observation) {
	if !d.stop.Lost {
		return
	}
	absent := next.From-d.last.To > d.stop.HoleSamples
	between := d.window.Gaps(d.last.From, next.From)
	if i := slices.IndexFunc(between, func(g stream.Gap) bool { return g.Lost > 0 }); i >= 0 {
		// The source's own report stands, but the signal may have gone well before it.
		if between[i].At-d.last.To > d.stop.HoleSamples {
			d.found = append(d.found, Gap{Sample: d.afterLast(), Cause: summary.GapSignalLost})
		}
		return
	}
	gap := Gap{Sample: next.From, Cause: summary.GapSamplesLost}
	if absent || d.station {
		gap.Sample = min(d.afterLast(), next.From)
	}
	// A transmitter that pauses may restart anywhere, but a station keeps its frames.
	if next.Frame.Length == 0 && absent || next.Frame.Length > 0 && d.inStep(next.Frame, absent) {
		gap.Cause = summary.GapSignalLost
	}
	d.found = append(d.found, gap)
}

// afterLast returns about where the signal was lost: trackers drop the step before that.
func (d *driver) afterLast() int64 { return d.last.To + int64(math.Round(d.last.StepS*d.rateHz)) }

// inStep reports whether a frame lies where the last one predicts it.
func (d *driver) inStep(next Frame, faded bool) bool {
	apart, tolerance := next.Start-d.last.Frame.Start, next.Tolerance
	if faded {
		tolerance = max(tolerance, fadeDelayS*d.rateHz+fadeClockError*apart)
	}
	return math.Abs(math.Remainder(apart, d.last.Frame.Length)) <= tolerance
}

// noteEarlyEnd lists a station that faded and did not return.
func (d *driver) noteEarlyEnd() {
	if d.station && d.stop != nil && d.window.End()-d.last.To > 2*d.stop.HoleSamples {
		d.found = append(d.found, Gap{Sample: d.afterLast(), Cause: summary.GapSignalLost})
	}
}

// allGaps merges the gaps that the source reported with those found in the signal.
func (d *driver) allGaps() []Gap {
	gaps, claimed := slices.Clone(d.found), make([]bool, len(d.found))
	within, late := int64(foundWithinS*d.rateHz), int64(lateReportS*d.rateHz)
	for _, reported := range d.window.Gaps(0, d.window.End()) {
		if reported.Lost == 0 {
			// The signal places such a loss better. i is the last gap found that could be it.
			i, _ := slices.BinarySearchFunc(d.found, reported.At+within, func(g Gap, at int64) int { return cmp.Compare(g.Sample, at) })
			if i--; i >= 0 {
				age := reported.At - d.found[i].Sample
				if age <= within || age <= within+late && !claimed[i] {
					claimed[i] = true
					continue
				}
			}
		}
		gaps = append(gaps, Gap{Sample: reported.At, Lost: reported.Lost, Cause: summary.GapSamplesLost})
	}
	slices.SortStableFunc(gaps, func(a, b Gap) int { return cmp.Compare(a.Sample, b.Sample) })
	var lost int64
	for i := range gaps {
		gaps[i].TimeS = float64(gaps[i].Sample+lost) / d.rateHz
		lost += gaps[i].Lost
	}
	return gaps
}
