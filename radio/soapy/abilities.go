package soapy

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/rates"
)

// sameRate is the relative difference that floating point alone explains.
const sameRate = 1e-12

// ExactRates returns the rates that the radio makes exactly and can sustain. Those
// of a radio that this package does not know are found by setting each and reading
// it back, which can be done only before it is configured; later there are none.
func (r *Radio) ExactRates(transmit bool) (exact []float64) {
	dir := rx
	if transmit {
		dir = tx
	}
	_ = r.lockedQuietly(func(chatter) error {
		if !r.answers(dir) {
			return nil
		}
		offered := takeSpans(func(count *uint) *span { return lib.rateRanges(r.device, dir, 0, count) })
		if r.quirks.exactRates != nil {
			exact = r.quirks.exactRates(r.info, offered)
		}
		if exact == nil {
			exact = slices.Clone(r.triedRates(dir, offered))
		}
		return nil
	})
	return exact
}

func (r *Radio) triedRates(dir direction, offered spans) []float64 {
	if r.exactRates[dir] != nil || r.ends != [2]*end{} {
		return r.exactRates[dir]
	}
	r.exactRates[dir] = rates.Customary(func(hz float64) bool {
		if !offered.contain(hz) || try("set the sample rate", func() { lib.setRate(r.device, dir, 0, hz) }) != nil {
			return false
		}
		return math.Abs(lib.rate(r.device, dir, 0)/hz-1) < sameRate
	})
	return r.exactRates[dir]
}

// offeredRates is exactRates for a radio that makes whatever rate it offers.
func offeredRates(_ radio.Info, offered spans) []float64 { return rates.Customary(offered.contain) }

// RxRange returns the limits of tuning and of the overall receive gain.
func (r *Radio) RxRange() (limits radio.Range) {
	if r.quirks.rxRange != nil {
		return r.quirks.rxRange()
	}
	_ = r.locked(func() error {
		if !r.answers(rx) {
			return nil
		}
		if offered := takeSpans(func(count *uint) *span { return lib.freqRanges(r.device, rx, 0, count) }); len(offered) > 0 {
			limits.MinFreqHz, limits.MaxFreqHz = offered.envelope().low, offered.envelope().high
		}
		var gains span
		if try("read the gain range", func() { gains = lib.gainRange(r.device, rx, 0) }) == nil {
			limits.MinGainDB, limits.MaxGainDB = gains.low, gains.high
		}
		return nil
	})
	return limits
}

// answers reports whether the driver can be asked about a direction.
func (r *Radio) answers(dir direction) bool { return r.device != 0 && !r.hung && r.channels(dir) > 0 }

// Notices returns what the user must know of the directions that are configured.
func (r *Radio) Notices() (notices []radio.Notice) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, e := range r.ends {
		if e == nil {
			continue
		}
		for _, notice := range e.notices {
			if !slices.Contains(notices, notice) {
				notices = append(notices, notice)
			}
		}
	}
	return notices
}

func (e *end) notify(code, message string) {
	e.notices = append(e.notices, radio.Notice{Code: code, Message: message})
}
