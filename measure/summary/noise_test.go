package summary

import (
	"math"
	"testing"
)

func TestReadingTheCurves(t *testing.T) {
	s := &Summary{
		PhaseNoise: []PhaseNoisePoint{{OffsetHz: 10, DBcPerHz: -40}, {OffsetHz: 1e3, DBcPerHz: -80}, {OffsetHz: 1e4, DBcPerHz: -90, AtFloor: true}},
		Allan:      []AllanPoint{{TauS: 0.01, ADev: 1e-8}, {TauS: 0.9999, ADev: 1e-10}},
	}
	for hz, want := range map[float64]float64{10: -40, 100: -60, 1e3: -80, 1e4: -90} {
		if p, ok := s.PhaseNoiseAt(hz); !ok || math.Abs(p.DBcPerHz-want) > 1e-9 || p.AtFloor != (hz > 1e3) {
			t.Errorf("at %g Hz: %+v, %v", hz, p, ok)
		}
	}
	for tauS, want := range map[float64]float64{0.1: 1e-9, 1: 1e-10} {
		if adev, _, ok := s.ADevAt(tauS); !ok || math.Abs(adev/want-1) > 1e-3 {
			t.Errorf("at %g s: %g, %v", tauS, adev, ok)
		}
	}
	for _, x := range []float64{-1, 0, 0.005, 2e4, math.NaN(), math.Inf(1)} {
		_, inNoise := s.PhaseNoiseAt(x)
		_, _, inAllan := s.ADevAt(x)
		_, inEmpty := new(Summary).PhaseNoiseAt(x)
		if inNoise || inAllan || inEmpty {
			t.Errorf("%g is on a curve", x)
		}
	}
}
