package resample

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// What is left of an image moves a sample's apparent time by about as much,
	// so the stop band is far deeper than any converter needs.
	stopBandDB = 100

	// Linear interpolation between 2⁸ phases errs by (2π·0.42/2⁸)²/8, −98 dB.
	phaseBits = 8
)

// lowPass returns Kaiser-windowed sinc filters with the given band edges in
// cycles per input sample. Row p of phases+1 gives the signal p/phases of a
// sample after the input under tap taps/2 − 1.
func lowPass(pass, stop float64, phases int) (bank vec.FIRBank, taps int) {
	// Kaiser's formulas for the length and the window's shape.
	length := (stopBandDB - 8) / (2.285 * 2 * math.Pi * (stop - pass))
	const beta = 0.1102 * (stopBandDB - 8.7)
	taps = int(math.Ceil(math.Round(length)/vec.FIRMultiple)) * vec.FIRMultiple

	half := float64(taps / 2)
	rows := make([][]float64, phases+1)
	for p := range rows {
		rows[p] = make([]float64, taps)
		for k := range taps {
			t := float64(k+1) - half - float64(p)/float64(phases)
			// Less its pedestal the window ends at zero, which keeps every row symmetric.
			rows[p][k] = scalar.Sinc((pass+stop)*t) * (scalar.BesselI0(beta*math.Sqrt(1-t*t/(half*half))) - 1)
		}
		floats.Scale(1/floats.Sum(rows[p]), rows[p])
	}
	return vec.NewFIRBank(rows), taps
}
