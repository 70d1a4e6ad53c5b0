// Package wifi finds 802.11a/g/n/ac packets of 20 MHz in a stream, and measures
// each one's carrier offset from its preamble.
package wifi

import (
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/waveform"
)

// Signal is Wi-Fi as a reference. Packets share no phase, and may share no
// timeline, so they give a mean carrier offset and no sample clock.
type Signal struct{}

// Spec implements reference.Signal.
func (Signal) Spec() reference.Spec {
	return reference.Spec{
		Name:        "wifi",
		Source:      "Wi-Fi transmitter",
		RateHz:      sampleRateHz,
		Occupied:    0.9, // 53 of 64 subcarriers, moved by up to two either way
		RadioRateHz: sampleRateHz,
		Packets:     true,
		BlockSetup:  blockSetup,
	}
}

// blockSetup returns base with the pilots, taps and timing range that suit a long
// training symbol. The taps cover the guard interval, and θ may fall well short of
// the first path, where the tails of a fractional delay draw it.
func blockSetup(base estimator.Config, _ *waveform.Waveform) estimator.Config {
	base.Pilots = waveform.WiFiLongTraining().Pilots()
	base.Taps = guardLen
	base.TimingMin, base.TimingMax = backOff-guardLen, 2*backOff
	return base
}

// NewTracker implements reference.Signal.
func (Signal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	return &tracker{window: w, onBlock: c.OnBlock}
}

// A tracker has no lock to gain or lose, since each packet is acquired alone.
// So the whole stream is one run, without observations.
type tracker struct {
	window  *stream.Window
	onBlock func(reference.Block)
	heard   tally
	ended   bool
}

func (t *tracker) Acquire(int64) bool { return !t.ended }

func (t *tracker) Follow(func(reference.Observation)) reference.Stop {
	findPackets(t.window, t.take)
	t.ended = true
	return reference.Stop{Resume: t.window.End()}
}

func (t *tracker) take(p packet) {
	t.heard.add(p)
	if t.onBlock == nil {
		return
	}
	for _, b := range p.blocks {
		t.onBlock(b)
	}
}

// Finish leaves Findings.Inverted unset: inversion is judged packet by packet,
// and the tally words its own warning.
func (t *tracker) Finish() (reference.Findings, error) {
	packets := t.heard.packets()
	if packets == 0 {
		return reference.Findings{}, fault.Errorf(fault.ErrNoSignal, "no Wi-Fi packet with an OFDM preamble; check that the recording is centred on "+
			"a 20 MHz channel with 802.11a, g, n or ac traffic, and the format, the rate and the gain")
	}
	cfoHz, snrDB, warnings := t.heard.result()
	return reference.Findings{
		Blocks:   longSymbols * packets,
		Mean:     &reference.Mean{CFOHz: cfoHz, SNRdB: snrDB},
		Warnings: warnings,
	}, nil
}
