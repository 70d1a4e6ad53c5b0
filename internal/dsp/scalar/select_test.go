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
