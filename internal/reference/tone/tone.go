// Package tone measures a receiver against an unmodulated carrier, from a signal
// generator or a GPSDO. It finds the strongest line near the nominal frequency in
// a periodogram, and follows its phase. A tone shows no sample clock.
//
// # Words
//
//	dwell    the samples of one periodogram
//	line     a peak in it that stands clear of the noise
//	mirror   the frequency as far on the other side of the receiver's DC
//	step     the samples from one reading of the phase to the next
//	run      readings whose phase has one origin
//	jump     a change of phase that no change of frequency explains: lost samples
//
// Frequencies are in cycles per sample unless they are named Hz.
package tone

import (
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// Signal is a tone as a reference.
type Signal struct{}

// Spec implements reference.Signal. The tone is followed at the receiver's own
// rate, and only the user knows how good its source is.
func (Signal) Spec() reference.Spec {
	return reference.Spec{Name: "tone", Source: "tone", Occupied: 0.01, RadioRateHz: 2.048e6}
}

// NewTracker implements reference.Signal.
func (Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	t := &tracker{window: w, config: c, dc: c.DCHz / c.RateHz, span: 0.5}
	if c.CarrierHz != 0 {
		t.span = min(t.span, 1e-6*c.MaxOffsetPPM*c.CarrierHz/c.RateHz)
	}
	return t
}

type tracker struct {
	window *stream.Window
	config reference.Config
	// The receiver's DC lies at dc, and the tone within span of 0.
	dc, span float64

	periodogram periodogram
	// choice is the tone, and is final once a step has been observed.
	choice   *choice
	warnings []summary.Warning
	// obstacle gathers, over all dwells, what may explain why no tone was followed.
	obstacle obstacle

	meter *meter // nil while the tone is lost
	// held are readings that await judgement, and pending what ended them, if anything.
	held    []reading
	pending ending
	// jitter is the usual deviation, in cycles, of the phase from its prediction.
	jitter   float64
	observed int64
}
