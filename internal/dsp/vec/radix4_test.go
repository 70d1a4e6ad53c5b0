package vec

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

// Package fft tests these against the definition. Here each kernel meets its twin.
func TestRadix4KernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	values := func(n int) (double []complex128, single []complex64) {
		for range n {
			z := complex(rng.NormFloat64(), rng.NormFloat64())
			double, single = append(double, z), append(single, complex64(z))
		}
		return double, single
	}
	sameLanes := func(a, b Lanes) bool {
		return slices.EqualFunc(a.Re[:], b.Re[:], closeSingles) && slices.EqualFunc(a.Im[:], b.Im[:], closeSingles)
	}
	for span := 1; span < 10; span++ {
		n := 3 * 4 * span
		twiddles, singleTwiddles := values(3 * span)
		x, gains := values(n + 1) // the last must stay as it is
		twin := slices.Clone(x)
		Radix4(x[:n], twiddles)
		radix4Go(twin[:n], twiddles)
		if !cmplxs.EqualApprox(x, twin, 1e-12) {
			t.Errorf("Radix4 differs at span %d", span)
		}

		lanes := randomLanes(rng, n+1)
		twinLanes := slices.Clone(lanes)
		Radix4Lanes(lanes[:n], singleTwiddles)
		radix4LanesGo(twinLanes[:n], singleTwiddles)
		if !slices.EqualFunc(lanes, twinLanes, sameLanes) {
			t.Errorf("Radix4Lanes differs at span %d", span)
		}

		var firsts []int32
		for _, i := range rng.Perm(n / 4) {
			firsts = append(firsts, int32(i))
		}
		src := randomLanes(rng, n)
		GatherRadix4Lanes(lanes, src, gains, firsts)
		gatherRadix4LanesGo(twinLanes, src, gains, firsts)
		if !slices.EqualFunc(lanes, twinLanes, sameLanes) {
			t.Errorf("GatherRadix4Lanes differs at length %d", n)
		}
	}
}
