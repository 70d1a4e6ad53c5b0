package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func foldInput(rng *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
	}
	return x
}

func TestFoldAgreesWithItsTwinAndTheFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		size, periods := 1+rng.IntN(200), rng.IntN(20)
		start, x, a, b := foldInput(rng, size), foldInput(rng, size*periods), foldInput(rng, periods), foldInput(rng, periods)
		fast, plain := slices.Clone(start), slices.Clone(start)
		Fold(fast, x, a, b)
		foldGo(plain, x, a, b, 0)
		for i := range start {
			want := complex128(start[i])
			for p := range periods {
				v := complex128(x[p*size+i])
				want += complex(real(v), 0)*complex128(a[p]) + complex(imag(v), 0)*complex128(b[p])
			}
			if cmplx.Abs(complex128(fast[i])-want) > 1e-4 || cmplx.Abs(complex128(plain[i])-want) > 1e-4 {
				t.Fatalf("%d × %d, sum %d: kernel %v, twin %v, want %v", periods, size, i, fast[i], plain[i], want)
			}
		}
	}
}

func BenchmarkFold(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	acc, x, w := foldInput(rng, 160), foldInput(rng, 160*12), foldInput(rng, 12)
	for name, fold := range map[string]func(){"chosen": func() { Fold(acc, x, w, w) }, "go": func() { foldGo(acc, x, w, w, 0) }} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				fold()
			}
			b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
