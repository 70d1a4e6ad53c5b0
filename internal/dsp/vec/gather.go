package vec

// Gather sets dst[i] to src[i·stride]: one channel of several that are interleaved.
func Gather(dst, src []complex64, stride int) {
	if len(dst) > 0 {
		src = src[:(len(dst)-1)*stride+1]
		gatherGo(dst, src, stride, gatherFast(dst, src, stride))
	}
}

// gatherGo does Gather's work on dst[from:].
func gatherGo(dst, src []complex64, stride, from int) {
	for i := from; i < len(dst); i++ {
		dst[i] = src[i*stride]
	}
}
