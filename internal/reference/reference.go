// Package reference defines what hiltest needs of a signal that it measures
// against, and drives any such signal through a stream.
//
// Each signal is a package beneath this one and a row of signals.All. Samples are
// numbered as in the stream.Window, which is at the signal's own rate and centred
// on its nominal carrier.
package reference

import (
	"fmt"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/clock/phasenoise"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// A Signal is one kind of reference.
type Signal interface {
	Spec() Spec
	// NewTracker returns a tracker for one pass through w. It reads no samples.
	NewTracker(w *stream.Window, c Config) Tracker
}

// A Spec is all that the rest of hiltest knows of a signal.
type Spec struct {
	// Name is what users type and summary.json holds: "lte".
	Name string
	// Source is what a sentence calls one transmitter of it: "LTE cell".
	Source string

	// RateHz is the rate at which the tracker takes its samples. It is 0 for
	// hiltest's own waveform, which is followed at the rate it was sent at.
	RateHz float64
	// Occupied is the share of that rate that a receiver must take in.
	Occupied float64
	// RadioRateHz is what a radio is set to unless the user says otherwise.
	RadioRateHz float64

	// Own marks the waveform that hiltest transmits. To others it only listens.
	Own bool
	// TolerancePPM is what the standard holds a station's oscillator to. It is 0
	// for a transmitter whose error is unknown.
	TolerancePPM float64
	// IDsPerMast is how many consecutive identities one mast usually has, or 0 if stations have none.
	IDsPerMast int
	// Raster lists, ascending, the frequencies from fromHz to toHz that a station's
	// carrier may have. It is nil for a signal that can be anywhere.
	Raster func(fromHz, toHz float64) []float64
	// Packets marks a signal whose parts share neither phase nor timeline. It
	// gives Findings.Mean in place of observations, and nothing over time.
	Packets bool

	// BlockSetup suits the user's single-block settings to the signal. It is nil
	// for a signal without training blocks.
	BlockSetup func(base estimator.Config, w *waveform.Waveform) estimator.Config
}

// IsStation reports whether the signal comes from a public transmitter that is
// always on, and whose oscillator can be taken as right.
func (s Spec) IsStation() bool { return s.TolerancePPM > 0 }

// Station names one of the signal's transmitters: "LTE cell 301".
func (s Spec) Station(id *int) string {
	if id == nil {
		return "the " + s.Source
	}
	return fmt.Sprintf("%s %d", s.Source, *id)
}

// Config says what a tracker looks for.
type Config struct {
	// OnProgress, if not nil, gets the gaps and events so far after each observation.
	OnProgress func(*Outcome)

	RateHz float64 // of the window
	// CarrierHz is the nominal frequency, or 0 if it is unknown.
	CarrierHz float64
	// DCHz is where the receiver's DC offset lies in the window: 0, unless it is tuned beside the carrier.
	DCHz float64
	// MaxOffsetPPM bounds the search for the carrier and, apart, for the clock. It is above 0.
	MaxOffsetPPM float64
	// GiveUpS, if not 0, ends a search that has found nothing in that time.
	GiveUpS float64
	// Target, if not nil, is the one station to follow, in place of the strongest.
	// MaxOffsetPPM then bounds only the clock.
	Target *Target

	// Waveform is what was sent, for the Own signal.
	Waveform *waveform.Waveform
	// BlockSetup is what Spec.BlockSetup returned.
	BlockSetup estimator.Config
	// KeptBlocks is how many blocks Link.Blocks should hold.
	KeptBlocks int
	// OnBlock gets every block of a Packets signal as it is found.
	OnBlock func(Block)
	// Wide, if not nil, takes the samples of a signal that is known throughout, for its phase noise.
	Wide *phasenoise.Wide
}

// An Identity tells one station from the others on its channel.
type Identity struct {
	ID int
	// Mode is the standard's own code for whatever else is fixed, as the duplex mode.
	Mode int
	// Inverted reports that I and Q are swapped.
	Inverted bool
}

// Upright turns an offset in the samples as they are into one with any inversion
// undone, or back.
func (id Identity) Upright(hz float64) float64 {
	if id.Inverted {
		return -hz
	}
	return hz
}

// A Target is a station that a scan has found.
type Target struct {
	Identity
	// OffsetHz is where its carrier is heard in the window, in the samples as they are.
	OffsetHz float64
	// SpanHz is how far from there it is sought. 0 means a few kilohertz, which
	// allows for a scan's error and a minute of a crystal's drift.
	SpanHz float64
}

// A Tracker finds one transmitter in a window and follows it. Drive calls it.
// An error that ends the stream is left in the window: what came before it counts.
type Tracker interface {
	// Acquire searches from sample from on, and reports whether it found the
	// signal before the stream ended. After the first time it accepts only the
	// same transmitter.
	Acquire(from int64) bool
	// Follow emits, in order, the observations for as long as the timing keeps its
	// origin, and never across a counted loss of samples. It sets Break on one
	// whose phase has a new origin.
	Follow(emit func(Observation)) Stop
	// Finish returns what was learnt besides the observations. With neither those
	// nor a Mean, the error is a fault.ErrNoSignal that says what was sought and what to try.
	Finish() (Findings, error)
}

// An Observation is the oscillators' state over one step, and where that lies.
type Observation struct {
	// The driver sets TimeS, and Break at the start of each Follow.
	offset.Observation
	// Sample is the instant for which phase and timing hold, and From … To−1 the
	// samples that they were taken from.
	Sample   float64
	From, To int64
	Frame    Frame
	// Events are those since the observation before.
	Events []Event
}

// An Event is a summary.Event whose TimeS the driver sets from Sample.
type Event struct {
	summary.Event
	Sample int64
}

// A Frame places the signal's timeline in the stream, by which the driver tells a
// fade from a loss of samples. The zero Frame says nothing.
type Frame struct {
	// Start is a sample, near the observation, at which a frame begins, and Length
	// the samples from there to the next.
	Start, Length float64
	// Tolerance is how far, in samples, Start can move across a short break with
	// no sample lost, and LengthError how much further with each frame of the break.
	Tolerance, LengthError float64
}

// A Stop is how a run ended.
type Stop struct {
	// Resume is where to search next.
	Resume int64
	// Lost reports that the signal was no longer where it was expected. It is
	// false where the stream ended, or the tracker chose to start afresh.
	Lost bool
	// HoleSamples is the longest that the observations either side of a mere jump
	// can lie apart. A longer hole means that the signal was absent.
	HoleSamples int64
	// Cover is what took the signal's place, if the tracker can tell.
	Cover Cover
}

// A Cover is what a receiver heard in place of the signal.
type Cover int

// The covers.
const (
	Unknown      Cover = iota
	Silence            // the receiver's noise, for a moment at least
	Interference       // something stronger
)
