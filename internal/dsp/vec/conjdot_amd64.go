//go:build !purego

package vec

// conjDotFast works on a leading part of a and b, and returns its length.
func conjDotFast(a, b []complex128) (sum complex128, n int) {
	if n = multipleOf(8, len(a)); n > 0 {
		sum = conjDotAVX2(&a[0], &b[0], n)
	}
	return sum, n
}

//go:noescape
func conjDotAVX2(a, b *complex128, n int) complex128
