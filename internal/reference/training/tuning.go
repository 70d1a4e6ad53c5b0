package training

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// A receiver's DC and image are about its own tuning, which a shifted stream has
// moved to Config.DCHz. They are measured on a view that moves it back to 0.

// aboutTuning returns the tracker and its lock in terms of that view, but for the
// phases of its folds. The conjugate
// of mirrored's view is the receiver's mirror image, as it lay before any filter.
// mirrored is nil if the stream does not carry that.
func (t *tracker) aboutTuning(l *lock) (tuned, mirrored *tracker, moved *lock) {
	moved = new(*l)
	if t.DCHz == 0 {
		return t, t, moved
	}
	freq := -t.DCHz / t.RateHz
	tuned = t.on(t.window.View(func(s stream.Samples, start int64) stream.Samples {
		return mixed{Samples: s, start: start, freq: freq}
	}))
	carried := true
	mirrored = t.on(t.window.View(func(s stream.Samples, start int64) stream.Samples {
		both, ok := s.(resample.WithMirror)
		carried = carried && ok
		return mixed{Samples: both.Mirror, start: start, freq: freq, conjugate: true}
	}))
	if !carried {
		mirrored = nil
	}

	if l.front.inverted {
		freq = -freq
	}
	moved.loop.freq += freq
	return tuned, mirrored, moved
}

// on returns a copy of t that reads another window.
func (t *tracker) on(w *stream.Window) *tracker {
	other := *t
	other.window, other.workspaces = w, newWorkspaces(w, t.period, len(t.workspaces))
	return &other
}

// mixed is samples times a tone of phase 0 at the stream's first sample, and then perhaps conjugated.
type mixed struct {
	stream.Samples
	start     int64
	freq      float64
	conjugate bool
}

func (m mixed) Decode(dst [][]complex64, from int) {
	m.Samples.Decode(dst, from)
	step := scalar.Turn(m.freq)
	for _, x := range dst {
		tone := scalar.Turn(m.freq * float64(m.start+int64(from)))
		for i := range x {
			y := complex128(x[i]) * tone
			if m.conjugate {
				y = cmplx.Conj(y)
			}
			x[i], tone = complex64(y), tone*step
		}
	}
}
