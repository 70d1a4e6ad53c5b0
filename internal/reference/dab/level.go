package dab

import (
	"math"
	"slices"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// levelLen gives bins of 8 kHz, against the 176 kHz between two blocks.
	levelLen = 256
	// levelBlocks estimate the spectrum to within a tenth.
	levelBlocks = 100
	// A bin with loudExcess times the median power is not the ensemble's, which fills
	// three quarters of the band: one echo can only double a bin.
	loudExcess = 3
)

var levelPlan = sync.OnceValue(func() *fft.Plan { return fft.New(levelLen) })

// levelled returns x with the loud parts of its spectrum turned down, so that the
// edge of a stronger neighbour does not supply the prefixes and the null symbol.
// It filters by overlap and add, under a sine window, and delays nothing.
func levelled(x []complex128) []complex128 {
	var window [levelLen]float64
	for i := range window {
		window[i] = math.Sin(math.Pi * (float64(i) + 0.5) / levelLen)
	}
	block, spectrum := make([]complex128, levelLen), make([]complex128, levelLen)
	transform := func(at int) {
		for i, w := range &window {
			block[i] = scalar.Scale(x[at+i], w)
		}
		levelPlan().Forward(spectrum, block)
	}

	powers := make([]float64, levelLen)
	for i := range levelBlocks {
		transform(i * (len(x) - levelLen) / levelBlocks)
		for k, z := range spectrum {
			powers[k] += scalar.Power(z)
		}
	}
	loud := loudExcess * slices.Sorted(slices.Values(powers))[levelLen/2]
	if !(slices.Max(powers) > loud && loud > 0) {
		return x
	}

	y := make([]complex128, len(x))
	for at := 0; at+levelLen <= len(x); at += levelLen / 2 {
		transform(at)
		for k := range spectrum {
			spectrum[k] = scalar.Scale(spectrum[k], min(1, loud/powers[k])/levelLen)
		}
		for i, z := range levelPlan().Inverse(block, spectrum) {
			y[at+i] += scalar.Scale(z, window[i])
		}
	}
	return y
}
