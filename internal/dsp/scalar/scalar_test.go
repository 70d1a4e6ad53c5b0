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

func TestVertexFindsAParabolasPeak(t *testing.T) {
	for _, peak := range []float64{-0.9, -0.2, 0, 0.4} {
		at := func(x float64) float64 { return 3 - 2*Square(x-peak) }
		if got, want := Vertex(at(-1), at(0), at(1), 0.5), max(peak, -0.5); math.Abs(got-want) > 1e-12 {
			t.Errorf("peak at %g: got %g, want %g", peak, got, want)
		}
	}
	for _, middle := range []float64{0, 1.5, math.NaN()} {
		if got := Vertex(1, middle, 2, 1); got != 0 {
			t.Errorf("1, %g, 2 have no peak, but got %g", middle, got)
		}
	}
}

func TestRoundUp(t *testing.T) {
	for x, want := range map[float64]float64{0.0011: 0.002, 1: 1, 2.1: 5, 50: 50, 501: 1000} {
		if got := RoundUp(x); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("RoundUp(%g) = %g, want %g", x, got, want)
		}
	}
}
