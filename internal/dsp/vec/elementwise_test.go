package vec

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestElementwiseKernelsMatchTheirFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := 1; n < 70; n++ {
		check := func(name string, got, want complex128) {
			if !(cmplx.Abs(got-want) < 1e-11) {
				t.Fatalf("%s of %d samples: %v, want %v", name, n, got, want)
			}
		}
		a, b := randomRow[complex128](rng, n), randomRow[complex128](rng, n)
		single, weights := randomRow[complex64](rng, n), randomRow[float64](rng, n)
		products, widened, radians := make([]complex128, n), make([]complex128, n), rng.NormFloat64()
		Mul(products, a, b)
		sums := slices.Clone(a)
		AddProducts(sums, a, b)
		Widen(widened, single)
		scaled, mixed := slices.Clone(b), make([]complex128, n)
		AddScaled(scaled, 3+1i, a)
		WidenProducts(mixed, single, 1-2i, b)
		var total, sum, moment complex128
		var energy, peak float64
		for i, x := range a {
			check("Mul", products[i], x*b[i])
			check("AddProducts", sums[i], x+x*b[i])
			check("Widen", widened[i], complex128(single[i]))
			check("WidenProducts", mixed[i], (complex128(single[i])-1+2i)*b[i])
			check("AddScaled", scaled[i], b[i]+(3+1i)*x)
			power, term := real(x*cmplx.Conj(x)), x*cmplx.Rect(1, radians*float64(i))
			total, sum, moment = total+x, sum+term, moment+complex(float64(i), 0)*term
			energy, peak = energy+weights[i]*power, max(peak, power)
		}
		gotSum, gotMoment := Polynomial(a, cmplx.Rect(1, radians))
		check("Polynomial", gotSum, sum)
		check("Polynomial's moment", gotMoment, moment)
		check("Total", Total(a), total)
		check("WeightedEnergy", complex(WeightedEnergy(a, weights), 0), complex(energy, 0))
		check("PeakPower", complex(PeakPower(append(a[:n:n], complex(math.NaN(), 0))), 0), complex(peak, 0))
	}
}

func BenchmarkElementwise(b *testing.B) {
	x, single, weights := make([]complex128, 1024), make([]complex64, 1024), make([]float64, 1024)
	for name, run := range map[string]func(){
		"Widen": func() { Widen(x, single) }, "Mul": func() { Mul(x, x, x) }, "Total": func() { Total(x) },
		"WeightedEnergy": func() { WeightedEnergy(x, weights) }, "PeakPower": func() { PeakPower(x) }, "Polynomial": func() { Polynomial(x, 1i) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
