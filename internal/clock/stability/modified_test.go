package stability

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

// The modified Allan and overlapping Hadamard deviations that NIST SP 1065 publishes for its 1000-point series.
func TestNISTSeriesOtherDeviations(t *testing.T) {
	a := NewAllan(1, 1)
	a.Add(0)
	phase := 0.0
	for i, n := 0, int64(1234567890); i < 1000; i, n = i+1, 16807*n%2147483647 {
		phase += float64(n) / 2147483647
		a.Add(phase)
	}
	for tauS, want := range map[float64][2]float64{1: {2.922319e-01, 2.943883e-01}, 10: {6.172376e-02, 9.581083e-02}, 100: {2.170921e-02, 3.237638e-02}} {
		p := pointAt(t, a, tauS)
		if math.Abs(*p.MDev/want[0]-1) > 3e-7 || math.Abs(*p.HDev/want[1]-1) > 3e-7 {
			t.Errorf("τ = %g: got %g and %g, want %g", tauS, *p.MDev, *p.HDev, want)
		}
	}
	if p := pointAt(t, a, 10); p.Noise != summary.NoiseWhiteFM {
		t.Errorf("the series is white frequency noise, not %q", p.Noise)
	}
}

// Strides, holes and breaks leave both deviations at their definitions.
func TestOtherDeviationsAgainstTheDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	a := NewAllan(1, 1)
	runs := make([][]float64, 2)
	for r := range runs {
		walk := 1e4 * rng.NormFloat64()
		for i := range 40000 {
			if i%9001 == 9000 {
				a.Skip(23)
				for range 23 {
					runs[r] = append(runs[r], math.NaN())
				}
			}
			walk += 0.01 * rng.NormFloat64()
			runs[r] = append(runs[r], walk+rng.NormFloat64())
			a.Add(runs[r][len(runs[r])-1])
		}
		a.Break()
	}
	for m, tolerance := range map[int]float64{5: 1e-9, 200: 1e-9, 5000: 0.05} {
		var modified, hadamard meanSquare
		for _, x := range runs {
			sums, counts := []float64{0}, []float64{0}
			for i := 0; i+2*m < len(x); i++ {
				d, count := x[i+2*m]-2*x[i+m]+x[i], 1.0
				if math.IsNaN(d) {
					d, count = 0, 0
				}
				sums, counts = append(sums, sums[i]+d), append(counts, counts[i]+count)
				if from := i + 1 - m; from >= 0 && counts[i+1]-counts[from] >= float64(m)/2 {
					modified.add((sums[i+1] - sums[from]) / (counts[i+1] - counts[from]))
				}
				if i+3*m < len(x) {
					hadamard.add(x[i+3*m] - 3*x[i+2*m] + 3*x[i+m] - x[i])
				}
			}
		}
		p, tauS := pointAt(t, a, float64(m)), float64(m)
		wantM, wantH := math.Sqrt(modified.sum/modified.terms/2)/tauS, math.Sqrt(hadamard.sum/hadamard.terms/6)/tauS
		if math.Abs(*p.MDev/wantM-1) > tolerance || math.Abs(*p.HDev/wantH-1) > tolerance {
			t.Errorf("τ = %d: got %g and %g, want %g and %g", m, *p.MDev, *p.HDev, wantM, wantH)
		}
	}
}

func TestNoisesAndFloors(t *testing.T) {
	for want, sums := range map[string]int{summary.NoiseWhitePM: 0, summary.NoiseWhiteFM: 1, summary.NoiseRandomWalkFM: 2, summary.NoiseDrift: 3} {
		rng := rand.New(rand.NewPCG(5, 6))
		a := NewAllan(1, 8)
		var x [4]float64
		for i := range 20000 {
			x[0] = rng.NormFloat64()
			x[1] += x[0]
			x[2] += x[1]
			x[3] = x[0] + float64(i*i)
			a.Add(x[sums])
		}
		points := a.Points()
		SetFloors(points, 1, float64(1-min(sums, 1)), float64(min(sums, 1)))
		for _, p := range points[:4] {
			if p.Noise != want || p.AtFloor != (sums < 2) {
				t.Errorf("%s gave %+v", want, p)
			}
			if worst := max(math.Abs(p.ADev/p.FloorADev-1), math.Abs(*p.MDev/p.FloorMDev-1), math.Abs(*p.HDev/p.FloorHDev-1)); sums < 2 && worst > 0.12 {
				t.Errorf("%s is %.2f from its floor: %+v", want, worst, p)
			}
		}
	}
}
