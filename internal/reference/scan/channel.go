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
	// realSigmas from 0.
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
	tunedHz, byClocks := sc.snapshot.TunedHz, meanClock(stations)
	var settled []float64 // the carriers' offsets, of those that the clocks place
	for _, c := range stations {
		if hz, sure := choose(sc.channelsNear(c), c.heardHz(tunedHz), c.SFOPPM, byClocks); sure {
			settled = append(settled, 1e6*(c.heardHz(tunedHz)/hz-1))
		}
	}
	byCarriers := median(settled)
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

// A verdict is what one measurement of the clock's offset says of a station's channels.
type verdict struct {
	ppm summary.Measurement
	// channelHz is the nearest to the frequency that it implies.
	channelHz        float64
	fits, singlesOut bool
}

func newVerdict(channels []float64, heardHz float64, ppm summary.Measurement) verdict {
	impliedHz := heardHz / (1 + 1e-6*ppm.Value)
	stdHz := 1e-6 * heardHz * math.Hypot(stdMargin*ppm.Std, slackPPM)
	v := verdict{ppm: ppm, channelHz: nearest(channels, impliedHz)}
	best, next := math.Abs(v.channelHz-impliedHz)/stdHz, math.Inf(1)
	for _, hz := range channels {
		if hz != v.channelHz {
			next = min(next, math.Abs(hz-impliedHz)/stdHz)
		}
	}
	v.fits = best < fitSigmas
	v.singlesOut = v.fits && (next*next-best*best)/2 > minLogOdds
	return v
}

// overruledBy reports that other is the same offset measured better, and fits no
// channel. The tuner then has another oscillator, and v fits only by being blunt.
func (v verdict) overruledBy(other verdict) bool {
	same := math.Abs(v.ppm.Value-other.ppm.Value) < fitSigmas*math.Hypot(v.ppm.Std, other.ppm.Std)
	return same && !other.fits && other.ppm.Std < v.ppm.Std
}

// choose returns the channel that the first of the offsets to do so singles out;
// nil ones are skipped. Failing that it returns the likeliest, which is sure only if
// it is the only one and fits them all. Without channels it returns 0.
func choose(channels []float64, heardHz float64, offsetsPPM ...*summary.Measurement) (hz float64, sure bool) {
	if len(channels) == 0 {
		return 0, false
	}
	var verdicts []verdict
	for _, ppm := range offsetsPPM {
		if ppm != nil {
			verdicts = append(verdicts, newVerdict(channels, heardHz, *ppm))
		}
	}
	hz, sure = nearest(channels, heardHz), len(channels) == 1
	leastStd := math.Inf(1)
	for _, v := range verdicts {
		switch {
		case !v.fits || slices.ContainsFunc(verdicts, v.overruledBy):
			sure = false
		case v.singlesOut:
			return v.channelHz, true
		case math.Abs(v.ppm.Value) > realSigmas*v.ppm.Std && v.ppm.Std < leastStd:
			hz, leastStd = v.channelHz, v.ppm.Std
		}
	}
	return hz, sure
}

func nearest(channels []float64, hz float64) float64 {
	return slices.MinFunc(channels, func(a, b float64) int { return cmp.Compare(math.Abs(a-hz), math.Abs(b-hz)) })
}
