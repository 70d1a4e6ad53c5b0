package phasenoise

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
)

const stepS = 1e-3

// observe passes on n observations of phase(t), in radians, with white noise of that deviation.
func observe(a *Analyzer, rng *rand.Rand, n int, std float64, phase func(timeS float64) float64) {
	for i := range n {
		timeS := float64(i) * stepS
		cycles := 3e4*timeS + (phase(timeS)+std*rng.NormFloat64())/(2*math.Pi)
		a.Add(offset.Observation{
			TimeS: timeS, StepS: stepS, Averaged: true, Break: i == 0,
			Phase: cycles, PhaseVar: std * std / (4 * math.Pi * math.Pi), SignalPower: math.Exp(2 * std * rng.NormFloat64()),
		})
	}
}

// The mean of many short runs shows the bias of the lowest bins, and one long run the later stages.
func TestPowerLaws(t *testing.T) {
	for sums := range 3 {
		for _, c := range []struct {
			runs, steps int
			lowestHz    float64
		}{{60, 600, 13}, {1, 40000, 0.26}} {
			rng := rand.New(rand.NewPCG(1, uint64(sums)))
			a := New(1e6)
			for range c.runs {
				var x [3]float64
				observe(a, rng, c.steps, 1e-6, func(float64) float64 {
					x[0] = 1e-3 * rng.NormFloat64()
					x[1] += x[0]
					x[2] += x[1]
					return x[sums]
				})
			}
			r := a.Finish()
			if r.Points[0].OffsetHz > c.lowestHz || len(r.Spurs) > 0 {
				t.Errorf("%d sums: the curve starts at %g Hz, with spurs %v", sums, r.Points[0].OffsetHz, r.Spurs)
			}
			for _, p := range r.Points {
				want := decibels(1e-6 * stepS / math.Pow(2*math.Sin(math.Pi*p.OffsetHz*stepS), 2*float64(sums)))
				if math.Abs(p.DBcPerHz-want) > 0.6+3*p.StdDB || p.AtFloor {
					t.Errorf("%d sums, %d runs: got %+v, want %.1f", sums, c.runs, p, want)
				}
			}
		}
	}
}

func TestNoiseAloneIsFloorAndHasNoSpurs(t *testing.T) {
	above, points := 0, 0
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(2, seed))
		a := New(1e6)
		observe(a, rng, 100+rng.IntN(5000), 1e-3, func(timeS float64) float64 { return 500 * timeS * timeS })
		r := a.Finish()
		if len(r.Spurs) > 0 {
			t.Errorf("seed %d: spurs %v", seed, r.Spurs)
		}
		for _, p := range r.Points {
			if points++; !p.AtFloor {
				above++
			}
		}
	}
	if points < 400 || above > points/200 {
		t.Errorf("%d of %d points are above the floor", above, points)
	}
}

// Phase noise that fills the band is copied most by a Gaussian envelope: by 3 dB, if left so.
func TestWideUnderAGaussianEnvelope(t *testing.T) {
	const rateHz, period, n, phaseStd, noiseStd = 1e6, 160, 200_000, 0.05, 0.01
	rng := rand.New(rand.NewPCG(3, 4))
	gauss := func() complex128 { return complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2 }
	sent := make([]complex128, period)
	for i := range sent {
		sent[i] = gauss()
	}
	a := New(rateHz)
	a.Add(offset.Observation{StepS: stepS, Averaged: true, PhaseVar: 1e-9})
	for first := 0; first < n; first += 1000 {
		s := Samples{First: int64(first), Channels: 1, Freq: 0.01, Period: period}
		for i := first; i < first+1000; i++ {
			x := sent[i%period]
			y := x*cmplx.Rect(1, 2*math.Pi*0.01001*float64(i)+phaseStd*rng.NormFloat64()) + noiseStd*gauss()
			s.Products, s.Powers = append(s.Products, y*cmplx.Conj(x)), append(s.Powers, real(x*cmplx.Conj(x)))
		}
		a.Wide().Add(s)
	}
	r := a.Finish()
	for _, p := range r.Points {
		if math.Abs(p.DBcPerHz-decibels(phaseStd*phaseStd/rateHz)) > 0.4+3*p.StdDB || p.AtFloor {
			t.Errorf("got %+v", p)
		}
	}
	if len(r.Points) < 25 || len(r.Spurs) > 0 {
		t.Errorf("%d points, and spurs %v", len(r.Points), r.Spurs)
	}
}

func TestNothingFromTooLittle(t *testing.T) {
	a := New(1e6)
	observe(a, rand.New(rand.NewPCG(1, 1)), 20, 0, math.Sin)
	if r := a.Finish(); r.Points != nil || r.Spurs != nil || r.PhaseError() != nil {
		t.Errorf("got %+v", r)
	}
}

func BenchmarkObservation(b *testing.B) {
	b.ReportAllocs()
	observe(New(1e6), rand.New(rand.NewPCG(1, 1)), b.N, 1e-3, math.Sin)
}

// BenchmarkWide takes in snapshots at 20 MS/s, whatever the budget.
func BenchmarkWide(b *testing.B) {
	const n = 16320
	rng := rand.New(rand.NewPCG(1, 1))
	products, powers := make([]complex128, n), make([]float64, n)
	for i := range products {
		products[i], powers[i] = complex(1+0.1*rng.NormFloat64(), 0.1*rng.NormFloat64()), 1
	}
	a := New(20e6)
	a.Add(offset.Observation{StepS: n / 20e6, PhaseVar: 1e-8})
	s := Samples{Products: make([]complex128, n), Powers: powers, Channels: 1, Period: 160}
	for ; b.Loop(); s.First += n {
		copy(s.Products, products)
		a.Wide().Add(s)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(s.First), "ns/sample")
}
