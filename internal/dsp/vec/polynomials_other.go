//go:build !amd64 || purego

package vec

func polynomialsFast(*Matrix[float64], []float64, *Matrix[float64]) bool { return false }
