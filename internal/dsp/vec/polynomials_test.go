package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPolynomialsMatchTheirPowers(t *testing.T) {
	rng, x := rand.New(rand.NewPCG(1, 5)), []float64{0, -1, 0.3, 1e-3, 1.1}
	for terms := 1; terms <= 16; terms++ {
		c, got := NewMatrix[float64](terms, PolynomialCount), NewMatrix[float64](len(x), PolynomialCount)
		for i := range c.Data {
			c.Data[i] = rng.NormFloat64()
		}
		Polynomials(&got, x, &c)
		for i, value := range got.Data {
			var want float64
			for k := range terms {
				want += c.Row(k)[i%PolynomialCount] * math.Pow(x[i/PolynomialCount], float64(k))
			}
			if !(math.Abs(value-want) < 1e-13) {
				t.Errorf("%d terms, element %d: %g, want %g", terms, i, value, want)
			}
		}
	}
}
