//go:build !amd64 || purego

package vec

func widenProductsFast([]complex128, []complex64, complex128, []complex128) int { return 0 }
func addScaledFast([]complex128, complex128, []complex128) int                  { return 0 }
func widenFast([]complex128, []complex64) int                                   { return 0 }
func mulFast(_, _, _ []complex128) int                                          { return 0 }
func addProductsFast(_, _, _ []complex128) int                                  { return 0 }
func energyFast([]complex128) (float64, int)                                    { return 0, 0 }
func weightedEnergyFast([]complex128, []float64) (float64, int)                 { return 0, 0 }
func peakPowerFast([]complex128) (float64, int)                                 { return 0, 0 }
func totalFast([]complex128) (complex128, int)                                  { return 0, 0 }

func polynomialFast([]complex128, complex128) (_, _ complex128, ok bool) { return 0, 0, false }
