package survey

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/reference/scan"
)

const (
	// A dongle's filter passes narrowShare of its rate. Above narrowRateHz the radio
	// is another, and a HackRF's passes wideShare.
	narrowShare, wideShare, narrowRateHz = 0.92, 0.75, 3.2e6
	// A station is still found with only neededShare of its band.
	neededShare = 0.9
)

// passbandHz returns the width that a receiver takes in.
func passbandHz(rateHz float64) float64 {
	if rateHz <= narrowRateHz {
		return narrowShare * rateHz
	}
	return wideShare * rateHz
}

// reachHz returns how far from the tuning a signal's carrier may lie. It is
// negative if the rate is too low for the signal.
func reachHz(s burst.Signal, rateHz float64) float64 {
	spec := s.Spec()
	if rateHz < spec.Occupied*spec.RateHz {
		return -1
	}
	return max(passbandHz(rateHz)-neededShare*scan.WidthHz(s), 0) / 2
}

// A tuning is one stop of the radio, and the channels that it answers for.
type tuning struct {
	hz, fromHz, toHz float64
}

// A channel is a place where a station may be, and how far the tuning may be from it.
type channel struct{ hz, reachHz float64 }

// plan returns the fewest tunings that take in every channel. Taking the channel
// whose reach ends first is optimal for intervals on a line.
func plan(channels []channel) (tunings []tuning) {
	slices.SortFunc(channels, func(a, b channel) int { return cmp.Compare(a.hz+a.reachHz, b.hz+b.reachHz) })
	for len(channels) > 0 {
		highest, lowest := channels[0].hz+channels[0].reachHz, math.Inf(-1)
		t := tuning{fromHz: math.Inf(1)}
		channels = slices.DeleteFunc(channels, func(c channel) bool {
			if c.hz-c.reachHz > highest {
				return false
			}
			lowest = max(lowest, c.hz-c.reachHz)
			t.fromHz, t.toHz = min(t.fromHz, c.hz), max(t.toHz, c.hz)
			return true
		})
		// Whole kilohertz read well, and move no channel by much.
		t.hz = math.Round((lowest+highest)/2/1e3) * 1e3
		tunings = append(tunings, t)
	}
	return tunings
}
