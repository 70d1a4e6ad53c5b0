// Package nco is the numerically controlled oscillator for runs of up to a few
// million samples. It steps by one complex product a sample, so its error grows
// by about 1e-16 with each. Frequencies are in cycles per sample.
package nco

import (
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// Fill sets dst[n] to first·exp(j2π·freq·n).
func Fill(dst []complex128, first complex128, freq float64) {
	vec.Rotate(dst, nil, first, scalar.Turn(freq))
}

// Mix multiplies x[n] by first·exp(j2π·freq·n).
func Mix(x []complex128, first complex128, freq float64) {
	vec.Rotate(x, x, first, scalar.Turn(freq))
}
