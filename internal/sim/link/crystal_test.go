package link

import (
	"math"
	"testing"
)

// A study that counts results beyond 3 std needs noise with normal tails, and
// with the same strength at the start of a run as later.
func TestCrystalNoiseIsNormalAcrossSeeds(t *testing.T) {
	const seeds, tauS = 3000, 0.1
	for crystal, adev := range map[*Crystal]float64{{FlickerADev: 1e-9}: 1e-9, {RandomWalkADev: 1e-9}: 1e-9 * math.Sqrt(tauS)} {
		var variance, fourth float64
		for seed := range uint64(seeds) {
			w := NewWander(*crystal, seed, 0)
			if start := w.MeanOffset(0, 0); math.Abs(start) > 1e-12 || w.lead(0) != 0 {
				t.Fatalf("seed %d starts with an offset of %g and a time error of %g", seed, start, w.lead(0))
			}
			d := (w.MeanOffset(tauS, 2*tauS) - w.MeanOffset(0, tauS)) / math.Sqrt2 / adev
			variance += d * d / seeds
			fourth += d * d * d * d / seeds
		}
		kurtosis := fourth / variance / variance
		if !(math.Abs(variance-1) < 0.08 && math.Abs(kurtosis-3) < 0.3) {
			t.Errorf("%+v: Allan variance %.3f of its setting, kurtosis %.2f", *crystal, variance, kurtosis)
		}
		t.Logf("%+v: Allan variance %.3f of its setting, kurtosis %.2f", *crystal, variance, kurtosis)
	}
}
