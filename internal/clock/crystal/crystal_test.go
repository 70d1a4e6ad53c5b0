package crystal

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

func TestTheOffsetComesFromWhatCanBeTrusted(t *testing.T) {
	known := Steps{TuningKnown: true, RateKnown: true}
	for name, c := range map[string]struct {
		steps                         Steps
		freqHz                        float64
		carrier, carrierStd, clockStd float64 // the clock reads 10
		want, wantStd                 float64
		split                         bool
	}{
		"exact radios":           {known, 1e9, 10.0001, 1e-7, 1e-4, 10.0001, 1e-7, false},
		"a known tuning step":    {known, 1e9, 10.02, 0.008, 0.5, 10.02, 0.008, false},
		"more than a known step": {known, 1e9, 10.5, 0.008, 1e-4, 10.5, 0.5, true},
		"a file that agrees":     {Steps{}, 1e9, 10.0001, 1e-7, 1e-4, 10, 1e-4, false},
		"a dongle's divider":     {Steps{}, 1e9, 10.026, 1e-7, 1e-4, 10, 0.026, false},
		"a dongle's tuner":       {Steps{}, 1e9, 10.94, 1e-7, 1e-4, 10, 0.05, false},
		"a blunt clock":          {Steps{}, 1e9, 10.3, 1e-4, 2, 10.3, 0.35, false},
		"too high for a dongle":  {Steps{}, 5e9, 10.94, 1e-7, 1e-4, 10.94, 0.94, true},
		"a converter":            {Steps{}, 1e9, 18, 1e-7, 1e-4, 18, 8, true},
	} {
		got := c.steps.Offset(&summary.Measurement{Value: c.carrier, Std: c.carrierStd}, &summary.Measurement{Value: 10, Std: c.clockStd}, c.freqHz)
		if got.Value != c.want || math.Abs(got.Std/c.wantStd-1) > 0.01 || got.Split != c.split {
			t.Errorf("%s: %+v, want %g ± %g", name, got, c.want, c.wantStd)
		}
	}
}

// Whatever steps a dongle has, and however sharp its clock, a recording that does not name it is covered.
func TestUnknownDonglesAreCovered(t *testing.T) {
	rng, beyond := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 5000
	for range trials {
		clockStd := math.Pow(10, -4*rng.Float64())
		carrier := summary.Measurement{Value: 0.94 * (2*rng.Float64() - 1), Std: clockStd / 1000}
		clock := summary.Measurement{Value: -0.1*rng.Float64() + clockStd*rng.NormFloat64(), Std: clockStd}
		got := Steps{}.Offset(&carrier, &clock, 900e6)
		if got.Split {
			t.Fatalf("%+v and %+v are taken for two crystals", carrier, clock)
		}
		if math.Abs(got.Value) > 3*got.Std {
			beyond++
		}
	}
	// Those are where both steps happen to be alike.
	if beyond > trials/25 {
		t.Errorf("%d of %d lie beyond 3 std", beyond, trials)
	}
}
