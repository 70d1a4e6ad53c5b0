package scalar

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		x, levels := make([]float64, 1+rng.IntN(200)), 1+rng.IntN(300)
		for i := range x {
			x[i] = math.Sqrt(float64(rng.IntN(levels) - 1)) // with ties and NaNs
		}
		k, sorted := rng.IntN(len(x)), slices.Sorted(slices.Values(x))
		if got := Select(x, k); cmp.Compare(got, sorted[k]) != 0 {
			t.Fatalf("element %d of %v is given as %g", k, sorted, got)
		}
	}
}

func BenchmarkSelect(b *testing.B) {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, 2080)
	for b.Loop() {
		for i := range x {
			x[i] = rng.Float64()
		}
		Select(x, len(x)/2)
	}
}

func TestQuantileAndMedian(t *testing.T) {
	x := []float64{4, 1, 3, 2}
	got := []float64{Quantile(x, 0), Quantile(x, 0.5), Quantile(x, 1), Median(slices.Clone(x[:3])), Median(slices.Clone(x))}
	if want := []float64{1, 3, 4, 3, 2.5}; !slices.Equal(got, want) || x[0] != 4 {
		t.Errorf("got %v, want %v", got, want)
	}
}
