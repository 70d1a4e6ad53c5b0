package stability

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

const tolerancePPM = 0.1

// course gives one reading a second at 1 GHz, and the same on the clock.
func course(seed uint64, n int, noisePPM float64, ppm func(s float64) float64) []summary.Reading {
	rng := rand.New(rand.NewPCG(seed, 0))
	readings := make([]summary.Reading, n)
	for i := range readings {
		s := float64(i) + 0.5
		y := ppm(s) + noisePPM*rng.NormFloat64()
		readings[i] = summary.Reading{TimeS: s, SpanS: 1, CFOHz: y * 1e3, CFOStdHz: noisePPM * 1e3, SFOPPM: &y, SFOStdPPM: &noisePPM}
	}
	return readings
}

func flat(float64) float64 { return 5 }

func TestWarmUpSettles(t *testing.T) {
	for name, c := range map[string]struct {
		ppm            func(float64) float64
		earliest, last float64
	}{
		"flat":        {flat, 0, 0},
		"exponential": {func(s float64) float64 { return 5 - 2*math.Exp(-s/60) }, 150, 260}, // 60 ln 20 = 180
		"step":        {func(s float64) float64 { return 4 + min(math.Floor(s/400), 1) }, 395, 420},
	} {
		for seed := range uint64(40) {
			noisePPM, freqHz := []float64{0, 0.01, 0.03, 0.1}[seed%4], float64(seed/4%2)*1e9
			w := WarmUp(course(seed, 1200, noisePPM, c.ppm), freqHz, tolerancePPM)
			if w == nil || w.SettledAtS == nil {
				t.Fatalf("%s, seed %d: not settled: %+v", name, seed, w)
			}
			if *w.SettledAtS < c.earliest || *w.SettledAtS > c.last || math.Abs(*w.SettledPPM-5) > 0.025 {
				t.Errorf("%s, seed %d: %g ppm at %g s", name, seed, *w.SettledPPM, *w.SettledAtS)
			}
		}
	}
}

func TestSteadyDriftNeverSettles(t *testing.T) {
	for _, totalPPM := range []float64{0.15, -0.2, 0.3, 0.5, -1, 10} {
		for seed := range uint64(60) {
			readings := course(seed, 600, []float64{0, 0.02, 0.08}[seed%3], func(s float64) float64 { return totalPPM * s / 600 })
			if w := WarmUp(readings, 1e9, tolerancePPM); w == nil || w.SettledAtS != nil {
				t.Errorf("%g ppm in all, seed %d: %+v", totalPPM, seed, w)
			}
		}
	}
	short := course(1, 10, 1e-4, func(s float64) float64 { return 0.004 * s })
	if w := WarmUp(short, 1e9, tolerancePPM); w.SettledAtS != nil {
		t.Error("a fast drift settled because the run was short")
	}
}

func TestWarmUpWeighsItsReadings(t *testing.T) {
	readings := course(1, 400, 0.05, flat)
	for i := range readings {
		readings[i].CFOStdHz = 0 // understated
	}
	readings[390].CFOHz, readings[390].CFOStdHz = 9000, 3000
	readings[395].CFOHz = math.NaN()
	if w := WarmUp(readings, 1e9, tolerancePPM); w.SettledAtS == nil || *w.SettledAtS != 0 {
		t.Errorf("got %+v, want settled from the start", w)
	}
}

func TestWarmUpUnknown(t *testing.T) {
	for name, readings := range map[string][]summary.Reading{
		"none": nil, "few": course(1, 7, 0, flat), "noisy": course(1, 100, 1, flat),
	} {
		if w := WarmUp(readings, 1e9, tolerancePPM); w != nil {
			t.Errorf("%s: got %+v", name, w)
		}
	}
}

func TestWarmUpWithoutAClockNeedsTheFrequency(t *testing.T) {
	readings := course(1, 100, 0.001, flat)
	for i := range readings {
		readings[i].SFOPPM, readings[i].SFOStdPPM = nil, nil
	}
	if w := WarmUp(readings, 0, tolerancePPM); w != nil {
		t.Errorf("no frequency and no clock gave %+v", w)
	}
	if w := WarmUp(readings, 1e9, tolerancePPM); w == nil || w.SettledPPM == nil || math.Abs(*w.SettledPPM-5) > 0.01 {
		t.Errorf("the carrier alone gave %+v", w)
	}
}
