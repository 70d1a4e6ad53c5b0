package training

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference"
)

// A column with under collinearShare of its energy apart from the others is rounding error.
const collinearShare = 1e-20

// An estimate is a complex amplitude with the variance of its error.
type estimate struct {
	value    complex128
	variance float64
}

// unknown is the estimate of what the data say nothing about.
var unknown = estimate{variance: math.Inf(1)}

func (e estimate) shows(sigmas float64) bool { return scalar.Power(e.value) > sigmas*sigmas*e.variance }

func (e estimate) level() reference.Level {
	return reference.Level{Power: scalar.Power(e.value), Noise: e.variance}
}

// regress returns the weighted least-squares b in y = Σ b·column, where spent degrees
// of freedom have already been fitted out of y. Each b is found from the part of its
// column that the others lack (Frisch and Waugh, Econometrica, 1933). Its variance
// takes each line's residual for that line's error (White, Econometrica, 1980), so
// it allows for distortion, which lies where the signal does.
func regress(y []complex128, weights []float64, spent int, columns ...[]complex128) []estimate {
	var used float64
	for _, w := range weights {
		if w > 0 {
			used++
		}
	}
	free := used - float64(spent+len(columns))
	left := apart(y, weights, columns)
	estimates := make([]estimate, len(columns))
	for u := range columns {
		own := ownPart(columns, u, weights)
		norm := energy(own, weights)
		if norm <= collinearShare*energy(columns[u], weights) || free < 1 {
			estimates[u] = unknown
			continue
		}
		var spread float64
		for i, w := range weights {
			spread += w * w * scalar.Power(own[i]) * scalar.Power(left[i])
		}
		estimates[u] = estimate{scalar.Scale(inner(own, y, weights), 1/norm), spread / norm / norm * used / free}
	}
	return estimates
}

// ownPart returns the part of column u that the others lack.
func ownPart(columns [][]complex128, u int, weights []float64) []complex128 {
	return apart(columns[u], weights, slices.Delete(slices.Clone(columns), u, u+1))
}

// apart returns y less its projection on the columns, by Gram and Schmidt's method.
func apart(y []complex128, weights []float64, columns [][]complex128) []complex128 {
	y = slices.Clone(y)
	for u, column := range columns {
		own := apart(column, weights, columns[:u])
		if norm := energy(own, weights); norm > collinearShare*energy(column, weights) {
			vec.AddScaled(y, scalar.Scale(inner(own, y, weights), -1/norm), own)
		}
	}
	return y
}

// inner returns Σ weights·conj(a)·b.
func inner(a, b []complex128, weights []float64) (sum complex128) {
	for i, w := range weights {
		sum += scalar.Scale(cmplx.Conj(a[i])*b[i], w)
	}
	return sum
}

func energy(x []complex128, weights []float64) float64 { return real(inner(x, x, weights)) }

func difference(a, b []complex128) []complex128 {
	return cmplxs.SubTo(make([]complex128, len(a)), a, b)
}

func average(x []complex128) complex128 { return scalar.Scale(cmplxs.Sum(x), 1/float64(len(x))) }
