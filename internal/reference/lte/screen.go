package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// The screen scores a peak again over the whole dwell and at every sample, for a
// thirtieth of what it costs to confirm. That wins back what the search loses
// between its lags and by aliases, and lets it offer many more peaks.
const (
	screenBursts = 2 * searchBursts
	// A line is moved by up to a lag, and its period by the search's step and more.
	// All are in samples, and screenReach is how far that can move any burst.
	screenTimingSpan, screenTimingStep = 1.5, 0.5
	screenPeriodSpan, screenPeriodStep = 0.375, 0.125
	screenReach                        = 7

	// Noise scores as a sum of n unit exponentials, whose square root is close to
	// normal, with a mean of √n and a deviation of ½. A train must pass that by
	// screenMargin, as noise does on one line in 10⁸, or once in a wide search.
	screenMargin = 2.9

	// A wide cell's CRS repeat as the PSS does, and pass the screen everywhere. So
	// only maxConfirmed trains go on. A PSS peaks within 2 dB of its best at a dozen
	// other CFOs, so more go on if the best has strongScore a burst, which CRS do not reach.
	maxConfirmed, maxStrongConfirmed = 12, 32
	strongScore                      = 20
)

// screen returns the likeliest trains that the peaks may mean, of those that noise
// does not explain.
func (c *correlator) screen(dwell *burst.Buffer, peaks []peak, within steps) []peak {
	var passed []peak
	for _, p := range peaks {
		if p, stands := c.rescore(dwell, p); stands {
			passed = append(passed, p)
		}
	}
	if passed = distinct(passed, maxStrongConfirmed); len(passed) == 0 {
		return nil
	}
	var trains []peak
	for _, p := range passed {
		trains = append(trains, p)
		for _, meaning := range within.meanings(p)[1:] {
			meaning, _ = c.rescore(dwell, meaning)
			trains = append(trains, meaning)
		}
	}
	if best := passed[0]; best.score > strongScore*float64(best.screenedBursts(dwell)) {
		return distinct(trains, maxStrongConfirmed)
	}
	return distinct(trains, maxConfirmed)
}

func (p peak) screenedBursts(dwell *burst.Buffer) int {
	return min(screenBursts, burstsIn(dwell, float64(dwell.From)+p.at, p.period))
}

// rescore moves p to the best line near it, and reports whether that stands out.
func (c *correlator) rescore(dwell *burst.Buffer, p peak) (best peak, stands bool) {
	bursts := p.screenedBursts(dwell)
	pivot := float64(min(bursts, c.bursts)-1) / 2 // where the search placed the line best
	template := pssSamples()[p.shape]
	nco.Mix(template[:], 1, float64(p.step)*cfoStepHz/rateHz)

	// powers[i][screenReach] is at the whole sample before burst i's place.
	var powers [screenBursts][2*screenReach + 2]float64
	var fractions [screenBursts]float64
	for i := range bursts {
		whole, fraction := math.Modf(p.at + float64(i)*p.period)
		fractions[i] = fraction
		reach := screenTimingSpan + screenPeriodSpan*math.Abs(float64(i)-pivot)
		first, last := int(math.Round(fraction-reach)), int(math.Round(fraction+reach))
		for channel, x := range dwell.Channels {
			if c.floors[channel] == 0 {
				continue
			}
			weight := 1 / (vec.Energy(x[int(whole):][:symbolLen]) + c.floors[channel])
			for j := first; j <= last; j++ {
				powers[i][screenReach+j] += weight * scalar.Power(vec.ConjDot(template[:], x[int(whole)+j:][:symbolLen]))
			}
		}
	}

	best = p
	best.score = 0
	for rate := -screenPeriodSpan; rate <= screenPeriodSpan; rate += screenPeriodStep {
		for timing := -screenTimingSpan; timing <= screenTimingSpan; timing += screenTimingStep {
			var sum float64
			for i := range bursts {
				sum += powers[i][int(screenReach+0.5+fractions[i]+timing+rate*(float64(i)-pivot))]
			}
			if score := sum / p.noise; score > best.score {
				best.at, best.period, best.score = p.at+timing-rate*pivot, p.period+rate, score
			}
		}
	}
	channels := float64(len(dwell.Channels))
	return best, math.Sqrt(best.score*channels) > math.Sqrt(float64(bursts)*channels)+screenMargin
}
