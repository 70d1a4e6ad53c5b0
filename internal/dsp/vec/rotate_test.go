package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestRotateAndEnergyMatchTheirFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 70; n++ {
		x, radians := randomRow[complex128](rng, n), rng.NormFloat64()
		turned, phasors, energy := make([]complex128, n), make([]complex128, n), 0.0
		Rotate(turned, x, 2i, cmplx.Rect(1, radians))
		Rotate(phasors, nil, 2i, cmplx.Rect(1, radians))
		for i, v := range x {
			want := 2i * cmplx.Rect(1, radians*float64(i))
			if cmplx.Abs(phasors[i]-want) > 1e-13 || cmplx.Abs(turned[i]-v*want) > 1e-12 {
				t.Fatalf("sample %d of %d: %v and %v, want %v and %v", i, n, phasors[i], turned[i], want, v*want)
			}
			energy += real(v * cmplx.Conj(v))
		}
		if got := Energy(x); max(got-energy, energy-got) > 1e-12 {
			t.Errorf("the energy of %d samples is %g, want %g", n, got, energy)
		}
	}
}

func BenchmarkRotate(b *testing.B) {
	x := make([]complex128, 1024)
	for b.Loop() {
		Rotate(x, x, 1, 1i)
	}
}
