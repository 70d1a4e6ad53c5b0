package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// A foldCase is the same samples as bytes and as floats, with weights for them.
type foldCase struct {
	acc, floats []complex64
	bytes       []byte
	re, im      []complex128
	weights     []Weight
}

func newFoldCase(rng *rand.Rand, size, periods int) (c foldCase) {
	normal := func() complex128 { return complex(rng.NormFloat64(), rng.NormFloat64()) }
	for range size {
		c.acc = append(c.acc, complex64(normal()))
	}
	for p := range periods {
		c.re, c.im = append(c.re, normal()), append(c.im, normal())
		c.weights = append(c.weights, NewWeight(c.re[p], c.im[p]))
		for range size {
			i, q := int8(rng.Uint32()), int8(rng.Uint32())
			c.bytes, c.floats = append(c.bytes, byte(i), byte(q)), append(c.floats, complex(float32(i)/128, float32(q)/128))
		}
	}
	return c
}

func (c foldCase) ways() map[string]func(acc []complex64) {
	return map[string]func([]complex64){
		"float":    func(acc []complex64) { Fold(acc, c.floats, c.weights) },
		"float-go": func(acc []complex64) { foldGo(acc, c.floats, c.weights, 0) },
		"int8":     func(acc []complex64) { FoldInt8(acc, c.bytes, c.weights) },
		"int8-go":  func(acc []complex64) { foldInt8Go(acc, c.bytes, len(acc), c.weights, 0) },
	}
}

func TestFoldsAgreeWithTheirTwinsAndTheFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		c := newFoldCase(rng, 1+rng.IntN(200), rng.IntN(20))
		for name, fold := range c.ways() {
			got := slices.Clone(c.acc)
			fold(got)
			for i := range got {
				want := complex128(c.acc[i])
				for p := range c.weights {
					v := complex128(c.floats[p*len(got)+i])
					want += complex(real(v), 0)*c.re[p] + complex(imag(v), 0)*c.im[p]
				}
				if cmplx.Abs(complex128(got[i])-want) > 1e-4 {
					t.Fatalf("%s, %d × %d, sum %d: got %v, want %v", name, len(c.weights), len(got), i, got[i], want)
				}
			}
		}
	}
}

func BenchmarkFold(b *testing.B) {
	c := newFoldCase(rand.New(rand.NewPCG(1, 2)), 160, 12)
	for name, fold := range c.ways() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				fold(c.acc)
			}
			b.ReportMetric(float64(b.N*len(c.floats))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
