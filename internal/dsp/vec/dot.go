package vec

import "unsafe"

// An Element is what a Matrix can hold.
type Element interface {
	float64 | complex64 | complex128
}

// A Matrix is dense and row-major: element (i, j) is Data[i*Stride+j].
type Matrix[T Element] struct {
	Rows, Cols, Stride int
	Data               []T
}

// NewMatrix returns a matrix of zeros.
func NewMatrix[T Element](rows, cols int) Matrix[T] {
	return Matrix[T]{rows, cols, cols, make([]T, rows*cols)}
}

// Resize gives m a new shape, without gaps between rows, in its old storage if
// that is large enough. The elements' values are then arbitrary.
func (m *Matrix[T]) Resize(rows, cols int) {
	if cap(m.Data) < rows*cols {
		m.Data = make([]T, rows*cols)
	}
	m.Rows, m.Cols, m.Stride, m.Data = rows, cols, cols, m.Data[:rows*cols]
}

// Row returns row i, sharing m's storage.
func (m *Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// View returns the rows×cols block whose corner is (i, j), sharing m's storage.
func (m Matrix[T]) View(i, j, rows, cols int) Matrix[T] {
	return Matrix[T]{rows, cols, m.Stride, m.Data[i*m.Stride+j:]}
}

// Product sets dst to a·b. In every product, no dimension may be zero and dst
// must not overlap a factor. They take pointers because most products are so small
// that copying the three headers would show.
func Product(dst, a, b *Matrix[float64]) {
	checkProduct(dst, a, b, a.Rows, a.Cols)
	realProduct(dst, a, b)
}

// ComplexProduct sets dst to a·b.
func ComplexProduct(dst, a, b *Matrix[complex128]) {
	checkProduct(dst, a, b, a.Rows, a.Cols)
	complexProduct(dst, a, b, false)
}

// AdjointProduct sets dst to aᴴ·b.
func AdjointProduct(dst, a, b *Matrix[complex128]) {
	checkProduct(dst, a, b, a.Cols, a.Rows)
	complexProduct(dst, a, b, true)
}

// BlendRows sets row i of dst to Σₖ weights[i][k]·(row first[i]+k of table).
func BlendRows(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	ok := dst.holds() && weights.holds() && table.holds() &&
		dst.Cols == table.Cols && dst.Rows == weights.Rows && dst.Rows == len(first)
	var signs int
	for _, row := range first {
		signs |= row | (table.Rows - weights.Cols - row)
	}
	if !ok || signs < 0 {
		panic("vec: shapes do not fit")
	}
	blendRows(dst, weights, table, first)
}

// WeighRows sets dst to Σₖ weights[k]·(row k of table).
func WeighRows(dst, weights []float64, table Matrix[float64]) {
	if !table.holds() || len(dst) != table.Cols || len(weights) != table.Rows {
		panic("vec: shapes do not fit")
	}
	if !weighRowsFast(dst, weights, table) {
		weighRowsGo(dst, weights, table.Data, table.Stride)
	}
}

// ColumnPeaks sets dst[j] to the greatest number in column j of a, which holds no NaN.
func ColumnPeaks(dst []float64, a Matrix[float64]) {
	if !a.holds() || len(dst) != a.Cols {
		panic("vec: shapes do not fit")
	}
	if columnPeaksFast(dst, a) {
		return
	}
	copy(dst, a.Row(0))
	for i := range a.Rows {
		for j, x := range a.Row(i)[:len(dst)] {
			if x > dst[j] {
				dst[j] = x
			}
		}
	}
}

// checkProduct stands in for the bounds checks that assembly lacks. The left
// factor, as it enters the product, is rows×inner.
func checkProduct[T Element](dst, a, b *Matrix[T], rows, inner int) {
	if dst.Rows != rows || inner != b.Rows || dst.Cols != b.Cols || !dst.holds() || !a.holds() || !b.holds() {
		panic("vec: shapes do not fit")
	}
}

func (m *Matrix[T]) holds() bool {
	return m.Rows > 0 && m.Cols > 0 && m.Stride >= m.Cols && (m.Rows-1)*m.Stride+m.Cols <= len(m.Data)
}

// The plain forms add several terms to a row of sums in each pass over it, since
// loading and storing the sums would otherwise cost more than the arithmetic.

func realProductGo(dst, a, b *Matrix[float64]) {
	for i := range dst.Rows {
		weighRowsGo(dst.Row(i), a.Row(i), b.Data, b.Stride)
	}
}

func weighRowsGo(sum, weights, table []float64, stride int) {
	clear(sum)
	n, at := len(sum), 0
	for ; len(weights) >= 4; weights, at = weights[4:], at+4*stride {
		w0, w1, w2, w3 := weights[0], weights[1], weights[2], weights[3]
		y0, y1, y2, y3 := table[at:][:n], table[at+stride:][:n], table[at+2*stride:][:n], table[at+3*stride:][:n]
		for j := range sum {
			sum[j] += w0*y0[j] + w1*y1[j] + (w2*y2[j] + w3*y3[j])
		}
	}
	for k, w := range weights {
		for j, y := range table[at+k*stride:][:n] {
			sum[j] += w * y
		}
	}
}

func complexProductGo(dst, a, b *Matrix[complex128], adjoint bool) {
	rowStep, termStep, sign := a.Stride, 1, 1.0
	if adjoint {
		rowStep, termStep, sign = 1, a.Stride, -1
	}
	n := dst.Cols
	for i := range dst.Rows {
		left := a.Data[i*rowStep:]
		term := func(k int) complex128 { return complex(real(left[k*termStep]), sign*imag(left[k*termStep])) }
		sum, k := dst.Data[i*dst.Stride:][:n], 0
		if n == 1 {
			var total complex128
			for ; k < b.Rows; k++ {
				total += term(k) * b.Data[k*b.Stride]
			}
			sum[0] = total
			continue
		}
		clear(sum)
		for ; k+2 <= b.Rows; k += 2 {
			x0, x1 := term(k), term(k+1)
			y0, y1 := b.Data[k*b.Stride:][:n], b.Data[(k+1)*b.Stride:][:n]
			for j := range sum {
				sum[j] += x0*y0[j] + x1*y1[j]
			}
		}
		if k < b.Rows {
			x := term(k)
			for j, y := range b.Data[k*b.Stride:][:n] {
				sum[j] += x * y
			}
		}
	}
}

func blendRowsGo(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	if dst.Cols < 4 { // too few sums to pay for the passes
		for i, row := range first {
			for j := range dst.Cols {
				dst.Data[i*dst.Stride+j] = weighColumn(weights.Row(i), table.Data[row*table.Stride+j:], table.Stride)
			}
		}
		return
	}
	for i, row := range first {
		weighRowsGo(Parts(dst.Row(i)), weights.Row(i), Parts(table.Data[row*table.Stride:]), 2*table.Stride)
	}
}

func weighColumn(weights []float64, column []complex128, stride int) complex128 {
	var re, im float64
	for k, w := range weights {
		re += w * real(column[k*stride])
		im += w * imag(column[k*stride])
	}
	return complex(re, im)
}

// Parts returns the real and imaginary parts of x in turn, sharing its storage.
func Parts(x []complex128) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}
