//go:build !purego

package vec

// These are the AVX-512 forms of the kernels in dot_amd64.go. A width counts
// float64s, and may be any.

//go:noescape
func realStripAVX512(s *productStrip)

//go:noescape
func complexStripAVX512(s *productStrip)

//go:noescape
func rowProductAVX512(dst, a, b *complex128, width, terms, aStep, bStep int, signs *[2]float64)

//go:noescape
func columnProductAVX512(dst, a, b *complex128, rows, terms, aStride int)

// blendRowsAVX512 does all of BlendRows. Its strides are in bytes.
//
//go:noescape
func blendRowsAVX512(dst *float64, dstStride, width int, weights *float64, weightStride, terms int, table *float64, stride int, first []int)

//go:noescape
func weighRowsAVX512(dst, weights *complex64, terms int, table *complex64, stride int)

func (s *productStrip) sumReal() {
	if hasAVX512 {
		realStripAVX512(s)
	} else {
		realStripAVX2(s)
	}
}

// sumComplex leaves to AVX2 a strip that one pass of it covers.
func (s *productStrip) sumComplex() {
	if hasAVX512 && s.width > 8 {
		complexStripAVX512(s)
	} else {
		complexStripAVX2(s)
	}
}

func columnProduct(dst, a, b *complex128, rows, terms, aStride int) {
	if hasAVX512 {
		columnProductAVX512(dst, a, b, rows, terms, aStride)
	} else {
		columnProductAVX2(dst, a, b, rows, terms, aStride)
	}
}

func weighLagRows(dst, weights *complex64, terms int, table *complex64, stride int) {
	if hasAVX512 {
		weighRowsAVX512(dst, weights, terms, table, stride)
	} else {
		weighRowsAVX2(dst, weights, terms, table, stride)
	}
}
