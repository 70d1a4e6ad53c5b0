// Package fading draws the random multipath channels of the Monte Carlo study.
package fading

import (
	"math"
	"math/rand/v2"
)

// A Model draws a channel [rx][tx][tap] whose mean power, summed over the taps,
// is 1 for each antenna pair.
type Model func(rng *rand.Rand, rxAntennas, txAntennas, taps int) [][][]complex128

// Rayleigh is the Model with independent complex Gaussian taps whose power
// falls as exp(−tap/3).
func Rayleigh(rng *rand.Rand, rxAntennas, txAntennas, taps int) [][][]complex128 {
	ratio := math.Exp(-1.0 / 3)
	total := (1 - math.Pow(ratio, float64(taps))) / (1 - ratio)
	h := newChannel(rxAntennas, txAntennas, taps)
	for _, pairs := range h {
		for _, pair := range pairs {
			for l := range pair {
				pair[l] = Gaussian(rng, math.Pow(ratio, float64(l))/total)
			}
		}
	}
	return h
}

// Gaussian draws a circular complex Gaussian number with E|z|² = power.
func Gaussian(rng *rand.Rand, power float64) complex128 {
	std := math.Sqrt(power / 2)
	return complex(std*rng.NormFloat64(), std*rng.NormFloat64())
}

func newChannel(rxAntennas, txAntennas, taps int) [][][]complex128 {
	h := make([][][]complex128, rxAntennas)
	for v := range h {
		for range txAntennas {
			h[v] = append(h[v], make([]complex128, taps))
		}
	}
	return h
}
