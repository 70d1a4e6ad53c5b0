package stability

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// With minNoiseEDF, a slope between a point's neighbours is good to a third of the
	// way to the next kind of noise. Beyond that, a point takes the kind of the one before.
	minNoiseEDF = 10
	// Under a drift the Allan variance rises as τ², more steeply than driftSlope, and
	// the Hadamard deviation is below driftShare of the Allan. A random walk gives 1 and 0.71.
	driftSlope, driftShare = 1.5, 0.5
	// A deviation is the oscillators' where their variance exceeds the floor's.
	floorRatio = math.Sqrt2
)

// noises are in the order of the slope of the modified Allan variance against τ,
// from −3 to 1 (NIST SP 1065). The Allan variance cannot tell the first two apart.
var noises = []string{summary.NoiseWhitePM, summary.NoiseFlickerPM, summary.NoiseWhiteFM, summary.NoiseFlickerFM, summary.NoiseRandomWalkFM}

// nameNoises sets each point's Noise. edfs are their degrees of freedom.
func nameNoises(points []summary.AllanPoint, edfs []float64) {
	if len(points) < 2 {
		return
	}
	for i := range points {
		p, before, after := &points[i], points[max(i-1, 0)], points[min(i+1, len(points)-1)]
		slope := func(from, to float64) float64 { return 2 * math.Log(to/from) / math.Log(after.TauS/before.TauS) }
		switch {
		case slope(before.ADev, after.ADev) > driftSlope && p.HDev != nil && *p.HDev < driftShare*p.ADev:
			p.Noise = summary.NoiseDrift
		case edfs[i] < minNoiseEDF || before.MDev == nil || after.MDev == nil:
			p.Noise = before.Noise
		default:
			s := slope(*before.MDev, *after.MDev)
			if s > 0 && before.HDev != nil && after.HDev != nil {
				// A rise that the Hadamard deviation lacks is the start of a drift.
				s = min(s, max(0, slope(*before.HDev, *after.HDev)))
			}
			if known(s) {
				p.Noise = noises[int(min(max(math.Round(s), -3), 1))+3]
			}
		}
	}
}

// SetFloors gives each point the deviations of the link's noise alone. Samples are
// stepS apart; each has a white error of variance whiteVar, in s², and each step adds
// one of stepVar for good.
func SetFloors(points []summary.AllanPoint, stepS, whiteVar, stepVar float64) {
	for i := range points {
		p := &points[i]
		m := p.TauS / stepS
		walk := stepVar * m
		p.FloorADev = math.Sqrt(3*whiteVar+walk) / p.TauS
		p.FloorMDev = math.Sqrt(3*whiteVar/m+walk*(1+1/(m*m))/2) / p.TauS
		p.FloorHDev = math.Sqrt(10.0/3*whiteVar+walk) / p.TauS
		p.AtFloor = p.ADev < floorRatio*p.FloorADev
	}
}
