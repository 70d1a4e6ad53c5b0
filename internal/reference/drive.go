package reference

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
)

// A station that is heard but cannot be followed must not cost more than real
// time. So each failure skips twice as much of the stream, between these limits.
const firstRetryS, longestRetryS = 0.005, 1

// maxListed bounds the memory that gaps and events take.
const maxListed = 10000

// An Outcome is one pass through a stream.
type Outcome struct {
	Findings
	// Gaps are those that the source reported and those that the signal showed,
	// each once. They and the Events are in order, and at most maxListed each.
	Gaps   []Gap
	Events []summary.Event
	// Counts has the whole number of gaps of each cause and events of each kind.
	Counts map[string]int
	// Untimed counts the losses of unknown length.
	Untimed int
	// InterferenceS is the time under bursts of interference.
	InterferenceS float64
	// EndS is the time of the last sample, with the lost ones that were counted.
	EndS float64
}

// A driver gives observations their time, and notes what lies between their runs.
type driver struct {
	window   *stream.Window
	rateHz   float64
	station  bool
	observe  func(offset.Observation)
	progress func(*Outcome) // may be nil

	lost     lostCount
	gaps     gapMerger
	outcome  Outcome
	observed int64
	last     Observation
	// stop ended the run that last belongs to, and is nil while that goes on.
	stop *Stop
}

// Drive searches w for the signal, follows it, and searches again after each
// break, to the end of the stream. It calls observe for each observation.
func Drive(s Signal, w *stream.Window, c Config, observe func(offset.Observation)) (Outcome, error) {
	d := &driver{window: w, rateHz: c.RateHz, station: s.Spec().IsStation(), observe: observe, progress: c.OnProgress}
	d.outcome.Counts = map[string]int{}
	d.gaps = gapMerger{window: w, rateHz: c.RateHz, outcome: &d.outcome}
	tracker := s.NewTracker(w, c)
	retryS := firstRetryS
	for from := int64(0); tracker.Acquire(from); {
		before := d.observed
		stop := tracker.Follow(d.emit)
		from = stop.Resume
		switch {
		case d.observed > before:
			d.stop, retryS = &stop, firstRetryS
		case d.station:
			from += int64(retryS * c.RateHz)
			retryS = min(2*retryS, longestRetryS)
		}
	}
	findings, err := tracker.Finish()
	if err != nil {
		return Outcome{}, err
	}
	d.noteEarlyEnd()
	d.outcome.Findings, d.outcome.EndS = findings, d.timeS(float64(w.End()-1), w.End())
	d.gaps.settle(math.MaxInt64 / 2)
	return d.outcome, nil
}

func (d *driver) emit(o Observation) {
	if d.stop != nil {
		d.noteBreak(o)
	}
	for _, e := range o.Events {
		d.noteEvent(e)
	}
	o.Break = o.Break || d.stop != nil || d.observed == 0
	o.TimeS = d.timeS(o.Sample, o.From)
	d.observe(o.Observation)
	d.last, d.stop = o, nil
	d.observed++
	d.gaps.settle(o.From)
	if d.progress != nil {
		d.outcome.EndS = o.TimeS
		d.progress(&d.outcome)
	}
}

// timeS returns the time of a sample, with the losses that were counted up to sample upTo.
func (d *driver) timeS(sample float64, upTo int64) float64 {
	return (sample + float64(d.lost.before(d.window, upTo))) / d.rateHz
}

func (d *driver) noteEvent(e Event) {
	o := &d.outcome
	if o.Counts[e.Kind]++; e.Kind == summary.EventInterference {
		o.InterferenceS += e.DurationS
	}
	if len(o.Events) < maxListed {
		e.TimeS = d.timeS(float64(e.Sample), e.Sample)
		o.Events = append(o.Events, e.Event)
	}
}

// lostCount totals the source's counted losses up to an advancing sample.
type lostCount struct{ upTo, total int64 }

func (c *lostCount) before(w *stream.Window, sample int64) int64 {
	for _, gap := range w.Gaps(c.upTo, sample) {
		c.total += gap.Lost
	}
	c.upTo = max(c.upTo, sample)
	return c.total
}
