package vec

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// checkButterfly compares outputs with the transform of inputs by its definition.
func checkButterfly(t *testing.T, radix int, input, output func(q int) complex128) {
	t.Helper()
	for k := range radix {
		var want complex128
		for q := range radix {
			want += input(q) * cmplx.Rect(1, -2*math.Pi*float64(k*q%radix)/float64(radix))
		}
		if !(cmplx.Abs(output(k)-want) < 1e-12) {
			t.Fatalf("radix %d: output %d is %v, want %v", radix, k, output(k), want)
		}
	}
}

func TestButterfliesMatchTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	random := func(n int) []complex128 { return randomRow[complex128](rng, n) }
	for _, radix := range []int{1, 4, 5} {
		src, dst, order := random(20), random(20), make([]int32, 20)
		for i, from := range rng.Perm(len(order)) {
			order[i] = int32(from)
		}
		NewFirstStage(order, radix).Gather(dst, src)
		for at := 0; at < len(dst); at += radix {
			checkButterfly(t, radix, func(q int) complex128 { return src[order[at+q]] }, func(k int) complex128 { return dst[at+k] })
		}
	}
	for _, radix := range []int{2, 3, 7, 13, MaxOddRadix} {
		for span := 1; span <= 4; span++ {
			before, twiddles := random(2*radix*span), random(span*(radix-1))
			x := slices.Clone(before)
			if radix == 2 {
				Radix2(x, twiddles)
			} else {
				NewOddButterfly(radix).Join(x, twiddles)
			}
			for n := range 2 * span {
				i, at := n%span, n/span*radix*span+n%span
				turns := append([]complex128{1}, twiddles[i*(radix-1):]...)
				checkButterfly(t, radix, func(q int) complex128 { return before[at+q*span] * turns[q] }, func(k int) complex128 { return x[at+k*span] })
			}
		}
	}
}
