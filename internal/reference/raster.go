package reference

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/measure/summary"
)

// Multiples returns the Raster of the whole multiples of stepHz.
func Multiples(stepHz float64) func(fromHz, toHz float64) []float64 {
	return func(fromHz, toHz float64) (channels []float64) {
		for n := max(math.Ceil(fromHz/stepHz), 1); n*stepHz <= toHz; n++ {
			channels = append(channels, n*stepHz)
		}
		return channels
	}
}

// A station on channel f whose clock seems η fast is heard at f·(1 + η), if one
// crystal drives both the receiver's tuner and its converter. So each measurement
// of η implies a frequency, which singles out a channel if it is exact enough.
const (
	// widestPPM is more than any crystal is known to be off.
	widestPPM = 1000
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

// A Choice is the channel that a station is taken to be on.
type Choice struct {
	Hz float64
	// Sure is false where Hz is merely the likeliest.
	Sure bool
	// misfit reports that a clock fits no channel at all.
	misfit bool
}

// Choose returns the channel that the first of the clock's offsets to do so singles
// out; nil ones are skipped. Failing that it returns the likeliest, which is sure only
// if it is the only one and fits them all. Without channels, Hz is 0.
func Choose(channels []float64, heardHz float64, offsetsPPM ...*summary.Measurement) Choice {
	if len(channels) == 0 {
		return Choice{misfit: true}
	}
	var verdicts []verdict
	for _, ppm := range offsetsPPM {
		if ppm != nil {
			verdicts = append(verdicts, newVerdict(channels, heardHz, *ppm))
		}
	}
	c := Choice{Hz: nearest(channels, heardHz), Sure: len(channels) == 1}
	leastStd := math.Inf(1)
	for _, v := range verdicts {
		switch {
		case !v.fits || slices.ContainsFunc(verdicts, v.overruledBy):
			c.Sure, c.misfit = false, true
		case v.singlesOut:
			return Choice{Hz: v.channelHz, Sure: true}
		case math.Abs(v.ppm.Value) > realSigmas*v.ppm.Std && v.ppm.Std < leastStd:
			c.Hz, leastStd = v.channelHz, v.ppm.Std
		}
	}
	return c
}

// Channel is Choose for one station that was thought to be at statedHz, and may be off
// its raster. Where its clock is nil or too blunt, maxOffsetPPM alone may settle it.
func (s Spec) Channel(statedHz, heardHz float64, clockPPM *summary.Measurement, maxOffsetPPM float64) Choice {
	c := Choose(s.ChannelsNear(heardHz, max(maxOffsetPPM, widestPPM)), heardHz, clockPPM)
	switch {
	case c.Sure:
		return c
	case !c.misfit:
		within := s.ChannelsNear(heardHz, maxOffsetPPM)
		return Choice{Hz: c.Hz, Sure: len(within) == 1 && within[0] == c.Hz}
	case c.Hz == 0, newVerdict([]float64{statedHz}, heardHz, *clockPPM).fits:
		return Choice{Hz: statedHz, Sure: true} // off the raster, as on a test bench
	case slices.Contains(s.Raster(statedHz, statedHz), statedHz):
		// Carrier and clock have a crystal each, so only the user and the carrier are left to go by.
		return Choice{Hz: statedHz, Sure: true}
	}
	return Choice{Hz: c.Hz, Sure: true}
}

// ChannelsNear returns those from which a receiver's error of up to ppm brings a station to heardHz.
func (s Spec) ChannelsNear(heardHz, ppm float64) []float64 {
	if s.Raster == nil {
		return nil
	}
	bound := 1e-6 * (ppm + fitSigmas*slackPPM)
	return s.Raster(heardHz/(1+bound), heardHz/(1-bound))
}

func nearest(channels []float64, hz float64) float64 {
	return slices.MinFunc(channels, func(a, b float64) int { return cmp.Compare(math.Abs(a-hz), math.Abs(b-hz)) })
}
