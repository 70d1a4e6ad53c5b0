//go:build !purego

package vec

// Each …Fast function reports whether it did the work.

// fifths multiply both parts of a number. The sines' signs turn one whose parts
// have changed places by −j.
var fifths = [4]complex128{complex(cos1, cos1), complex(cos2, cos2), complex(sin1, -sin1), complex(sin2, -sin2)}

func firstStageFast(dst, src []complex128, s FirstStage) bool {
	switch {
	case !hasAVX2:
		return false
	case s.radix == 4:
		gather4AVX2(&dst[0], &src[0], &s.order[0], len(dst))
	default:
		gather5AVX2(&dst[0], &src[0], &s.order[0], len(dst), &fifths)
	}
	return true
}

func radix2Fast(x, twiddles []complex128) bool {
	span := len(twiddles)
	if !hasAVX2 || span%2 != 0 {
		return false
	}
	for ; len(x) > 0; x = x[2*span:] {
		radix2AVX2(&x[0], &twiddles[0], span)
	}
	return true
}

func oddJoinFast(x, twiddles []complex128, span int, b OddButterfly) bool {
	if !hasAVX2 || span%2 != 0 {
		return false
	}
	var paired [MaxOddRadix / 2][4]complex128
	for ; len(x) > 0; x = x[(2*b.pairs+1)*span:] {
		oddJoinAVX2(&x[0], &twiddles[0], &b.roots[0], &paired[0][0], span, b.pairs)
	}
	return true
}

//go:noescape
func gather4AVX2(dst, src *complex128, order *int32, n int)

//go:noescape
func gather5AVX2(dst, src *complex128, order *int32, n int, fifths *[4]complex128)

// radix2AVX2 and oddJoinAVX2 do one group of transforms, two butterflies at a time.
//
//go:noescape
func radix2AVX2(x, twiddles *complex128, span int)

//go:noescape
func oddJoinAVX2(x, twiddles, roots, paired *complex128, span, pairs int)
