package training

import (
	"cmp"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

func median(x []float64) float64 { return scalar.Quantile(x, 0.5) }

// robustMeanVariance returns the centre and a generous variance of x, unmoved by a few jumps.
func robustMeanVariance(x []float64) (centre, variance float64) {
	const (
		// Fewer values than minVoters cannot outvote a jump, and are taken to be about zero.
		minVoters = 5
		// lowMedian takes the smaller of two middle values, since the larger may be a jump.
		lowMedian = 0.49
		// The median of a squared Gaussian is 0.455 of its mean, so this gives 1.8 variances.
		generousScale = 4
	)
	if len(x) >= minVoters {
		centre = median(x)
	}
	squares := make([]float64, len(x))
	for i := range x {
		squares[i] = (x[i] - centre) * (x[i] - centre)
	}
	return centre, generousScale * scalar.Quantile(squares, lowMedian)
}

// smooth adds x to an exponential moving average.
func smooth(average *float64, x, weight float64) { *average += (x - *average) * weight }

func clamp[T cmp.Ordered](x, low, high T) T { return min(max(x, low), high) }

func powers(lines []complex128) []float64 {
	p := make([]float64, len(lines))
	for i, x := range lines {
		p[i] = scalar.Power(x)
	}
	return p
}
