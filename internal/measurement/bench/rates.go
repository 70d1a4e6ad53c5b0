package bench

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/radio"
)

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
