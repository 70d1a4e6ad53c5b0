//go:build !purego

package vec

// conjDotFast works on a leading part of a and b, and returns its length.
func conjDotFast(a, b []complex128) (sum complex128, n int) {
	if n = len(a); hasAVX512 && n > 0 {
		sum = conjDotAVX512(&a[0], &b[0], n)
	} else if n = multipleOf(8, n); n > 0 {
		sum = conjDotAVX2(&a[0], &b[0], n)
	}
	return sum, n
}

//go:noescape
func conjDotAVX2(a, b *complex128, n int) complex128

//go:noescape
func conjDotAVX512(a, b *complex128, n int) complex128
