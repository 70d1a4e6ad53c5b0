// Package training finds hiltest's looped training waveform in a stream, and
// tracks its carrier phase and its timing.
//
// A waveform of period P is P spectral lines. A fold is one coherent
// integration: K periods, derotated, added up and transformed once to give all
// the lines. Against a template estimated from the capture itself, each fold
// yields a phase and a timing offset, from which package offset fits the carrier
// and the sample clock.
//
// The stages, as docs/method.md names them:
//
//	Search               search.go      does something repeat every P samples?
//	Long search          longdwell.go   the same for a weak signal, whose lock needs more care (weak.go)
//	Identification       identify.go    is it the waveform, and which line is the carrier?
//	Coarse acquisition   coarse.go      carrier and timing rate, and from them K (foldlength.go)
//	Template estimation  lock.go        the template, front end (frontend.go) and noise model (noise.go),
//	                                    with clipped samples restored (declip.go)
//	Check-up             checkup.go     once: the channel matrix and each radio's flaws
//	Tracking             follow.go      each fold's fit (template.go) passes a gate (gate.go)
//	                                    and updates the loop (loop.go)
//
// Frequencies are in cycles per sample, phases in cycles, and delays and timing
// offsets in samples. A slice of lines is in ascending order of frequency, with
// the carrier at P/2. The index v is a receive channel, and u a transmit antenna.
package training

import (
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/waveform"
)

// maxUnknownShare is how many of the pilots the single-block channel may take
// up. The rest are left to tell the offsets by.
const maxUnknownShare = 0.75

// Signal is the waveform that hiltest transmits.
type Signal struct{}

// Spec implements reference.Signal.
func (Signal) Spec() reference.Spec {
	return reference.Spec{
		Name: "training", Source: "transmitter", Own: true,
		Occupied: 0.75, RadioRateHz: 8e6,
		BlockSetup: blockSetup,
	}
}

// NewTracker implements reference.Signal.
func (Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	return newTracker(w, c)
}

// blockSetup sets the pilots, and narrows the default timing range until they
// can determine the channel. The tracker places each block, so a narrower range
// serves as well. A range that the user chose is kept.
func blockSetup(c estimator.Config, w *waveform.Waveform) estimator.Config {
	c.Pilots = w.Pilots()
	if standard := estimator.DefaultConfig(nil); c.TimingMin != standard.TimingMin || c.TimingMax != standard.TimingMax {
		return c
	}
	used := 0
	for k := range c.Pilots[0] {
		if slices.ContainsFunc(c.Pilots, func(row []complex128) bool { return row[k] != 0 }) {
			used++
		}
	}
	delays := int(maxUnknownShare * float64(used) / float64(len(c.Pilots)))
	c.TimingMax = max(c.TimingMin, min(c.TimingMax, c.TimingMin+delays-c.Taps))
	return c
}
