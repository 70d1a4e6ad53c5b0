package stability

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

func pointAt(t *testing.T, a *Allan, tauS float64) summary.AllanPoint {
	t.Helper()
	for _, p := range a.Points() {
		if math.Abs(p.TauS/tauS-1) < 0.01 {
			return p
		}
	}
	t.Fatalf("no point at τ = %g in %v", tauS, a.Points())
	return summary.AllanPoint{}
}

// The 1000-point frequency series of NIST SP 1065, and its published deviations.
func TestNISTSeries(t *testing.T) {
	a := NewAllan(1, 1)
	a.Add(0)
	phase := 0.0
	for i, n := 0, int64(1234567890); i < 1000; i, n = i+1, 16807*n%2147483647 {
		phase += float64(n) / 2147483647
		a.Add(phase)
	}
	for tauS, want := range map[float64]float64{1: 2.922319e-01, 10: 9.159953e-02, 100: 3.241343e-02} {
		p := pointAt(t, a, tauS)
		if math.Abs(p.ADev/want-1) > 3e-7 || p.Terms != 1001-2*int64(tauS) || p.Low >= p.ADev || p.High <= p.ADev {
			t.Errorf("got %+v, want %g", p, want)
		}
	}
}

// naive is the definition on whole runs, with NaN for a missing sample.
func naive(runs [][]float64, m int) (adev float64, terms int64) {
	stride := 1
	for m/stride > maxLag {
		stride *= 10
	}
	for _, x := range runs {
		for i := 0; i+2*m < len(x); i += stride {
			if d := x[i+2*m] - 2*x[i+m] + x[i]; !math.IsNaN(d) {
				adev += d * d
				terms++
			}
		}
	}
	return math.Sqrt(adev/float64(2*terms)) / float64(m), terms
}

func TestGapsAgainstTheDefinition(t *testing.T) {
	for seed := range uint64(5) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := NewAllan(1, 1)
		runs := make([][]float64, 4)
		for r := range runs {
			phase := 1e4 * rng.NormFloat64()
			for range 10 + rng.IntN(150000) {
				if rng.IntN(8000) == 0 {
					n := int64(math.Pow(60000, rng.Float64()))
					a.Skip(n)
					for range n {
						runs[r] = append(runs[r], math.NaN())
					}
				}
				phase += rng.NormFloat64()
				a.Add(phase)
				runs[r] = append(runs[r], phase)
			}
			a.Break()
		}
		pointAt(t, a, 5000)
		for _, p := range a.Points() {
			if want, terms := naive(runs, int(p.TauS)); math.Abs(p.ADev/want-1) > 1e-9 || p.Terms != terms {
				t.Errorf("seed %d: got %+v, want %g from %d terms", seed, p, want, terms)
			}
		}
	}
}

// A drift D gives Dτ/√2, whatever the phase and frequency beneath it.
func TestDriftOnALargePhase(t *testing.T) {
	const stepS, drift = 0.32e-3, 1e-9
	a := NewAllan(stepS, 8)
	for i := range 1_000_000 {
		s := float64(i) * stepS
		a.Add(3.6 + 1e-4*s + drift*s*s/2)
	}
	points := a.Points()
	if first, last := points[0].TauS, points[len(points)-1].TauS; first != 16*stepS || math.Abs(last-100) > 0.3 {
		t.Errorf("τ runs from %g to %g, want 16 steps to 100 s", first, last)
	}
	for _, p := range points {
		if want := drift * p.TauS / math.Sqrt2; math.Abs(p.ADev/want-1) > 1e-3 {
			t.Errorf("got %+v, want %g", p, want)
		}
	}
}

func TestErrorBarsCoverEachNoise(t *testing.T) {
	for name, noise := range map[string]struct {
		sums int
		avar func(m float64) float64
	}{
		"white phase":           {0, func(m float64) float64 { return 3 / (m * m) }},
		"white frequency":       {1, func(m float64) float64 { return 1 / m }},
		"random-walk frequency": {2, func(m float64) float64 { return (2*m*m + 1) / (6 * m) }},
	} {
		const trials = 400
		rng := rand.New(rand.NewPCG(1, 2))
		covered := map[float64]float64{}
		for range trials {
			a := NewAllan(1, 1)
			var x [3]float64
			for range 700 {
				x[0] = rng.NormFloat64()
				x[1] += x[0]
				x[2] += x[1]
				a.Add(x[noise.sums])
			}
			for _, p := range a.Points() {
				if truth := math.Sqrt(noise.avar(p.TauS)); p.Low < truth && truth < p.High {
					covered[p.TauS] += 1.0 / trials
				}
			}
		}
		for _, tauS := range []float64{1, 2, 10, 50, 200} {
			tight := noise.sums == 2 && tauS >= 10 || noise.sums == 0 && tauS == 1
			if c := covered[tauS]; c < 0.62 || tight && c > 0.82 {
				t.Errorf("%s at τ = %g: the 68 %% bars cover %.2f", name, tauS, c)
			}
		}
	}
}

func TestNothingFromTooLittle(t *testing.T) {
	for _, stepS := range []float64{1, 0, -1, math.NaN(), math.Inf(1)} {
		a := NewAllan(stepS, 0)
		for _, x := range []float64{1, 2, math.Inf(1), 4, 5, 7} {
			a.Add(x)
		}
		a.Skip(1 << 60)
		a.Add(1)
		if p := a.Points(); p != nil {
			t.Errorf("step %g: got %v", stepS, p)
		}
	}
}

func BenchmarkAllanAdd(b *testing.B) {
	a := NewAllan(0.3e-3, 1)
	for x := 0.0; b.Loop(); x++ {
		a.Add(x)
	}
	a.Points()
}
