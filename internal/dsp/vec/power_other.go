//go:build !amd64 || purego

package vec

func addLanePowersFast(_, _ []float32, _ []Lanes) int { return 0 }
func addFast(_, _, _ []float32) int                   { return 0 }
func sumFast([]float32) (float32, int)                { return 0, 0 }
func peakFast([]float32) (float32, int)               { return 0, 0 }
