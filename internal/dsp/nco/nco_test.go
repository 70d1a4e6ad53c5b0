package nco

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

func TestAgainstTheExponential(t *testing.T) {
	const n, freq, first = 100_000, -0.123456, 0.6 + 0.8i
	filled, mixed := make([]complex128, n), slices.Repeat([]complex128{2i}, n)
	Fill(filled, first, freq)
	Mix(mixed, first, freq)
	for i := range n {
		want := first * cmplx.Exp(complex(0, 2*math.Pi*freq*float64(i)))
		if cmplx.Abs(filled[i]-want) > 1e-9 || cmplx.Abs(mixed[i]-2i*want) > 1e-9 {
			t.Fatalf("sample %d: filled %v and mixed %v, for a phasor of %v", i, filled[i], mixed[i], want)
		}
	}
}
