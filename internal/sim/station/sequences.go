package station

import (
	"math"
	"slices"
)

// shiftRegister extends x to length by x(n+len(x)) = Σ x(n+tap) mod 2.
func shiftRegister(x []int, length int, taps ...int) []int {
	x = slices.Grow(x, length-len(x))
	for degree := len(x); len(x) < length; {
		bit := 0
		for _, tap := range taps {
			bit ^= x[len(x)-degree+tap]
		}
		x = append(x, bit)
	}
	return x
}

// goldQPSK returns n symbols of the pseudo-random sequence of TS 36.211 §7.2 and
// TS 38.211 §5.2.1.
func goldQPSK(init, n int) []complex128 {
	const degree, skipped = 31, 1600
	x1, x2 := make([]int, degree), make([]int, degree)
	x1[0] = 1
	for i := range x2 {
		x2[i] = init >> i & 1
	}
	x1, x2 = shiftRegister(x1, skipped+2*n, 0, 3), shiftRegister(x2, skipped+2*n, 0, 1, 2, 3)
	level := func(i int) float64 { return float64(1-2*(x1[skipped+i]^x2[skipped+i])) / math.Sqrt2 }
	r := make([]complex128, n)
	for m := range r {
		r[m] = complex(level(2*m), level(2*m+1))
	}
	return r
}
