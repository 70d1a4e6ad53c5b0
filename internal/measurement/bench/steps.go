package bench

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/radio"
)

// uniformStd is the deviation of an error that lies anywhere within a step.
var uniformStd = 1 / math.Sqrt(12)

// Steps returns what the radios say of their synthesizers and dividers. Without a
// transmitter of its own, the bench cannot speak for the other end unless that is exact.
func (b *Bench) Steps(otherEndExact bool) crystal.Steps {
	tx := radio.Applied{SampleRateHz: 1, TuningKnown: otherEndExact}
	if b.TX != nil {
		tx = *b.TX
	}
	rx := b.RX
	// A driver that knows the synthesizer has worked out the divider too.
	rateKnown := func(a radio.Applied) bool { return a.TuningKnown || a.RateStepHz > 0 }
	s := crystal.Steps{
		TuningErrorHz: tx.TuningErrorHz - rx.TuningErrorHz,
		TuningStdHz:   uniformStd * math.Hypot(tx.TuningStepHz, rx.TuningStepHz),
		RateStdPPM:    uniformStd * math.Hypot(tx.RateStepHz/tx.SampleRateHz, rx.RateStepHz/rx.SampleRateHz) * 1e6,
		TuningKnown:   tx.TuningKnown && rx.TuningKnown,
		RateKnown:     rateKnown(tx) && rateKnown(rx),
	}
	// Like radios tuned alike make the same error, which cancels.
	alike := b.TxInfo.Model == b.RxInfo.Model && b.TxInfo.Firmware == b.RxInfo.Firmware
	if alike && tx.TunesAlike && rx.TunesAlike && tx.CenterFreqHz == rx.CenterFreqHz {
		s.TuningErrorHz, s.TuningStdHz = 0, 0
	}
	return s
}

// OneRadio reports whether one real radio is both ends. The mock has an oscillator for each.
func (b *Bench) OneRadio() bool {
	if !b.tx.is(hardware) {
		return false
	}
	return b.shared || b.TxInfo == b.RxInfo && b.RxInfo.Serial != ""
}
