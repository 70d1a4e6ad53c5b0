package fft

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
)

func randomValues(n int) []complex128 {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return x
}

func TestAgreesWithGonum(t *testing.T) {
	lengths := []int{1024, 2048, 2560, 10240}
	for n := 1; n <= 330; n++ {
		lengths = append(lengths, n)
	}
	for _, n := range lengths {
		x, got, plan, gonum := randomValues(n), make([]complex128, n), New(n), fourier.NewCmplxFFT(n)
		if !cmplxs.EqualApprox(plan.Forward(got, x), gonum.Coefficients(nil, x), 1e-9) {
			t.Errorf("forward transform of length %d differs", n)
		}
		if !cmplxs.EqualApprox(plan.Inverse(got, x), gonum.Sequence(nil, x), 1e-9) {
			t.Errorf("inverse transform of length %d differs", n)
		}
	}
}

func BenchmarkForward(b *testing.B) {
	for _, n := range []int{160, 512, 2560} {
		x, y := randomValues(n), make([]complex128, n)
		for name, forward := range map[string]func(dst, src []complex128) []complex128{
			"own": New(n).Forward, "gonum": fourier.NewCmplxFFT(n).Coefficients,
		} {
			b.Run(fmt.Sprintf("%d/%s", n, name), func(b *testing.B) {
				for b.Loop() {
					forward(y, x)
				}
			})
		}
	}
}
