package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomSingles(rng *rand.Rand, n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

func randomLanes(rng *rand.Rand, n int) []Lanes {
	x := make([]Lanes, n)
	for i := range x {
		x[i] = Lanes{[LaneCount]float32(randomSingles(rng, LaneCount)), [LaneCount]float32(randomSingles(rng, LaneCount))}
	}
	return x
}

func closeSingles(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }

func TestAddLanePowers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 27 {
		x, weights, got := randomLanes(rng, n), randomSingles(rng, LaneCount*n), randomSingles(rng, LaneCount*n+1)
		want, twin := slices.Clone(got), slices.Clone(got)
		for i, w := range weights {
			re, im := x[i%n].Re[i/n], x[i%n].Im[i/n]
			want[i] += w * (re*re + im*im)
		}
		AddLanePowers(got, weights, x)
		addLanePowersGo(twin, weights, x, 0)
		if !slices.EqualFunc(got, want, closeSingles) || !slices.EqualFunc(twin, want, closeSingles) {
			t.Errorf("length %d differs", n)
		}
	}
}

func TestAddSumAndPeak(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		a, b, got := randomSingles(rng, n), randomSingles(rng, n), make([]float32, n+1)
		want := make([]float32, n+1)
		var sum, peak float32
		for i, v := range a {
			want[i], sum, peak = v+b[i], sum+v, max(peak, v)
		}
		Add(got[:n], a, b)
		if !slices.Equal(got, want) || !closeSingles(Sum(a), sum) || Peak(append(a, float32(math.NaN()))) != peak {
			t.Errorf("length %d differs", n)
		}
	}
}
