package nr

import (
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// maxPeriods is the longest SSB period, 160 ms, in usual ones (TS 38.331, ssb-Periodicity).
const maxPeriods = 8

// A tracker is the engine's, on the grid that the cell turns out to keep.
type tracker struct {
	reference.Tracker
	signal   Signal
	standard *standard
	window   *stream.Window
	config   reference.Config
	acquired bool
}

// NewTracker implements reference.Signal.
func (s Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	t := &tracker{signal: s, window: w, config: c}
	t.setPeriod(1)
	return t
}

func (t *tracker) setPeriod(periods int) {
	t.standard = t.signal.newStandard(t.config.CarrierHz, periods)
	t.Tracker = burst.NewTracker(t.standard, t.signal.Spec(), t.window, t.config)
}

// Acquire implements reference.Tracker.
func (t *tracker) Acquire(from int64) bool {
	if !t.Tracker.Acquire(from) {
		return false
	}
	if t.acquired {
		return true
	}
	t.acquired = true
	first := t.standard.refined.Lock
	periods := t.findPeriod(first)
	if periods == 1 {
		return true
	}
	from = t.standard.refinedFrom
	t.setPeriod(periods)
	return t.Tracker.Acquire(from)
}

// findPeriod returns the greatest power of two that divides each number of usual
// periods after which the SSB at first recurs. It is 1 if the SSB never does.
func (t *tracker) findPeriod(first burst.Lock) int {
	s := t.standard
	var b burst.Buffer
	load := func(l burst.Lock, radius int) bool {
		from := max(s.refinedFrom, int64(l.At)-int64(radius+symbolLen))
		to := int64(l.At) + int64(radius+ssbLen)
		if t.window.Fill(to) < to {
			return false
		}
		b.Load(t.window, from, to, false)
		return true
	}
	if !load(first, ssbLen) {
		return 1
	}
	channels := s.pssChannels(&b, first)
	for periods := 1; periods <= maxPeriods; periods *= 2 {
		for n := periods; n <= maxPeriods; n += 2 * periods {
			radius := s.drift(n, t.config.MaxOffsetPPM)
			if !load(first.Skip(n), radius+ssbLen) {
				break
			}
			if l, ok := s.findRepeat(&b, first.Skip(n), channels, radius); ok && s.hasSSS(&b, l) {
				return periods
			}
		}
	}
	return 1
}

// Finish implements reference.Tracker.
func (t *tracker) Finish() (reference.Findings, error) {
	found, err := t.Tracker.Finish()
	if err == nil {
		t.standard.audit.amend(t.standard, &found)
	}
	return found, err
}
