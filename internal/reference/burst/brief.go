package burst

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// briefMean returns the offsets over a run that is too short for the fit.
func (t *tracker) briefMean() *reference.Mean {
	mean := meanOf(t.longest, t.format.RateHz)
	if std := t.brief.CFOHz.Std; std > 0 && std < mean.CFOHz.Std {
		mean.CFOHz = t.brief.CFOHz
	}
	return mean
}

// meanOf returns the offsets over a run. Its minRunBursts give two steps, the fewest
// that show any scatter.
func meanOf(run []reference.Observation, rateHz float64) *reference.Mean {
	var carrier, clock []point
	var signal, noise float64
	for _, o := range run {
		timeS := o.Sample / rateHz
		carrier = append(carrier, point{timeS, o.Phase, o.PhaseVar, o.PhaseStepVar})
		clock = append(clock, point{timeS, 1e6 * o.TimeErrorS, 1e12 * o.TimeErrorVar, 0})
		signal += o.SignalPower
		noise += o.NoisePower
	}
	return &reference.Mean{CFOHz: slope(carrier), SFOPPM: new(slope(clock)), SNRdB: 10 * math.Log10(signal/noise)}
}

// A point has a white error of its own, and one that it carries forward.
type point struct{ timeS, value, variance, stepVar float64 }

// slope joins the ends, which for so few points is nearly the best fit under white
// noise, and the best under a fading channel. Its variance is the stated one plus
// that which the steps' scatter shows, since either alone may be far too small.
func slope(points []point) summary.Measurement {
	first, last := points[0], points[len(points)-1]
	stated := first.variance + last.variance
	var rates []float64
	for i, p := range points[1:] {
		rates = append(rates, (p.value-points[i].value)/(p.timeS-points[i].timeS))
		stated += p.stepVar
	}
	spanS := last.timeS - first.timeS
	variance := stated/(spanS*spanS) + stat.Variance(rates, nil)/float64(len(rates))
	return summary.Measurement{Value: (last.value - first.value) / spanS, Std: math.Sqrt(variance)}
}
