package vec

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestFIRKernelsMatchTheFormula(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, taps := range []int{8, 40, 168} {
		rows := make([][]float64, 3)
		for i := range 3 * taps {
			rows[i%3] = append(rows[i%3], rng.NormFloat64())
		}
		src := make([]complex64, taps+20)
		for i := range src {
			src[i] = complex(rng.Float32()-0.5, rng.Float32()-0.5)
		}
		steps := []FIRStep{{20, 2, 0}, {0, 0, 0}}
		for range 30 {
			steps = append(steps, FIRStep{rng.Uint32N(21), rng.Uint32N(2), rng.Float32()})
		}
		bank := NewFIRBank(rows)
		fast, plain := make([]complex64, len(steps)), make([]complex64, len(steps))
		bank.Filter(nil, src, nil)
		bank.Filter(fast, src, steps)
		firGo(plain, src, steps, bank.doubled, taps)
		for i, s := range steps {
			var want complex128
			for k := range taps {
				w := float64(s.Weight)
				want += complex128(src[int(s.At)+k]) * complex((1-w)*rows[s.Row][k]+w*rows[(s.Row+1)%3][k], 0)
			}
			if !(cmplx.Abs(complex128(fast[i])-want) < 1e-5 && cmplx.Abs(complex128(plain[i])-want) < 1e-5) {
				t.Errorf("%d taps, %+v: kernel %v, plain %v, want %v", taps, s, fast[i], plain[i], want)
			}
		}
	}
}

func TestFIRRefusesStepsOutOfRange(t *testing.T) {
	bank := NewFIRBank([][]float64{make([]float64, 8)})
	for _, s := range []FIRStep{{At: 1}, {Row: 1}, {Weight: 0.5}} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%+v is accepted", s)
				}
			}()
			bank.Filter(make([]complex64, 1), make([]complex64, 8), []FIRStep{s})
		}()
	}
}
