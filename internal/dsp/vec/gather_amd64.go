//go:build !purego

package vec

// gatherFast works on a leading part of dst, and returns its length.
func gatherFast(dst, src []complex64, stride int) int {
	n := len(dst) &^ 3
	if !hasAVX2 || n == 0 {
		return 0
	}
	gatherAVX2(&dst[0], &src[0], n, 8*stride)
	return n
}

//go:noescape
func gatherAVX2(dst, src *complex64, n, strideBytes int)
