package scan

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/measure/summary"
)

// A station on channel f whose clock seems η fast is heard at f·(1 + η), if one
// crystal drives both the receiver's tuner and its converter. So each measurement
// of η implies a frequency, which singles out a channel if it is exact enough.
const (
	// slackPPM is the deviation that a tuner's steps, or a repeater's own oscillator,
	// may add. With more, a converter's error would too often pass for a channel's.
	slackPPM = 0.6
	// stdMargin allows for a standard error that comes from only a few bursts.
	stdMargin = 2
	// A channel fits within fitSigmas, and is singled out if the next is less likely
	// by minLogOdds: one in e¹² ≈ 160 000.
	fitSigmas, minLogOdds = 5, 12
	// An offset that cannot single out a channel still moves the guess, if it is
	// realSigmas from 0 and fits one. If it fits none, the tuner has another oscillator.
	realSigmas = 3
)

// channelsNear returns those that a station can be on, whatever the search's bound:
// a strong station is found beyond it.
func (sc *scanner) channelsNear(c *candidate) []float64 {
	raster, tunedHz := c.Signal.Spec().Raster, sc.snapshot.TunedHz
	if raster == nil || tunedHz == 0 {
		return nil
	}
	const widest = 1e-6 * (MaxPPM + fitSigmas*slackPPM)
	return raster(c.heardHz(tunedHz)/(1+widest), c.heardHz(tunedHz)/(1-widest))
}

// guessChannel returns the likeliest channel of a station that has not been measured.
func (sc *scanner) guessChannel(c *candidate) float64 {
	ppm := cmp.Or(sc.options.HintPPM, c.roughPPM, new(summary.Measurement)).Value
	hz, _ := choose(sc.channelsNear(c), c.heardHz(sc.snapshot.TunedHz)/(1+1e-6*ppm))
	return hz
}

// chooseChannels goes by each station's own clock, then by the others', the hint
// and its detection's period. It returns the stations whose channel has changed.
func (sc *scanner) chooseChannels(stations []*candidate) (moved []*candidate) {
	tunedHz := sc.snapshot.TunedHz
	var settled []float64 // the carriers' offsets, of those that their own clock places
	for _, c := range stations {
		if c.SFOPPM == nil {
			continue
		}
		if hz, sure := choose(sc.channelsNear(c), c.heardHz(tunedHz), c.SFOPPM); sure {
			settled = append(settled, 1e6*(c.heardHz(tunedHz)/hz-1))
		}
	}
	byCarriers, byClocks := median(settled), meanClock(stations)
	for _, c := range stations {
		before := c.ChannelHz
		c.ChannelHz, c.ChannelSure = choose(sc.channelsNear(c), c.heardHz(tunedHz), c.SFOPPM, byCarriers, byClocks, sc.options.HintPPM, c.roughPPM)
		if c.ChannelHz != before && sc.ctx.Err() == nil {
			moved = append(moved, c)
		} else if c.ChannelHz != before {
			c.ChannelSure = false // there is no time to measure it there
		}
	}
	return moved
}

// median returns that of some offsets, or nil if there are none. Their errors are
// far below slackPPM.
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

// choose returns the channel that the first of the offsets to do so singles out;
// nil ones are skipped. Failing that it returns the nearest, which is sure only if
// it is the only one and fits them all. Without channels it returns 0.
func choose(channels []float64, heardHz float64, offsetsPPM ...*summary.Measurement) (hz float64, sure bool) {
	if len(channels) == 0 {
		return 0, false
	}
	sortAbout := func(hz float64) {
		slices.SortStableFunc(channels, func(a, b float64) int { return cmp.Compare(math.Abs(a-hz), math.Abs(b-hz)) })
	}
	guessHz, guessStdHz, allFit := heardHz, math.Inf(1), true
	for _, ppm := range offsetsPPM {
		if ppm == nil {
			continue
		}
		impliedHz := heardHz / (1 + 1e-6*ppm.Value)
		stdHz := 1e-6 * heardHz * math.Hypot(stdMargin*ppm.Std, slackPPM)
		sortAbout(impliedHz)
		best, next := math.Abs(channels[0]-impliedHz)/stdHz, math.Inf(1)
		if len(channels) > 1 {
			next = math.Abs(channels[1]-impliedHz) / stdHz
		}
		fits := best < fitSigmas
		if fits && (next*next-best*best)/2 > minLogOdds {
			return channels[0], true
		}
		allFit = allFit && fits
		if fits && math.Abs(ppm.Value) > realSigmas*ppm.Std && stdHz < guessStdHz {
			guessHz, guessStdHz = impliedHz, stdHz
		}
	}
	sortAbout(guessHz)
	return channels[0], len(channels) == 1 && allFit
}
