//go:build !purego

package vec

func polynomialsFast(dst *Matrix[float64], x []float64, coefficients *Matrix[float64]) bool {
	if hasAVX2 {
		polynomialsAVX2(&dst.Data[0], x, &coefficients.Data[0], coefficients.Rows)
	}
	return hasAVX2
}

//go:noescape
func polynomialsAVX2(dst *float64, x []float64, coefficients *float64, terms int)
