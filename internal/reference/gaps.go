package reference

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// After a station's fade the strongest path may be another, fadeDelayS later or earlier,
	// and the clock's rate is known only to fadeClockError.
	fadeDelayS     = 3.1e-6
	fadeClockError = 3.1e-6

	// A transmitter that is silent for longer than maxUnderrunS was stopped, not starved.
	maxUnderrunS = 0.5
)

// A Gap is a place where the stream, or the signal in it, is not continuous.
type Gap struct {
	Sample int64
	// TimeS counts the samples known to be lost before it.
	TimeS float64
	// Lost is 0 where the number is unknown.
	Lost int64
	// Cause is one of those in package summary.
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
			d.gaps.add(Gap{Sample: d.afterLast(), Cause: summary.GapSignalLost})
		}
		return
	}
	gap := Gap{Sample: next.From, Cause: d.cause(next, absent)}
	if absent || d.station {
		gap.Sample = min(d.afterLast(), next.From)
	}
	if gap.Cause != "" {
		d.gaps.add(gap)
		return
	}
	event := Event{summary.Event{Kind: summary.EventPhaseStep}, min(d.afterLast(), next.From)}
	if d.stop.Cover == Interference {
		event.Kind, event.DurationS = summary.EventInterference, float64(next.From-event.Sample)/d.rateHz
	}
	d.noteEvent(event)
}

// cause returns that of the gap before next, or "" if the break was none. Only a
// step in the timing is lost samples.
func (d *driver) cause(next Observation, absent bool) string {
	inStep := next.Frame.Length > 0 && d.inStep(next.Frame, absent)
	brief := float64(next.From-d.last.To) < maxUnderrunS*d.rateHz
	switch cover := d.stop.Cover; {
	case d.station && inStep:
		return summary.GapSignalLost
	case d.station:
		return summary.GapSamplesLost // a station keeps its frames
	case cover == Silence && !inStep && brief:
		return summary.GapTxUnderrun
	case cover == Silence, absent && cover != Interference:
		return summary.GapSignalLost // a transmitter that pauses may restart anywhere
	case inStep:
		return ""
	}
	return summary.GapSamplesLost
}

// afterLast returns about where the signal was lost: trackers drop the step before that.
func (d *driver) afterLast() int64 { return d.last.To + int64(math.Round(d.last.StepS*d.rateHz)) }

// inStep reports whether a frame lies where the last one predicts it.
func (d *driver) inStep(next Frame, faded bool) bool {
	apart := next.Start - d.last.Frame.Start
	tolerance := next.Tolerance + d.last.Frame.LengthError*apart/next.Length
	if faded && d.station {
		tolerance = max(tolerance, fadeDelayS*d.rateHz+fadeClockError*apart)
	}
	return math.Abs(math.Remainder(apart, d.last.Frame.Length)) <= tolerance
}

// noteEarlyEnd lists a station that faded and did not return.
func (d *driver) noteEarlyEnd() {
	if d.station && d.stop != nil && d.window.End()-d.last.To > 2*d.stop.HoleSamples {
		d.gaps.add(Gap{Sample: d.afterLast(), Cause: summary.GapSignalLost})
	}
}
