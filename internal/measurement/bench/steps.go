package bench

import (
	"cmp"
	"math"
	"slices"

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

// chooseRates fills in the rates that were not given.
func (b *Bench) chooseRates(r *Request) {
	tx, rx := &r.TxSettings.SampleRateHz, &r.RxSettings.SampleRateHz
	if *tx != 0 || *rx != 0 {
		*tx, *rx = cmp.Or(*tx, *rx), cmp.Or(*rx, *tx)
		return
	}
	txRates, rxRates := exactRates(b.tx, true), exactRates(b.rx, false)
	common := rxRates
	switch {
	case len(rxRates) == 0:
		common = txRates
	case len(txRates) > 0:
		common = slices.DeleteFunc(slices.Clone(rxRates), func(hz float64) bool { return !slices.Contains(txRates, hz) })
	}
	if hz, ok := nearestRate(common, r.PreferredRateHz, r.MinRateHz, math.Inf(1)); ok {
		*tx, *rx = hz, hz
		return
	}
	// With none in common each end takes one of its own, and the receiver's must hold the transmitter's.
	*rx, _ = nearestRate(rxRates, r.PreferredRateHz, r.MinRateHz, math.Inf(1))
	*tx, _ = nearestRate(txRates, *rx, 0, *rx)
}

func exactRates(e end, transmit bool) []float64 {
	if lister, ok := e.device.(radio.RateLister); ok {
		return lister.ExactRates(transmit)
	}
	return nil
}

// nearestRate returns the rate within the limits whose ratio to wantHz is least, or else wantHz and false.
func nearestRate(rates []float64, wantHz, minHz, maxHz float64) (hz float64, ok bool) {
	distance := func(hz float64) float64 { return math.Abs(math.Log(hz / wantHz)) }
	hz = wantHz
	for _, rate := range rates {
		if rate >= minHz && rate <= maxHz && (!ok || distance(rate) < distance(hz)) {
			hz, ok = rate, true
		}
	}
	return hz, ok
}
