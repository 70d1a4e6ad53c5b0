package reference

import (
	"cmp"
	"math"
	"slices"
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

// rasterReachHz is more than the widest step of any raster.
const rasterReachHz = 3e6

// Channel returns the frequency of a station that is heard at heardHz, with its
// sample clock clockPPM fast. One crystal moves both alike, to within tolerancePPM,
// so the clock tells the channels apart: 100 kHz is only 55 ppm at 1.8 GHz.
// statedHz is where the station was thought to be, or 0. sure is false if the
// tolerance admits more than one.
func (s Spec) Channel(statedHz, heardHz, clockPPM, tolerancePPM float64) (hz float64, sure bool) {
	sentHz := heardHz / (1 + clockPPM*1e-6)
	reachHz := tolerancePPM * 1e-6 * sentHz
	fitting := s.Raster(sentHz-reachHz, sentHz+reachHz)
	statedFits := math.Abs(statedHz-sentHz) <= reachHz
	switch {
	case len(fitting) > 0:
		return nearest(fitting, sentHz), len(fitting) == 1
	case statedFits:
		return statedHz, true // a station off the raster, as on a test bench
	}
	// Carrier and clock have a crystal each, so only the carrier is left to go by.
	around := s.Raster(heardHz-rasterReachHz, heardHz+rasterReachHz)
	if len(around) == 0 || slices.Contains(around, statedHz) {
		return cmp.Or(statedHz, heardHz), true
	}
	return nearest(around, heardHz), true
}

func nearest(channels []float64, hz float64) float64 {
	return slices.MinFunc(channels, func(a, b float64) int { return cmp.Compare(math.Abs(a-hz), math.Abs(b-hz)) })
}
