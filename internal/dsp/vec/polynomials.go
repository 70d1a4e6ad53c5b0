package vec

// PolynomialCount is how many polynomials are evaluated together.
const PolynomialCount = 16

// Polynomials sets dst[i][j] to Σₖ coefficients[k][j]·x[i]ᵏ. Both matrices have
// PolynomialCount columns, and no gaps between rows.
func Polynomials(dst *Matrix[float64], x []float64, coefficients *Matrix[float64]) {
	for _, m := range [...]*Matrix[float64]{dst, coefficients} {
		if !m.holds() || m.Cols != PolynomialCount || m.Stride != PolynomialCount || dst.Rows != len(x) {
			panic("vec: shapes do not fit")
		}
	}
	if polynomialsFast(dst, x, coefficients) {
		return
	}
	for i, at := range x {
		for j := 0; j < PolynomialCount; j += 4 {
			var s0, s1, s2, s3 float64
			for k := coefficients.Rows - 1; k >= 0; k-- {
				c := (*[4]float64)(coefficients.Data[k*PolynomialCount+j:])
				s0, s1, s2, s3 = s0*at+c[0], s1*at+c[1], s2*at+c[2], s3*at+c[3]
			}
			*(*[4]float64)(dst.Row(i)[j:]) = [4]float64{s0, s1, s2, s3}
		}
	}
}
