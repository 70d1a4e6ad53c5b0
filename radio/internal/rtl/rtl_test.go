package rtl

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Package soapy's tests hold this arithmetic to the installed librtlsdr. These
// cover the versions and tuners that are not installed.

func TestSpanHoldsTheNearestStepOfEitherCrystal(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const ifHz, madeIFHz = 3570e3, 519918 * 28.8e6 / (1 << 22)
	for range 2000 {
		freqHz := float64(900e6 + random.Int64N(800e6)) // the VCO is divided by 2
		for tuner, referenceHz := range map[string]int64{"R820T": 28.8e6, "R828D": 16e6} {
			steps := (2*int64(freqHz+ifHz)<<16 + referenceHz) / (2 * referenceHz)
			trueHz := float64(steps*referenceHz)/(1<<16) - madeIFHz - freqHz
			errorHz, spanHz, known := TuningError(tuner, freqHz, 3e6)
			if !known || math.Abs(trueHz-errorHz) > spanHz/2 || spanHz > 4e3 {
				t.Fatalf("%s at %.0f Hz: %.1f Hz within %.1f, but it is %.1f", tuner, freqHz, errorHz, spanHz, trueHz)
			}
		}
	}
}

func TestOtherTunersAreUnknown(t *testing.T) {
	for tuner, freqHz := range map[string]float64{"E4000": 900e6, "FC0013": 900e6, "R828D": 14e6} {
		if errorHz, spanHz, known := TuningError(tuner, freqHz, 2e6); known || errorHz != 0 || spanHz != 0 {
			t.Errorf("%s: %g Hz within %g", tuner, errorHz, spanHz)
		}
	}
}
