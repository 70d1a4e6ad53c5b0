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

// flicker is a sum of sinusoids with equal power in each octave, and a flat Allan deviation.
func flicker(rng *rand.Rand, adevPPM float64) func(s float64) float64 {
	const perOctave, lowestHz = 8, 1e-4
	var hz, cos, sin []float64
	for f := lowestHz; f < 0.5; f *= math.Exp2(1.0 / perOctave) {
		hz, cos, sin = append(hz, f), append(cos, rng.NormFloat64()), append(sin, rng.NormFloat64())
	}
	return func(s float64) (ppm float64) {
		for i, f := range hz {
			y, x := math.Sincos(2 * math.Pi * f * s)
			ppm += cos[i]*x + sin[i]*y
		}
		return ppm * adevPPM / math.Sqrt(2*perOctave)
	}
}

func TestVerdictStandsOutFromTheCrystalsNoise(t *testing.T) {
	const n, trials = 80, 60
	for name, c := range map[string]struct {
		adevPPM     float64
		ppm         func(float64) float64
		least, most int // verdicts of "still moving"
	}{
		"warm":                 {0.002, flat, 0, 1},
		"beyond the tolerance": {0.03, flat, 0, 1},
		"small hop":            {0.0002, func(s float64) float64 { return 0.03 * math.Floor(s/50) }, 0, 1},
		"drift":                {0.002, func(s float64) float64 { return 0.08 * s / n }, trials * 9 / 10, trials},
		"warming":              {0.002, func(s float64) float64 { return math.Exp(-s / 30) }, trials - 1, trials},
	} {
		var moving int
		for seed := range uint64(trials) {
			noise := flicker(rand.New(rand.NewPCG(seed, 1)), c.adevPPM)
			readings := course(seed, n, 1e-5, func(s float64) float64 { return c.ppm(s) + noise(s) })
			for i := range readings {
				readings[i].TimeS /= 20 // a run of 4 s, whose slope is carried on for a minute
			}
			switch w := WarmUp(readings, 1e9, tolerancePPM); {
			case w == nil:
			case w.SettledAtS == nil:
				moving++
			case c.least > 0:
				t.Errorf("%s, seed %d: settled", name, seed)
			}
		}
		if moving < c.least || moving > c.most {
			t.Errorf("%s: still moving in %d of %d runs", name, moving, trials)
		}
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
