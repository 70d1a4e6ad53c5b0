//go:build !purego

package vec

//go:noescape
func firAVX2(dst, src []complex64, steps []FIRStep, doubled []float32, taps int)

func firKernel(dst, src []complex64, steps []FIRStep, doubled []float32, taps int) {
	if hasAVX2 {
		firAVX2(dst, src, steps, doubled, taps)
	} else {
		firGo(dst, src, steps, doubled, taps)
	}
}
