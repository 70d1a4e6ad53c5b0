// Package nco is the numerically controlled oscillator for runs of up to a few
// million samples. It steps by one complex product a sample, so its error grows
// by about 1e-16 with each. Frequencies are in cycles per sample.
package nco

import "github.com/hiltest/hiltest/internal/dsp/scalar"

// Fill sets dst[n] to first·exp(j2π·freq·n).
func Fill(dst []complex128, first complex128, freq float64) {
	step := scalar.Turn(freq)
	for n := range dst {
		dst[n] = first
		first *= step
	}
}

// Mix multiplies x[n] by first·exp(j2π·freq·n).
func Mix(x []complex128, first complex128, freq float64) {
	step := scalar.Turn(freq)
	for n := range x {
		x[n] *= first
		first *= step
	}
}
