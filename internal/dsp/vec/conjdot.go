package vec

// ConjDot returns Σ conj(a[i])·b[i] over the length of a.
func ConjDot(a, b []complex128) complex128 {
	b = b[:len(a)]
	sum, n := conjDotFast(a, b)
	for i := n; i < len(a); i++ {
		sum += complex(real(a[i]), -imag(a[i])) * b[i]
	}
	return sum
}
