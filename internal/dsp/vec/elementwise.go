package vec

// Widen sets dst[i] to src[i].
func Widen(dst []complex128, src []complex64) {
	src = src[:len(dst)]
	for i := widenFast(dst, src); i < len(dst); i++ {
		dst[i] = complex128(src[i])
	}
}

// Mul sets dst[i] to a[i]·b[i]. Either may be dst.
func Mul(dst, a, b []complex128) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := mulFast(dst, a, b); i < len(dst); i++ {
		dst[i] = a[i] * b[i]
	}
}

// WidenProducts sets dst[i] to (src[i] − bias)·b[i].
func WidenProducts(dst []complex128, src []complex64, bias complex128, b []complex128) {
	src, b = src[:len(dst)], b[:len(dst)]
	for i := widenProductsFast(dst, src, bias, b); i < len(dst); i++ {
		dst[i] = (complex128(src[i]) - bias) * b[i]
	}
}

// AddProducts adds a[i]·b[i] to dst[i].
func AddProducts(dst, a, b []complex128) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := addProductsFast(dst, a, b); i < len(dst); i++ {
		dst[i] += a[i] * b[i]
	}
}

// AddScaled adds by·x[i] to dst[i]. Unlike gonum's, it needs no alignment.
func AddScaled(dst []complex128, by complex128, x []complex128) {
	x = x[:len(dst)]
	for i := addScaledFast(dst, by, x); i < len(dst); i++ {
		dst[i] += by * x[i]
	}
}

// Energy returns Σ|x|².
func Energy(x []complex128) float64 {
	re, n := energyFast(x)
	var im float64
	for _, v := range x[n:] {
		re += real(v) * real(v)
		im += imag(v) * imag(v)
	}
	return re + im
}

// WeightedEnergy returns Σ weights[i]·|x[i]|².
func WeightedEnergy(x []complex128, weights []float64) float64 {
	weights = weights[:len(x)]
	sum, n := weightedEnergyFast(x, weights)
	for i := n; i < len(x); i++ {
		sum += weights[i] * (real(x[i])*real(x[i]) + imag(x[i])*imag(x[i]))
	}
	return sum
}

// PeakPower returns the greatest of 0 and |x[i]|², passing over NaN.
func PeakPower(x []complex128) float64 {
	peak, n := peakPowerFast(x)
	for _, v := range x[n:] {
		if power := real(v)*real(v) + imag(v)*imag(v); power > peak {
			peak = power
		}
	}
	return peak
}

// Total returns Σx.
func Total(x []complex128) complex128 {
	even, n := totalFast(x)
	var odd complex128
	for x = x[n:]; len(x) >= 2; x = x[2:] {
		even, odd = even+x[0], odd+x[1]
	}
	if len(x) == 1 {
		even += x[0]
	}
	return even + odd
}

// Polynomial returns Σ z[n]·xⁿ and Σ n·z[n]·xⁿ.
func Polynomial(z []complex128, x complex128) (sum, moment complex128) {
	if sum, moment, ok := polynomialFast(z, x); ok {
		return sum, moment
	}
	// Horner's rule for the polynomial and its derivative, on the even and the odd
	// powers side by side, which the processor overlaps.
	var even, odd, evenSlope, oddSlope complex128
	square, i := x*x, len(z)
	if i%2 == 1 {
		i--
		even = z[i]
	}
	for ; i >= 2; i -= 2 {
		evenSlope, oddSlope = evenSlope*square+even, oddSlope*square+odd
		even, odd = even*square+z[i-2], odd*square+z[i-1]
	}
	return even + odd*x, (evenSlope+oddSlope*x)*(square+square) + odd*x
}
