package dab

import (
	"math"
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// changeSigmas keeps noise from passing for a change.
const changeSigmas = 3

// changeHz returns how fast the channel's shape turns over a detection's frames.
// Moving reflectors turn its phase and shift its timing about as fast, and so
// smoothly that a few frames' scatter does not show it.
func (r *receiver) changeHz(dwell *burst.Buffer, d burst.Detection, advance int) (hz float64) {
	if d.Bursts < 2 {
		return 0
	}
	spanS := float64(d.Bursts-1) * frameLen / rateHz
	for channel := range dwell.Channels {
		first, last := r.response(dwell, channel, d.Lock, advance), r.response(dwell, channel, d.Skip(d.Bursts-1), advance)
		if radians := angleBetween(first, last); radians > 0 {
			hz = max(hz, radians/(2*math.Pi*spanS))
		}
	}
	return hz
}

// angleBetween returns the sine of the angle between two responses, less what
// noise explains. It leaves out the taps that hold no path, and so most of the noise.
func angleBetween(first, last []complex128) float64 {
	a, b := impulseResponse(first), impulseResponse(last)
	noiseA, noiseB := powersOf(a).noise(), powersOf(b).noise()
	var dot complex128
	var energyA, energyB, taps float64
	for tap := range a {
		powerA, powerB := scalar.Power(a[tap]), scalar.Power(b[tap])
		if powerA/noiseA+powerB/noiseB > 2*echoSNR {
			dot += cmplx.Conj(a[tap]) * b[tap]
			energyA, energyB, taps = energyA+powerA, energyB+powerB, taps+1
		}
	}
	if taps == 0 {
		return 0
	}
	independent := taps * carriers / profileLen
	byNoise := taps * (noiseA/energyA + noiseB/energyB) * (1 + changeSigmas/math.Sqrt(independent))
	return math.Sqrt(max(0, 1-scalar.Power(dot)/(energyA*energyB)-byNoise))
}
