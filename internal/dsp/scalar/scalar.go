// Package scalar holds the small formulas that the measuring packages share. The
// simulated channels keep their own, so that they remain an independent truth.
package scalar

import "math"

// MedianOfHalfNormal is the median of |x| for a Gaussian x, in its standard deviations.
const MedianOfHalfNormal = 0.6745

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Square returns x².
func Square(x float64) float64 { return x * x }

// Vertex returns where the parabola through three evenly spaced values peaks, in steps
// from the middle one and at most limit. It is 0 if the parabola has no peak.
func Vertex(before, at, after, limit float64) float64 {
	curvature := 2*at - before - after
	if !(curvature > 0) {
		return 0
	}
	return max(-limit, min((after-before)/(2*curvature), limit))
}

// RoundUp returns the least of 1, 2 or 5 times a power of ten that is at least x.
func RoundUp(x float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*decade >= x {
			return digit * decade
		}
	}
	return 10 * decade
}

// Power returns |x|².
func Power(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

// Energy returns Σ|x|².
func Energy(x []complex128) (sum float64) {
	for _, v := range x {
		sum += Power(v)
	}
	return sum
}

// Scale returns x·by in two multiplications, where a complex product takes four.
func Scale(x complex128, by float64) complex128 { return complex(real(x)*by, imag(x)*by) }

// Turn returns exp(j2π·cycles). Whole cycles come off first, which keeps the
// precision of a large phase.
func Turn(cycles float64) complex128 {
	sin, cos := math.Sincos(2 * math.Pi * (cycles - math.Round(cycles)))
	return complex(cos, sin)
}

// Sinc returns sin(πx)/(πx).
func Sinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

// BesselI0 returns Σ ((x/2)ᵏ/k!)², of which Kaiser's window is made.
func BesselI0(x float64) (sum float64) {
	for k, term := 1.0, 1.0; term > 1e-18*sum; k++ {
		sum += term
		term *= x * x / (4 * k * k)
	}
	return sum
}
