//go:build !purego

package vec

// foldFast does Fold's work on a leading part of acc, and returns its length.
func foldFast(acc, x, a, b []complex64) int {
	n := len(acc) &^ 15
	if !hasAVX2 || n == 0 {
		return 0
	}
	foldAVX2(&acc[0], &x[0], &a[0], &b[0], n, len(acc), len(a))
	return n
}

//go:noescape
func foldAVX2(acc, x, a, b *complex64, n, stride, periods int)
