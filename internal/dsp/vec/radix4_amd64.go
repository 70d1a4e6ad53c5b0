//go:build !purego

package vec

func radix4(x, twiddles []complex128) {
	switch span := len(twiddles) / 3; {
	case hasAVX512 && span%4 == 0:
		radix4AVX512(&x[0], len(x), &twiddles[0], span)
	case hasAVX2 && span >= 2:
		radix4AVX2(&x[0], len(x), &twiddles[0], span)
	default:
		radix4Go(x, twiddles)
	}
}

func radix4Lanes(x []Lanes, twiddles []complex64) {
	if hasAVX2 {
		radix4LanesAVX2(&x[0], len(x), &twiddles[0], len(twiddles)/3)
	} else {
		radix4LanesGo(x, twiddles)
	}
}

func gatherRadix4Lanes(dst, src []Lanes, gains []complex64, firsts []int32) {
	if hasAVX2 {
		gatherRadix4LanesAVX2(&dst[0], &src[0], &gains[0], &firsts[0], len(firsts))
	} else {
		gatherRadix4LanesGo(dst, src, gains, firsts)
	}
}

//go:noescape
func radix4AVX2(x *complex128, n int, twiddles *complex128, span int)

//go:noescape
func radix4AVX512(x *complex128, n int, twiddles *complex128, span int)

//go:noescape
func radix4LanesAVX2(x *Lanes, n int, twiddles *complex64, span int)

//go:noescape
func gatherRadix4LanesAVX2(dst, src *Lanes, gains *complex64, firsts *int32, n int)
