//go:build !purego

package vec

// foldFast and foldInt8Fast work on a leading part of acc, and return its length.

func foldFast(acc, x []complex64, weights []Weight) int {
	n := foldColumns(acc)
	if n > 0 {
		foldAVX2(&acc[0], &x[0], &weights[0], n, 8*len(acc), len(weights))
	}
	return n
}

func foldInt8Fast(acc []complex64, x []byte, stride int, weights []Weight) int {
	n, wide := foldColumns(acc), 0
	if hasAVX512 && n >= 2*FoldMultiple {
		wide = n &^ (2*FoldMultiple - 1)
		foldInt8AVX512(&acc[0], &x[0], &weights[0], wide, 2*stride, len(weights))
	}
	if n > wide {
		foldInt8AVX2(&acc[wide], &x[2*wide], &weights[0], n-wide, 2*stride, len(weights))
	}
	return n
}

func foldColumns(acc []complex64) int {
	if !hasAVX2 {
		return 0
	}
	return len(acc) &^ (FoldMultiple - 1)
}

//go:noescape
func foldAVX2(acc, first *complex64, weights *Weight, n, strideBytes, periods int)

//go:noescape
func foldInt8AVX2(acc *complex64, first *byte, weights *Weight, n, strideBytes, periods int)

//go:noescape
func foldInt8AVX512(acc *complex64, first *byte, weights *Weight, n, strideBytes, periods int)
