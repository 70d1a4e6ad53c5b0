package scan

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// channelsNear returns those that a station can be on, whatever the search's bound:
// a strong station is found beyond it.
func (sc *scanner) channelsNear(c *candidate) []float64 {
	if sc.snapshot.TunedHz == 0 {
		return nil
	}
	return c.Signal.Spec().ChannelsNear(c.heardHz(sc.snapshot.TunedHz), MaxPPM)
}

// guessChannel returns the likeliest channel of a station that has not been measured.
func (sc *scanner) guessChannel(c *candidate) float64 {
	ppm := cmp.Or(sc.options.HintPPM, c.roughPPM, new(summary.Measurement)).Value
	return reference.Choose(sc.channelsNear(c), c.heardHz(sc.snapshot.TunedHz)/(1+1e-6*ppm)).Hz
}

// chooseChannels goes by each station's own clock, then by the others', the hint
// and its detection's period. It returns the stations whose channel has changed.
func (sc *scanner) chooseChannels(stations []*candidate) (moved []*candidate) {
	tunedHz, byClocks := sc.snapshot.TunedHz, meanClock(stations)
	var settled []float64 // the carriers' offsets, of those that the clocks place
	for _, c := range stations {
		if choice := reference.Choose(sc.channelsNear(c), c.heardHz(tunedHz), c.SFOPPM, byClocks); choice.Sure {
			settled = append(settled, 1e6*(c.heardHz(tunedHz)/choice.Hz-1))
		}
	}
	byCarriers := median(settled)
	for _, c := range stations {
		before := c.ChannelHz
		choice := reference.Choose(sc.channelsNear(c), c.heardHz(tunedHz), c.SFOPPM, byCarriers, byClocks, sc.options.HintPPM, c.roughPPM)
		c.ChannelHz, c.ChannelSure = choice.Hz, choice.Sure
		if c.ChannelHz != before && sc.ctx.Err() == nil {
			moved = append(moved, c)
		} else if c.ChannelHz != before {
			c.ChannelSure = false // there is no time to measure it there
		}
	}
	return moved
}

// median returns that of some offsets, or nil if there are none. Their errors are
// far below a tuner's steps.
func median(ppms []float64) *summary.Measurement {
	if len(ppms) == 0 {
		return nil
	}
	slices.Sort(ppms)
	return &summary.Measurement{Value: ppms[len(ppms)/2]}
}

// meanClock returns the weighted mean of the stations' clocks, or nil if none has one.
func meanClock(stations []*candidate) *summary.Measurement {
	var sum, weights float64
	for _, c := range stations {
		if c.SFOPPM != nil && c.SFOPPM.Std > 0 {
			weight := 1 / (c.SFOPPM.Std * c.SFOPPM.Std)
			sum += weight * c.SFOPPM.Value
			weights += weight
		}
	}
	if weights == 0 {
		return nil
	}
	return &summary.Measurement{Value: sum / weights, Std: 1 / math.Sqrt(weights)}
}
