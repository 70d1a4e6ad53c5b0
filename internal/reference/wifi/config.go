package wifi

import (
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/waveform"
)

// EstimatorConfig returns base with the pilots, taps and timing range that suit
// a Block. The taps cover the guard interval, and θ may fall well short of the
// first path, where the tails of a fractional delay draw it.
func EstimatorConfig(base estimator.Config) estimator.Config {
	base.Pilots = waveform.WiFiLongTraining().Pilots()
	base.Taps = guardLen
	base.TimingMin, base.TimingMax = backOff-guardLen, 2*backOff
	return base
}
