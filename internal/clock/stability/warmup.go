package stability

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// minWindows is how many independent averages it takes to judge a warm-up.
	minWindows = 8
	// minHorizonS keeps a run of a few seconds from passing a fast drift.
	minHorizonS = 60
	// The crystal's own noise is measured between the means of wanderParts parts of a stretch.
	wanderParts = 16
	// Over the stretch, flicker FM fakes a change of about 3 times that noise, and
	// random-walk FM of 11 times (rms). slopeWanders lies between.
	slopeWanders = 6
	// moveWanders is how far flicker FM can take the offset from its final value, in the same unit.
	moveWanders = 8
	// slopeSigmas is how far a slope must stand out from the noise.
	slopeSigmas = 3
)

// WarmUp says when the offset came to stay within tolerancePPM of its final
// value: the carrier's offset, or the clock's where centerFreqHz is 0. Readings
// are averaged until their noise is a fifth of the tolerance, and the result is
// nil if that leaves too few, or if there is neither a frequency nor a clock.
//
// The offset has not settled unless it stays for the last fifth of the run, nor
// if its closing slope would take it out of tolerance in another run as long
// (a minute at least). Either must stand out from the crystal's own noise. Where
// that noise alone would explain it, there is no verdict, and the result is nil.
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

	typical, _ := s.wander()
	result := &summary.WarmUp{TolerancePPM: tolerancePPM}
	stays := func(from int) bool { return n-from >= max(n/5, 4*window) }
	first := s.settledFrom(window, tolerancePPM)
	if !stays(first) {
		if stays(s.settledFrom(window, max(tolerancePPM, moveWanders*typical))) {
			return nil
		}
		return result
	}
	settled := s[first:]
	if settled.moving(s.spanS(), tolerancePPM, 0) {
		// A hop within the tolerance tilts the line too, so here the wander includes hops.
		_, wander := settled.wander()
		if !settled.moving(s.spanS(), tolerancePPM, wander) {
			return nil
		}
		return result
	}
	atS, ppm := max(settled[0].timeS-settled[0].spanS/2, 0), settled.mean().ppm
	result.SettledAtS, result.SettledPPM = &atS, &ppm
	return result
}

type point struct {
	timeS, spanS, ppm float64
	// stated is the reading's own variance, and variance is no less than the readings' scatter.
	variance, stated float64
}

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
		if scalar.Finite(ppm) && scalar.Finite(std) {
			s = append(s, point{r.TimeS, r.SpanS, ppm, std * std, std * std})
		}
	}
	return s
}

// floorVariances raises each variance to the readings' scatter, and returns the
// typical standard deviation. The scatter comes from the median second
// difference, which neither a drift nor a few jumps disturb.
func (s series) floorVariances(tolerancePPM float64) float64 {
	var bends, variances []float64
	for i := 2; i < len(s); i++ {
		bends = append(bends, math.Abs(s[i].ppm-2*s[i-1].ppm+s[i-2].ppm))
	}
	// The lower limit keeps the weights of noiseless readings finite.
	scatter := max(scalar.Median(bends)/scalar.MedianOfHalfNormal/math.Sqrt(6), 1e-6*tolerancePPM)
	for i := range s {
		s[i].variance = max(s[i].variance, scatter*scatter)
		variances = append(variances, s[i].variance)
	}
	return math.Sqrt(scalar.Median(variances))
}

// settledFrom returns the index from which the means of window readings stay within
// limitPPM of the final value.
func (s series) settledFrom(window int, limitPPM float64) int {
	n := len(s)
	final := s[n-max(window, n/10):].mean().ppm
	for i := n - window; i >= 0; i-- {
		// A reading that owns to a large error is no evidence of a move.
		m := s[i : i+window].mean()
		if math.Abs(m.ppm-final) > max(limitPPM, 4*math.Sqrt(m.variance)) {
			return i + window/2 + 1
		}
	}
	return 0
}

// wander returns the Hadamard deviation (NIST SP 1065) at 1/wanderParts of the series:
// an Allan deviation that a drift leaves alone. typical is from the median, which a
// hop or a short warm-up also leaves alone, and overall from the mean square. Both
// are what remains beyond twice the variance of the readings' stated noise: with
// once, that noise would pass for wander half the time.
func (s series) wander() (typical, overall float64) {
	part := max(1, len(s)/wanderParts)
	var sizes, whites []float64
	for i := 0; i+4*part <= len(s); i += max(1, part/4) {
		var third, white float64
		for k, weight := range [...]float64{1, -3, 3, -1} {
			m := s[i+k*part : i+(k+1)*part].mean()
			third += weight * m.ppm
			white += weight * weight * m.stated
		}
		sizes, whites = append(sizes, math.Abs(third)), append(whites, white)
	}
	white := scalar.Median(whites)
	beyondWhite := func(variance float64) float64 { return math.Sqrt(max(0, variance-2*white) / 6) }
	return beyondWhite(math.Pow(scalar.Median(sizes)/scalar.MedianOfHalfNormal, 2)), beyondWhite(stat.MomentAbout(2, sizes, 0, nil))
}

// moving reports whether a stretch that lies within tolerance is only passing
// through: its second half is steep, or the whole is and the second half is not
// clearly flatter. A slope counts only beyond what the readings' noise and wanderPPM explain.
func (s series) moving(runS, tolerancePPM, wanderPPM float64) bool {
	slope := func(stretch series) (size, std float64) {
		ppmPerS, white := stretch.slope()
		return math.Abs(ppmPerS), math.Hypot(white, slopeWanders*wanderPPM/stretch.spanS())
	}
	steep := func(size, std float64) bool {
		return size > slopeSigmas*std && size*max(runS, minHorizonS) > tolerancePPM
	}
	whole, wholeStd := slope(s)
	closing, closingStd := slope(s[len(s)/2:])
	flatter := closing+slopeSigmas*closingStd < whole
	return steep(closing, closingStd) || steep(whole, wholeStd) && !flatter
}

func (s series) spanS() float64 { return s[len(s)-1].timeS - s[0].timeS }

// mean weights by inverse variance, and gives the variance of the result.
func (s series) mean() point {
	var timeS, ppm, stated, weight float64
	for _, p := range s {
		timeS += p.timeS / p.variance
		ppm += p.ppm / p.variance
		stated += p.stated / (p.variance * p.variance)
		weight += 1 / p.variance
	}
	return point{timeS: timeS / weight, ppm: ppm / weight, variance: 1 / weight, stated: stated / (weight * weight)}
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
