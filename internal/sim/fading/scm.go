package fading

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// 3GPP TR 25.996, table 5.1: urban macro with a mean angle spread of 8° at the
// base station. Both spreads are log-normal.
const (
	pathCount    = 6
	subpathCount = 20

	log10DelaySpreadS, log10DelaySpreadStd   = -6.18, 0.18
	log10AngleSpreadDeg, log10AngleSpreadStd = 0.810, 0.34
	spreadCorrelation                        = 0.5
	delayRatio, angleRatio                   = 1.7, 1.3 // r_DS and r_AS
	pathShadowingDB                          = 3
)

// Table 5.2: subpaths lie at plus and minus these angles from their path, for a
// spread of 2° at the base station and 35° at the mobile.
var (
	departureOffsetsDeg = [subpathCount / 2]float64{0.0894, 0.2826, 0.4984, 0.7431, 1.0257, 1.3594, 1.7688, 2.2961, 3.0389, 4.3101}
	arrivalOffsetsDeg   = [subpathCount / 2]float64{1.5649, 4.9447, 8.7224, 13.0045, 17.9492, 23.7899, 30.9538, 40.1824, 53.1816, 75.4274}
)

type path struct {
	delayS, power float64
	subpaths      [subpathCount]subpath
}

// A subpath's angles are from the line between base station and mobile.
type subpath struct{ departureDeg, arrivalDeg, phase float64 }

// UrbanMacro is the Model of 3GPP TR 25.996's urban macro scenario, from base
// station to mobile, without path loss or shadowing. Each end is a line of
// omnidirectional antennas half a wavelength apart, turned at random.
//
// The six paths typically span 2 µs, or 40 taps at 20 MHz. Cutting them off would
// lose much of the power and leave the last taps empty, so that several timing
// errors fit equally well. Instead the delays are scaled to put the last path on
// the last tap, and each path is added to its nearest tap.
func UrbanMacro(rng *rand.Rand, rxAntennas, txAntennas, taps int) [][][]complex128 {
	paths := drawPaths(rng)
	baseDeg, mobileDeg := 360*rng.Float64(), 360*rng.Float64()
	h := newChannel(rxAntennas, txAntennas, taps)
	for _, p := range paths {
		tap := int(math.Round(p.delayS / paths[pathCount-1].delayS * float64(taps-1)))
		amplitude := math.Sqrt(p.power / subpathCount)
		for _, s := range p.subpaths {
			txStep, rxStep := phaseStep(baseDeg+s.departureDeg), phaseStep(mobileDeg+s.arrivalDeg)
			for v := range h {
				for u := range h[v] {
					h[v][u][tap] += cmplx.Rect(amplitude, s.phase+float64(u)*txStep+float64(v)*rxStep)
				}
			}
		}
	}
	return h
}

// phaseStep is a plane wave's phase between antennas half a wavelength apart.
func phaseStep(fromBroadsideDeg float64) float64 {
	return math.Pi * math.Sin(fromBroadsideDeg*math.Pi/180)
}

// drawPaths follows section 5.3.1, steps 3 to 11. Paths come in order of delay,
// from 0, and their powers sum to 1.
func drawPaths(rng *rand.Rand) (paths [pathCount]path) {
	a := rng.NormFloat64()
	b := spreadCorrelation*a + math.Sqrt(1-spreadCorrelation*spreadCorrelation)*rng.NormFloat64()
	delaySpreadS := math.Pow(10, log10DelaySpreadS+log10DelaySpreadStd*a)
	angleSpreadDeg := math.Pow(10, log10AngleSpreadDeg+log10AngleSpreadStd*b)

	// The later a path, the further from the direct line it leaves.
	var delaysS, asideDeg [pathCount]float64
	for n := range paths {
		delaysS[n] = delayRatio * delaySpreadS * rng.ExpFloat64()
		asideDeg[n] = angleRatio * angleSpreadDeg * math.Abs(rng.NormFloat64())
	}
	slices.Sort(delaysS[:])
	slices.Sort(asideDeg[:])

	total := 0.0
	for n := range paths {
		p := &paths[n]
		p.delayS = delaysS[n] - delaysS[0]
		p.power = math.Exp((1-delayRatio)/delayRatio*p.delayS/delaySpreadS) * math.Pow(10, pathShadowingDB*rng.NormFloat64()/10)
		total += p.power
	}
	for n := range paths {
		p := &paths[n]
		p.power /= total
		departureDeg := alternate(rng.IntN(2)) * asideDeg[n]
		// The weaker a path, the wider its angle of arrival may be.
		arrivalDeg := 104.12 * (1 - math.Exp(0.2175*10*math.Log10(p.power))) * rng.NormFloat64()
		for m, paired := range rng.Perm(subpathCount) {
			p.subpaths[m] = subpath{
				departureDeg: departureDeg + alternate(m)*departureOffsetsDeg[m/2],
				arrivalDeg:   arrivalDeg + alternate(paired)*arrivalOffsetsDeg[paired/2],
				phase:        2 * math.Pi * rng.Float64(),
			}
		}
	}
	return paths
}

// alternate is (−1)^i.
func alternate(i int) float64 { return float64(1 - 2*(i%2)) }
