package vec

// rotateLanes is how many phasors advance side by side, so that no product
// waits for the one before it.
const rotateLanes = 8

// Rotate sets dst[n] to src[n]·first·stepⁿ, or to first·stepⁿ if src is nil.
// src may be dst.
func Rotate(dst, src []complex128, first, step complex128) {
	var phasors [rotateLanes]complex128
	stride := complex128(1)
	for i := range phasors {
		phasors[i] = first * stride
		stride *= step
	}
	if src != nil {
		src = src[:len(dst)]
	}
	rotateGo(dst, src, &phasors, stride, rotateFast(dst, src, &phasors, stride))
}

// rotateGo does Rotate's work on dst[from:], where from is a multiple of rotateLanes.
func rotateGo(dst, src []complex128, phasors *[rotateLanes]complex128, stride complex128, from int) {
	for n := from; n < len(dst); n++ {
		phasor := &phasors[n&(rotateLanes-1)]
		if src == nil {
			dst[n] = *phasor
		} else {
			dst[n] = src[n] * *phasor
		}
		*phasor *= stride
	}
}
