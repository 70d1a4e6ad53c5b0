//go:build !purego

package vec

// But for polynomialFast, each …Fast function works on a leading part of its
// slices, and returns its length.

func widenFast(dst []complex128, src []complex64) int {
	n := multipleOf(4, len(dst))
	if n > 0 {
		widenAVX2(&dst[0], &src[0], n)
	}
	return n
}

func widenProductsFast(dst []complex128, src []complex64, bias complex128, b []complex128) int {
	n := multipleOf(4, len(dst))
	if n > 0 {
		widenProductsAVX2(&dst[0], &src[0], &b[0], n, &bias)
	}
	return n
}

func addScaledFast(dst []complex128, by complex128, x []complex128) int {
	n := multipleOf(4, len(dst))
	if n > 0 {
		addScaledAVX2(&dst[0], &x[0], &by, n)
	}
	return n
}

func mulFast(dst, a, b []complex128) int {
	n := multipleOf(4, len(dst))
	if n > 0 {
		mulAVX2(&dst[0], &a[0], &b[0], n)
	}
	return n
}

func addProductsFast(dst, a, b []complex128) int {
	n := multipleOf(4, len(dst))
	if n > 0 {
		addProductsAVX2(&dst[0], &a[0], &b[0], n)
	}
	return n
}

func energyFast(x []complex128) (sum float64, n int) {
	if n = multipleOf(8, len(x)); n > 0 {
		sum = energyAVX2(&x[0], n)
	}
	return sum, n
}

func weightedEnergyFast(x []complex128, weights []float64) (sum float64, n int) {
	if n = multipleOf(8, len(x)); n > 0 {
		sum = weightedEnergyAVX2(&x[0], &weights[0], n)
	}
	return sum, n
}

func peakPowerFast(x []complex128) (peak float64, n int) {
	if n = multipleOf(8, len(x)); n > 0 {
		peak = peakPowerAVX2(&x[0], n)
	}
	return peak, n
}

func totalFast(x []complex128) (sum complex128, n int) {
	if n = multipleOf(8, len(x)); n > 0 {
		totalAVX2(&sum, &x[0], n)
	}
	return sum, n
}

// polynomialFast splits z into eight polynomials in x⁸, by the powers' remainders.
func polynomialFast(z []complex128, x complex128) (sum, moment complex128, ok bool) {
	var sums, slopes [8]complex128
	n := multipleOf(len(sums), len(z))
	if n == 0 {
		return 0, 0, false
	}
	eighth := x * x
	eighth *= eighth
	eighth *= eighth
	copy(sums[:], z[n:])
	hornerAVX2(&sums, &slopes, &z[0], n, &eighth)
	var inner, outer complex128
	for i := len(sums) - 1; i >= 0; i-- {
		inner, outer = inner*x+sum, outer*x+slopes[i]
		sum = sum*x + sums[i]
	}
	return sum, inner*x + outer*complex(8*real(eighth), 8*imag(eighth)), true
}

//go:noescape
func widenAVX2(dst *complex128, src *complex64, n int)

//go:noescape
func widenProductsAVX2(dst *complex128, a *complex64, b *complex128, n int, bias *complex128)

//go:noescape
func addScaledAVX2(dst, a, b *complex128, n int)

//go:noescape
func mulAVX2(dst, a, b *complex128, n int)

//go:noescape
func addProductsAVX2(dst, a, b *complex128, n int)

//go:noescape
func energyAVX2(x *complex128, n int) float64

//go:noescape
func weightedEnergyAVX2(x *complex128, weights *float64, n int) float64

//go:noescape
func peakPowerAVX2(x *complex128, n int) float64

//go:noescape
func totalAVX2(sum, x *complex128, n int)

// hornerAVX2 carries sums on down through z, and sets slopes to their derivatives by x.
//
//go:noescape
func hornerAVX2(sums, slopes *[8]complex128, z *complex128, n int, x *complex128)
