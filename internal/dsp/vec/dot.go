package vec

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
	*m = Matrix[T]{rows, cols, cols, m.Data[:rows*cols]}
}

// Row returns row i, sharing m's storage.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// View returns the rows×cols block whose corner is (i, j), sharing m's storage.
func (m Matrix[T]) View(i, j, rows, cols int) Matrix[T] {
	return Matrix[T]{rows, cols, m.Stride, m.Data[i*m.Stride+j:]}
}

// Product sets dst to a·b. In every product, no dimension may be zero and dst
// must not overlap a factor.
func Product(dst, a, b Matrix[float64]) {
	checkProduct(dst, a, b, a.Rows, a.Cols)
	realProduct(dst, a, b)
}

// ComplexProduct sets dst to a·b.
func ComplexProduct(dst, a, b Matrix[complex128]) {
	checkProduct(dst, a, b, a.Rows, a.Cols)
	complexProduct(dst, a, b, false)
}

// AdjointProduct sets dst to aᴴ·b.
func AdjointProduct(dst, a, b Matrix[complex128]) {
	checkProduct(dst, a, b, a.Cols, a.Rows)
	complexProduct(dst, a, b, true)
}

// BlendRows sets row i of dst to Σₖ weights[i][k]·(row first[i]+k of table).
func BlendRows(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	ok := dst.holds() && weights.holds() && table.holds() &&
		dst.Cols == table.Cols && dst.Rows == weights.Rows && dst.Rows == len(first)
	for _, row := range first {
		ok = ok && row >= 0 && row+weights.Cols <= table.Rows
	}
	if !ok {
		panic("vec: shapes do not fit")
	}
	blendRows(dst, weights, table, first)
}

// checkProduct stands in for the bounds checks that assembly lacks. The left
// factor, as it enters the product, is rows×inner.
func checkProduct[T Element](dst, a, b Matrix[T], rows, inner int) {
	if dst.Rows != rows || inner != b.Rows || dst.Cols != b.Cols || !dst.holds() || !a.holds() || !b.holds() {
		panic("vec: shapes do not fit")
	}
}

func (m Matrix[T]) holds() bool {
	return m.Rows > 0 && m.Cols > 0 && m.Stride >= m.Cols && (m.Rows-1)*m.Stride+m.Cols <= len(m.Data)
}

func realProductGo(dst, a, b Matrix[float64]) {
	for i := range dst.Rows {
		sum := dst.Row(i)
		clear(sum)
		for k, x := range a.Row(i) {
			for j, y := range b.Row(k)[:len(sum)] {
				sum[j] += x * y
			}
		}
	}
}

func complexProductGo(dst, a, b Matrix[complex128], adjoint bool) {
	for i := range dst.Rows {
		sum := dst.Row(i)
		clear(sum)
		for k := range b.Rows {
			var x complex128
			if adjoint {
				x = a.Data[k*a.Stride+i]
				x = complex(real(x), -imag(x))
			} else {
				x = a.Data[i*a.Stride+k]
			}
			for j, y := range b.Row(k)[:len(sum)] {
				sum[j] += x * y
			}
		}
	}
}

func blendRowsGo(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	for i, row := range first {
		sum := dst.Row(i)
		clear(sum)
		for k, w := range weights.Row(i) {
			for j, y := range table.Row(row + k)[:len(sum)] {
				sum[j] += complex(w*real(y), w*imag(y))
			}
		}
	}
}
