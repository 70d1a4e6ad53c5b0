//go:build !amd64 || purego

package vec

func firKernel(dst, src []complex64, steps []FIRStep, doubled []float32, taps int) {
	firGo(dst, src, steps, doubled, taps)
}
