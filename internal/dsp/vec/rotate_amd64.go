//go:build !purego

package vec

var ones = [rotateLanes]complex128{1, 1, 1, 1, 1, 1, 1, 1}

// rotateFast works on a leading part of dst, returns its length, and leaves the
// phasors at its end.
func rotateFast(dst, src []complex128, phasors *[rotateLanes]complex128, stride complex128) int {
	n := len(dst) &^ (rotateLanes - 1)
	switch {
	case !hasAVX2 || n == 0:
		return 0
	case src == nil:
		rotateAVX2(&dst[0], &ones[0], n, 0, phasors, real(stride), imag(stride))
	default:
		rotateAVX2(&dst[0], &src[0], n, 16*rotateLanes, phasors, real(stride), imag(stride))
	}
	return n
}

//go:noescape
func rotateAVX2(dst, src *complex128, n, srcStepBytes int, phasors *[rotateLanes]complex128, strideRe, strideIm float64)
