package estimator

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

type (
	rmatrix = vec.Matrix[float64]
	cmatrix = vec.Matrix[complex128]
)

// product resizes dst and sets it to a·b.
func product(dst, a, b *cmatrix) {
	dst.Resize(a.Rows, b.Cols)
	vec.ComplexProduct(dst, a, b)
}

// adjointProduct resizes dst and sets it to aᴴ·b.
func adjointProduct(dst, a, b *cmatrix) {
	dst.Resize(a.Cols, b.Cols)
	vec.AdjointProduct(dst, a, b)
}

// realProduct resizes dst and sets it to a·b.
func realProduct(dst, a, b *rmatrix) {
	dst.Resize(a.Rows, b.Cols)
	vec.Product(dst, a, b)
}

// lowerProduct is adjointProduct for a Hermitian result, of which it sets the
// lower triangle only.
func lowerProduct(dst *cmatrix, a, b cmatrix) {
	const strip = 4
	dst.Resize(a.Cols, a.Cols)
	for i := 0; i < a.Cols; i += strip {
		rows := min(strip, a.Cols-i)
		vec.AdjointProduct(new(dst.View(i, 0, rows, i+rows)), new(a.View(0, i, a.Rows, rows)), new(b.View(0, 0, b.Rows, i+rows)))
	}
}

// setAdjoint resizes dst and sets it to aᴴ.
func setAdjoint(dst *cmatrix, a cmatrix) {
	dst.Resize(a.Cols, a.Rows)
	for i := range a.Rows {
		for j, x := range a.Row(i) {
			dst.Data[j*a.Rows+i] = cmplx.Conj(x)
		}
	}
}

func adjoint(a cmatrix) (out cmatrix) {
	setAdjoint(&out, a)
	return out
}

// ridge, just above a Gram matrix's rounding error, mutes directions that W lacks.
// W's columns have about unit length.
const ridge = 1e-13

// whiten returns, in dst, the upper triangular T that makes W·T orthonormal,
// given the lower triangle of G = WᴴW. T is L⁻ᴴ, where G = L·Lᴴ.
func whiten(dst *cmatrix, gram cmatrix) cmatrix {
	m := gram.Rows
	dst.Resize(m, m)
	// Until row i is done, the lower triangle holds L and the diagonal 1/Lᵢᵢ.
	for i := range m {
		row := dst.Row(i)
		for j, g := range gram.Row(i)[:i] {
			above := dst.Row(j)
			row[j] = scalar.Scale(g-dotConj(above[:j], row), real(above[j]))
		}
		row[i] = complex(1/math.Sqrt(max(real(gram.Row(i)[i])-scalar.Energy(row[:i]), 0)+ridge), 0)
	}
	// T·Lᴴ = I, a row at a time. Row i needs only the rows of L below it.
	for i := range m {
		row := dst.Row(i)
		clear(row[:i])
		for j := i + 1; j < m; j++ {
			below := dst.Row(j)
			row[j] = scalar.Scale(dotConj(below[i:j], row[i:]), -real(below[j]))
		}
	}
	return *dst
}

// orthonormalise is Gram-Schmidt with pivoting. It returns U, with orthonormal
// columns, and S such that X·S = U, leaving out the directions in which X is
// weaker than tolerance.
func orthonormalise(x cmatrix, tolerance float64) (u, s cmatrix) {
	// Each row of work is a conjugated column of X, then the recipe for it.
	n, m := x.Rows, x.Cols
	work, columns := vec.NewMatrix[complex128](m, n+m), adjoint(x)
	left := make([]float64, m)
	for i := range m {
		copy(work.Row(i), columns.Row(i))
		work.Row(i)[n+i], left[i] = 1, scalar.Energy(columns.Row(i))
	}
	remove := func(from, unit []complex128) { vec.AddScaled(from, -vec.ConjDot(unit[:n], from[:n]), unit) }
	rank := 0
	for ; rank < m; rank++ {
		best := rank + argmax(left[rank:])
		if left[best] <= tolerance*tolerance {
			break
		}
		pivot, other := work.Row(rank), work.Row(best)
		for i := range pivot {
			pivot[i], other[i] = other[i], pivot[i]
		}
		// A second pass restores the orthogonality that cancellation has cost.
		for i := range rank {
			remove(pivot, work.Row(i))
		}
		cmplxs.ScaleReal(1/math.Sqrt(scalar.Energy(pivot[:n])), pivot)
		for i := rank + 1; i < m; i++ {
			remove(work.Row(i), pivot)
			left[i] = scalar.Energy(work.Row(i)[:n])
		}
	}
	return adjoint(work.View(0, 0, rank, n)), adjoint(work.View(0, n, rank, m))
}

// completeBasis returns a unitary matrix that ends in the given orthonormal columns.
func completeBasis(last cmatrix) (unitary cmatrix) {
	// What last leaves out is the range of last·lastᴴ − I.
	product(&unitary, &last, new(adjoint(last)))
	for i := range unitary.Rows {
		unitary.Row(i)[i]--
	}
	others, _ := orthonormalise(unitary, narrowTolerance)
	for i := range unitary.Rows {
		row := unitary.Row(i)
		copy(row[copy(row, others.Row(i)):], last.Row(i))
	}
	return unitary
}

// dotConj returns Σ conj(a[i])·b[i] over a.
func dotConj(a, b []complex128) complex128 {
	var re, im float64
	for i, y := range b[:len(a)] {
		x := a[i]
		re += real(x)*real(y) + imag(x)*imag(y)
		im += real(x)*imag(y) - imag(x)*real(y)
	}
	return complex(re, im)
}

// peakPart returns the largest real or imaginary magnitude, or NaN if there is one.
func peakPart(x []complex128) float64 {
	var peak float64
	for _, v := range x {
		if re, im := math.Abs(real(v)), math.Abs(imag(v)); !(re <= peak && im <= peak) {
			peak = max(peak, re, im)
		}
	}
	return peak
}

// argmax returns the index of the first largest value.
func argmax(x []float64) int {
	best, top := 0, x[0]
	for i, v := range x {
		if v > top {
			best, top = i, v
		}
	}
	return best
}

// transpose sets dst to aᵀ and returns it.
func transpose(dst *rmatrix, a rmatrix) rmatrix {
	dst.Resize(a.Cols, a.Rows)
	for i := range a.Rows {
		for j, x := range a.Row(i) {
			dst.Data[j*a.Rows+i] = x
		}
	}
	return *dst
}
