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
	add          bool       // to dst; complex strips only
}

//go:noescape
func realStripAVX2(s *productStrip)

//go:noescape
func complexStripAVX2(s *productStrip)

// rowProductAVX2 sets rowProductColumns elements of one row of a·b. Steps are in
// bytes, and they and signs mean what they do in a productStrip.
//
//go:noescape
func rowProductAVX2(dst, a, b *complex128, terms, aStep, bStep int, signs *[2]float64)

// columnProductAVX2 multiplies rows of a, aStride bytes apart, by the vector b.
// Their number is a multiple of columnProductRows.
//
//go:noescape
func columnProductAVX2(dst, a, b *complex128, rows, terms, aStride int)

const rowProductColumns, columnProductRows = 8, 4

// blendRowAVX2 needs a width of at least 8 elements.
//
//go:noescape
func blendRowAVX2(dst *float64, width int, weights *float64, terms int, table *float64, stride int)

// blendColumnAVX2 does one column of BlendRows. Its strides are in bytes.
//
//go:noescape
func blendColumnAVX2(dst *complex128, dstStride int, weights *float64, weightStride, terms int, table *complex128, stride int, first []int)

// conjProductsAVX2 sets dst[i] to the sum of conj(a[i])·b[i] over rows.
//
//go:noescape
func conjProductsAVX2(dst *complex64, n int, a, b *complex64, rows, stride int)

// weighRowsAVX2 sets LagColumns elements of dst to weights·table.
//
//go:noescape
func weighRowsAVX2(dst, weights *complex64, terms int, table *complex64, stride int)

//go:noescape
func weighRowsRealAVX2(dst, weights *complex64, terms int, table *complex64, stride int)

func realProduct(dst, a, b *Matrix[float64]) {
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
		s.sumReal()
	}
}

func complexProduct(dst, a, b *Matrix[complex128], adjoint bool) {
	if !hasAVX2 {
		complexProductGo(dst, a, b, adjoint)
		return
	}
	// Every strip reads all of b, so a tall b is taken in pieces that stay in the cache.
	const pieceRows = 128
	s := productStrip{bStep: 16 * b.Stride, width: 2 * b.Cols, signs: [2]float64{-1, 1}}
	rowStep, termStep := a.Stride, 1
	if adjoint {
		rowStep, termStep, s.signs = 1, a.Stride, [2]float64{1, -1}
	}
	s.aStep = 16 * termStep
	// A vector would fill only part of a strip. Its last group may overlap the one before.
	switch {
	case dst.Rows == 1 && dst.Cols >= rowProductColumns && hasAVX512:
		rowProductAVX512(&dst.Data[0], &a.Data[0], &b.Data[0], s.width, b.Rows, s.aStep, s.bStep, &s.signs)
		return
	case dst.Rows == 1 && dst.Cols >= rowProductColumns:
		for j := 0; j < dst.Cols; j += rowProductColumns {
			j := min(j, dst.Cols-rowProductColumns)
			rowProductAVX2(&dst.Data[j], &a.Data[0], &b.Data[j], b.Rows, s.aStep, s.bStep, &s.signs)
		}
		return
	case dst.Stride == 1 && b.Stride == 1 && !adjoint && dst.Rows >= columnProductRows:
		columnProduct(&dst.Data[0], &a.Data[0], &b.Data[0], dst.Rows-dst.Rows%columnProductRows, b.Rows, 16*a.Stride)
		if last := dst.Rows - columnProductRows; last%columnProductRows != 0 {
			columnProduct(&dst.Data[last], &a.Data[last*a.Stride], &b.Data[0], columnProductRows, b.Rows, 16*a.Stride)
		}
		return
	}
	for k := 0; k < b.Rows; k += pieceRows {
		s.b, s.terms, s.add = unsafe.Pointer(&b.Data[k*b.Stride]), min(pieceRows, b.Rows-k), k > 0
		for i := 0; i < dst.Rows; i += 2 {
			for r := range 2 {
				row := min(i+r, dst.Rows-1)
				re := unsafe.Pointer(&a.Data[row*rowStep+k*termStep])
				s.a[2*r], s.a[2*r+1], s.dst[r] = re, unsafe.Add(re, 8), unsafe.Pointer(&dst.Data[row*dst.Stride])
			}
			s.sumComplex()
		}
	}
}

func blendRows(dst Matrix[complex128], weights Matrix[float64], table Matrix[complex128], first []int) {
	if !hasAVX2 {
		blendRowsGo(dst, weights, table, first)
		return
	}
	if dst.Cols < 4 {
		for j := range dst.Cols {
			blendColumnAVX2(&dst.Data[j], 16*dst.Stride, &weights.Data[0], 8*weights.Stride, weights.Cols, &table.Data[j], 16*table.Stride, first)
		}
		return
	}
	if hasAVX512 {
		blendRowsAVX512(&Parts(dst.Data)[0], 16*dst.Stride, 2*dst.Cols, &weights.Data[0], 8*weights.Stride, weights.Cols, &Parts(table.Data)[0], 16*table.Stride, first)
		return
	}
	to, from := Parts(dst.Data), Parts(table.Data)
	for i, row := range first {
		blendRowAVX2(&to[2*i*dst.Stride], 2*dst.Cols, &weights.Data[i*weights.Stride], weights.Cols, &from[2*row*table.Stride], 2*table.Stride)
	}
}

func weighRowsFast(dst, weights []float64, table Matrix[float64]) bool {
	if hasAVX512 {
		blendRowsAVX512(&dst[0], 0, len(dst), &weights[0], 0, len(weights), &table.Data[0], 8*table.Stride, []int{0})
		return true
	}
	if !hasAVX2 || len(dst) < 8 {
		return false
	}
	blendRowAVX2(&dst[0], len(dst), &weights[0], len(weights), &table.Data[0], table.Stride)
	return true
}

// columnPeaksAVX2 does peakColumns columns, of rows that are stride bytes apart.
//
//go:noescape
func columnPeaksAVX2(dst, a *float64, rows, stride int)

func columnPeaksFast(dst []float64, a Matrix[float64]) bool {
	const peakColumns = 16
	if !hasAVX2 || a.Cols < peakColumns {
		return false
	}
	for j := 0; j < a.Cols; j += peakColumns {
		j := min(j, a.Cols-peakColumns)
		columnPeaksAVX2(&dst[j], &a.Data[j], a.Rows, 8*a.Stride)
	}
	return true
}

func weighStrip(dst *[LagColumns]complex64, weights, strip []complex64, stride int) {
	if !hasAVX2 {
		weighStripGo(dst, weights, strip, stride)
		return
	}
	weighLagRows(&dst[0], &weights[0], len(weights), &strip[0], stride)
}

func lagSums(dst, x, table Matrix[complex64], scratch []complex64) {
	if !hasAVX2 {
		lagSumsGo(dst, x, table, scratch)
		return
	}
	blocks := dst.Cols / table.Cols
	rows, first := x.Rows/blocks, 0
	for lag := range dst.Rows {
		terms := x.Cols - lag
		for b := range blocks {
			block := x.Data[b*rows*x.Stride:]
			conjProductsAVX2(&scratch[0], terms, &block[lag], &block[0], rows, x.Stride)
			for j := 0; j < table.Cols; j += LagColumns {
				sums, entries := &dst.Data[lag*dst.Stride+b*table.Cols+j], &table.Data[first*table.Stride+j]
				if b == 0 {
					weighLagRows(sums, &scratch[0], terms, entries, table.Stride)
				} else {
					weighRowsRealAVX2(sums, &scratch[0], terms, entries, table.Stride)
				}
			}
		}
		first += terms
	}
}
