package scalar

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestKnownValues(t *testing.T) {
	// I₀(x) is the mean of exp(x·cos θ), for which a plain sum over θ converges fast.
	const x, points = 9, 64
	var i0 float64
	for i := range points {
		i0 += math.Exp(x*math.Cos(2*math.Pi*float64(i)/points)) / points
	}
	for name, c := range map[string][2]complex128{
		"energy":          {complex(Energy([]complex128{3 + 4i, -2i}), 0), 29},
		"scale":           {Scale(1-2i, 3), 3 - 6i},
		"a large turn":    {Turn(1e12 + 0.25), 1i},
		"sinc at 0 and ½": {complex(Sinc(0), Sinc(0.5)), complex(1, 2/math.Pi)},
		"Bessel function": {complex(BesselI0(x), 0), complex(i0, 0)},
	} {
		if cmplx.Abs(c[0]/c[1]-1) > 1e-13 {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}
