package reference

import (
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// A station that is heard but cannot be followed must not cost more than real
// time. So each failure skips twice as much of the stream, between these limits.
const firstRetryS, longestRetryS = 0.005, 1

// An Outcome is one pass through a stream.
type Outcome struct {
	Findings
	// Gaps are in order: those that the source reported and those that the signal
	// showed, each once.
	Gaps []Gap
	// EndS is the time of the last sample, with the lost ones that were counted.
	EndS float64
}

// A driver gives observations their time, and notes what lies between their runs.
type driver struct {
	window  *stream.Window
	rateHz  float64
	station bool
	observe func(offset.Observation)

	lost     lostCount
	found    []Gap
	observed int64
	last     Observation
	// stop ended the run that last belongs to, and is nil while that goes on.
	stop *Stop
}

// Drive searches w for the signal, follows it, and searches again after each
// break, to the end of the stream. It calls observe for each observation.
func Drive(s Signal, w *stream.Window, c Config, observe func(offset.Observation)) (Outcome, error) {
	d := &driver{window: w, rateHz: c.RateHz, station: s.Spec().IsStation(), observe: observe}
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
	end := w.End()
	return Outcome{findings, d.allGaps(), float64(end-1+d.lost.before(w, end)) / c.RateHz}, nil
}

func (d *driver) emit(o Observation) {
	if d.stop != nil {
		d.noteBreak(o)
	}
	o.Break = d.stop != nil || d.observed == 0
	o.TimeS = (o.Sample + float64(d.lost.before(d.window, o.From))) / d.rateHz
	d.observe(o.Observation)
	d.last, d.stop = o, nil
	d.observed++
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
