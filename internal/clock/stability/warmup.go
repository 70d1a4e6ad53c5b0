package stability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// minWindows is how many independent averages it takes to judge a warm-up.
	minWindows = 8
	// minHorizonS keeps a run of a few seconds from passing a fast drift.
	minHorizonS = 60
)

// WarmUp says when the offset came to stay within tolerancePPM of its final
// value: the carrier's offset, or the clock's where centerFreqHz is 0. Readings
// are averaged until their noise is a fifth of the tolerance, and the result is
// nil if that leaves too few, or if there is neither a frequency nor a clock.
//
// The offset has not settled unless it stays for the last fifth of the run, nor
// if its closing slope would take it out of tolerance in another run as long
// (a minute at least).
func WarmUp(readings []summary.Reading, centerFreqHz, tolerancePPM float64) *summary.WarmUp {
	s := newSeries(readings, centerFreqHz)
	n := len(s)
	if n < minWindows || !(tolerancePPM > 0) {
		return nil
	}
	noise := s.floorVariances(tolerancePPM)
	need := math.Ceil(math.Pow(5*noise/tolerancePPM, 2))
	if need*minWindows > float64(n) {
		return nil
	}
	window := max(int(need), 1)

	final := s[n-max(window, n/10):].mean().ppm
	first := 0
	for i := n - window; i >= 0; i-- {
		// A reading that owns to a large error is no evidence of a move.
		m := s[i : i+window].mean()
		if math.Abs(m.ppm-final) > max(tolerancePPM, 4*math.Sqrt(m.variance)) {
			first = i + window/2 + 1
			break
		}
	}

	result := &summary.WarmUp{TolerancePPM: tolerancePPM}
	settled := s[first:]
	if len(settled) < max(n/5, 4*window) || settled.moving(s.spanS(), tolerancePPM) {
		return result
	}
	atS, ppm := max(settled[0].timeS-settled[0].spanS/2, 0), settled.mean().ppm
	result.SettledAtS, result.SettledPPM = &atS, &ppm
	return result
}

type point struct{ timeS, spanS, ppm, variance float64 }

type series []point

func newSeries(readings []summary.Reading, centerFreqHz float64) series {
	var s series
	for _, r := range readings {
		var ppm, std float64
		switch {
		case centerFreqHz > 0:
			ppm, std = r.CFOHz/centerFreqHz*1e6, r.CFOStdHz/centerFreqHz*1e6
		case r.SFOPPM != nil:
			ppm, std = *r.SFOPPM, *r.SFOStdPPM
		default:
			continue
		}
		if math.Abs(ppm)+math.Abs(std) <= math.MaxFloat64 {
			s = append(s, point{r.TimeS, r.SpanS, ppm, std * std})
		}
	}
	return s
}

// floorVariances raises each variance to the readings' scatter, and returns the
// typical standard deviation. The scatter comes from the median second
// difference, which neither a drift nor a few jumps disturb.
func (s series) floorVariances(tolerancePPM float64) float64 {
	const medianOfHalfNormal = 0.6745
	var bends, variances []float64
	for i := 2; i < len(s); i++ {
		bends = append(bends, math.Abs(s[i].ppm-2*s[i-1].ppm+s[i-2].ppm))
	}
	// The lower limit keeps the weights of noiseless readings finite.
	scatter := max(median(bends)/medianOfHalfNormal/math.Sqrt(6), 1e-6*tolerancePPM)
	for i := range s {
		s[i].variance = max(s[i].variance, scatter*scatter)
		variances = append(variances, s[i].variance)
	}
	return math.Sqrt(median(variances))
}

func median(x []float64) float64 {
	slices.Sort(x)
	return stat.Quantile(0.5, stat.Empirical, x, nil)
}

// moving reports whether a stretch that lies within tolerance is only passing
// through: its second half is steep, or the whole is and the second half is not
// clearly flatter.
func (s series) moving(runS, tolerancePPM float64) bool {
	steep := func(slope, std float64) bool {
		return math.Abs(slope) > 3*std && math.Abs(slope)*max(runS, minHorizonS) > tolerancePPM
	}
	whole, wholeStd := s.slope()
	closing, closingStd := s[len(s)/2:].slope()
	flatter := math.Abs(closing)+3*closingStd < math.Abs(whole)
	return steep(closing, closingStd) || steep(whole, wholeStd) && !flatter
}

func (s series) spanS() float64 { return s[len(s)-1].timeS - s[0].timeS }

// mean weights by inverse variance, and gives the variance of the result.
func (s series) mean() point {
	var timeS, ppm, weight float64
	for _, p := range s {
		timeS += p.timeS / p.variance
		ppm += p.ppm / p.variance
		weight += 1 / p.variance
	}
	return point{timeS: timeS / weight, ppm: ppm / weight, variance: 1 / weight}
}

// slope is that of the weighted least-squares line, with its standard error.
func (s series) slope() (ppmPerS, std float64) {
	m := s.mean()
	var tt, ty float64
	for _, p := range s {
		t := p.timeS - m.timeS
		tt += t * t / p.variance
		ty += t * (p.ppm - m.ppm) / p.variance
	}
	return ty / tt, 1 / math.Sqrt(tt)
}
