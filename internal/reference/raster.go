package reference

import "math"

// Multiples returns the Raster of the whole multiples of stepHz.
func Multiples(stepHz float64) func(fromHz, toHz float64) []float64 {
	return func(fromHz, toHz float64) (channels []float64) {
		for n := max(math.Ceil(fromHz/stepHz), 1); n*stepHz <= toHz; n++ {
			channels = append(channels, n*stepHz)
		}
		return channels
	}
}
