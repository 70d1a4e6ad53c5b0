package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

func TestConjDot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	var a, b []complex128
	for n := range 40 {
		a, b = append(a, complex(rng.Float64(), rng.Float64())), append(b, complex(rng.Float64(), rng.Float64()))
		if got, want := ConjDot(a[:n], b), cmplxs.Dot(a[:n], b[:n]); !(cmplx.Abs(got-want) < 1e-12) {
			t.Errorf("length %d: %v, want %v", n, got, want)
		}
	}
}
