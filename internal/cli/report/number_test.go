package report

import (
	"math"
	"strconv"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

func TestPlusMinus(t *testing.T) {
	for _, c := range []struct {
		value, std float64
		want       string
	}{
		{28552.621351, 1.04e-4, "+28552.62135 ± 1.0e-4"},
		{-11.75005, 0.0123, "-11.750 ± 0.012"},
		{1.23456, 0.0996, "+1.23 ± 0.10"},
		{-35211.4, 152, "-35210 ± 150"},
		{1.2e-7, 1.3e-6, "+0.1e-6 ± 1.3e-6"},
		{-1e-9, 0.5, "0.00 ± 0.50"},
		{-1e-12, 1e-6, "0 ± 1.0e-6"},
		{0, 2e-5, "0 ± 2.0e-5"},
		{11.75, 0, "+11.75 ± 0"},
		{0, 0, "0 ± 0"},
		{1.0 / 3, 1e-30, "+0.333333333333 ± 1.0e-30"},
		{2.5, math.NaN(), "+2.5"},
		{math.Inf(1), 1, "-"},
	} {
		if got := plusMinus(summary.Measurement{Value: c.value, Std: c.std}); got != c.want {
			t.Errorf("%v ± %v: got %q, want %q", c.value, c.std, got, c.want)
		}
	}
}

// Read back, a value is within a twentieth of its uncertainty, and the uncertainty within 5 %.
func TestRoundingLosesNothingThatMatters(t *testing.T) {
	rng := seeded()
	for range 5000 {
		std := math.Pow(10, 60*rng.Float64()-30)
		value := std * rng.NormFloat64() * math.Pow(10, 11*rng.Float64()-2)
		for text, exact := range map[string]float64{
			valueOf(summary.Measurement{Value: value, Std: std}): value, significant(std, 2): std, short(std, 2): std,
		} {
			if got, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(got-exact) > 0.051*std {
				t.Fatalf("%v ± %v: %v was written as %q", value, std, exact, text)
			}
		}
	}
}

func TestAnUpperBoundIsRoundedUp(t *testing.T) {
	s := &summary.Summary{PhaseNoise: []summary.PhaseNoisePoint{
		{OffsetHz: 500, DBcPerHz: -100.6, AtFloor: true}, {OffsetHz: 2000, DBcPerHz: -100.6, AtFloor: true},
	}}
	if got, want := phaseNoiseLine(s), "pair, dBc/Hz: <-100 at 1 kHz"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
