//go:build !amd64 || purego

package vec

var (
	realProduct    = realProductGo
	complexProduct = complexProductGo
	blendRows      = blendRowsGo
	weighStrip     = weighStripGo
	lagSums        = lagSumsGo
)

func weighRowsFast(_, _ []float64, _ Matrix[float64]) bool { return false }

func columnPeaksFast([]float64, Matrix[float64]) bool { return false }
