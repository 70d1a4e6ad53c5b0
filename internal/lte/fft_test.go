package lte

import (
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

func TestFFTAgreesWithGonum(t *testing.T) {
	for n := 4; n <= toneBlock; n *= 2 {
		x, got := randomValues(n), make([]complex128, n)
		newFFT(n).transform(got, x)
		if !cmplxs.EqualApprox(got, fourier.NewCmplxFFT(n).Coefficients(nil, x), 1e-9) {
			t.Errorf("length %d differs", n)
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	const n = searchBlock / 2
	x, y, gonum := randomValues(n), make([]complex128, n), fourier.NewCmplxFFT(n)
	b.Run("own", func(b *testing.B) {
		for b.Loop() {
			lagFFT.transform(y, x)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			gonum.Coefficients(y, x)
		}
	})
}
