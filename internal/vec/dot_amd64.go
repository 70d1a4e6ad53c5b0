//go:build !purego

package vec

import "unsafe"

// A productStrip asks for four real rows of a·b, or two complex ones, whose
// real and imaginary parts then take the four places in a. At the bottom of a
// matrix the last row is repeated.
type productStrip struct {
	a, dst       [4]unsafe.Pointer
	b            unsafe.Pointer
	aStep, bStep int        // bytes from one term of a sum to the next
	terms        int        // in each sum
	width        int        // float64s in a row of dst
	signs        [2]float64 // of Im a·Im b in the real part, and of Im a·Re b in the imaginary
}

//go:noescape
func realStripAVX2(s *productStrip)

//go:noescape
func complexStripAVX2(s *productStrip)

// blendRowAVX2 needs a width of at least 4 elements.
//
//go:noescape
func blendRowAVX2(dst *complex128, width int, weights *float64, terms int, table *complex128, stride int)

// addConjProductsAVX2 needs an even, positive n.
//
//go:noescape
func addConjProductsAVX2(dst, a, b *complex128, n int)

func realProduct(dst, a, b Matrix[float64]) {
	if !hasAVX2 {
		realProductGo(dst, a, b)
		return
	}
	s := productStrip{b: unsafe.Pointer(&b.Data[0]), aStep: 8, bStep: 8 * b.Stride, terms: b.Rows, width: b.Cols}
	for i := 0; i < dst.Rows; i += 4 {
		for r := range 4 {
			row := min(i+r, dst.Rows-1)
			s.a[r], s.dst[r] = unsafe.Pointer(&a.Data[row*a.Stride]), unsafe.Pointer(&dst.Data[row*dst.Stride])
		}
		realStripAVX2(&s)
	}
}

func complexProduct(dst, a, b Matrix[complex128], adjoint bool) {
	if !hasAVX2 {
		complexProductGo(dst, a, b, adjoint)
		return
	}
	s := productStrip{b: unsafe.Pointer(&b.Data[0]), aStep: 16, bStep: 16 * b.Stride, terms: b.Rows, width: 2 * b.Cols, signs: [2]float64{-1, 1}}
	rowStep := a.Stride
	if adjoint {
		rowStep, s.aStep, s.signs = 1, 16*a.Stride, [2]float64{1, -1}
	}
	for i := 0; i < dst.Rows; i += 2 {
		for r := range 2 {
			row := min(i+r, dst.Rows-1)
			re := unsafe.Pointer(&a.Data[row*rowStep])
			s.a[2*r], s.a[2*r+1], s.dst[r] = re, unsafe.Add(re, 8), unsafe.Pointer(&dst.Data[row*dst.Stride])
		}
		complexStripAVX2(&s)
	}
}

func blendRows(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	if !hasAVX2 || dst.Cols < 4 {
		blendRowsGo(dst, weights, table, first)
		return
	}
	for i, row := range first {
		blendRowAVX2(&dst.Data[i*dst.Stride], dst.Cols, &weights.Data[i*weights.Stride], weights.Cols, &table.Data[row*table.Stride], table.Stride)
	}
}

func addConjProducts(dst, a, b []complex128) {
	done := 0
	if hasAVX2 && len(dst) > 1 {
		done = len(dst) &^ 1
		addConjProductsAVX2(&dst[0], &a[0], &b[0], done)
	}
	addConjProductsGo(dst[done:], a[done:], b[done:])
}
