package vec

// Energy returns Σ|x|².
func Energy(x []complex128) float64 {
	sum, n := conjDotFast(x, x)
	re, im := real(sum), 0.0
	for _, v := range x[n:] {
		re += real(v) * real(v)
		im += imag(v) * imag(v)
	}
	return re + im
}
