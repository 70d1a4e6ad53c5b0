package align

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/fft"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// A parabola through a correlation with oversampling points a sample finds its peak to 0.01.
	oversampling = 4
	// A line with toneRatio times the power of the toneQuantile of lines holds a tone.
	toneRatio, toneQuantile = 10, 0.9
)

// fold returns the mean lines of one fold of x from sample start, without the
// receiver's DC, for a carrier at freq whose phase is 0 at sample 0.
func (s *Signal) fold(x []complex64, start int, freq float64) []complex128 {
	return s.weightedFold(x, start, s.foldPeriods, freq, func(float64) float64 { return 1 })
}

// taperedFold is for any number of periods. Its low sidelobes keep a strong signal from
// being found on a comb that is not its own.
func (s *Signal) taperedFold(x []complex64, start, periods int, freq float64) []complex128 {
	return s.weightedFold(x, start, periods, freq, hann)
}

// hann has a mean of 1 over a span from 0 to 1.
func hann(at float64) float64 { return 1 - math.Cos(2*math.Pi*at) }

func (s *Signal) weightedFold(x []complex64, start, periods int, freq float64, window func(float64) float64) []complex128 {
	x = x[start : start+periods*s.period]
	var sum, weightSum complex128
	for _, v := range x {
		sum += complex128(v)
	}
	weights := make([]vec.Weight, periods)
	for p := range weights {
		w := scalar.Scale(scalar.Turn(-freq*float64(start+p*s.period)), window((float64(p)+0.5)/float64(periods))/float64(periods))
		weights[p] = vec.NewWeight(w, 1i*w)
		weightSum += w
	}
	folded := make([]complex64, s.period)
	vec.Fold(folded, x, weights)
	wide := widen(folded)
	cmplxs.AddConst(-scalar.Scale(sum, 1/float64(len(x)))*weightSum, wide)
	nco.Mix(wide, 1, -freq)
	lines := s.plan.Forward(make([]complex128, s.period), wide)
	s.removeTones(lines)
	return lines
}

func (s *Signal) removeTones(lines []complex128) {
	power := make([]float64, len(lines))
	for i, y := range lines {
		power[i] = scalar.Power(y)
	}
	// The quantile is of as many lines as the signal has, wherever its carrier lies.
	limit := toneRatio * scalar.Quantile(power, 1-(1-toneQuantile)*float64(len(s.used))/float64(s.period))
	for i := range lines {
		if power[i] > limit {
			lines[i] = 0
		}
	}
}

// profile returns the correlations of lines with the templates, summed in power, at
// as many delays over a period as plan is long.
func (s *Signal) profile(plan *fft.Plan, lines []complex128, templates ...[]complex128) []float64 {
	n := plan.Len()
	product, correlation, profile := make([]complex128, n), make([]complex128, n), make([]float64, n)
	for _, template := range templates {
		for _, i := range s.used {
			at := i
			if 2*i >= s.period {
				at += n - s.period
			}
			product[at] = lines[i] * cmplx.Conj(template[i])
		}
		for d, c := range plan.Inverse(correlation, product) {
			profile[d] += scalar.Power(c)
		}
	}
	return profile
}

// peakDelay returns where a profile of finePlan's length peaks.
func peakDelay(profile []float64) float64 {
	best := floats.MaxIdx(profile)
	return (float64(best) + vertex(profile, best)) / oversampling
}

// vertex returns how far from i the parabola through a ring's peak at i has its top.
func vertex(ring []float64, i int) float64 {
	n := len(ring)
	return scalar.Vertex(math.Sqrt(ring[(i+n-1)%n]), math.Sqrt(ring[i]), math.Sqrt(ring[(i+1)%n]), 0.5)
}

// A fit explains lines as gain·template·exp(−jω·delay).
type fit struct {
	gain  complex128
	delay float64
	// misfit is the energy that is left, over that which is explained.
	misfit float64
}

func (s *Signal) fit(lines, template []complex128) fit {
	delay := peakDelay(s.profile(s.finePlan, lines, template))
	lines = delayed(s.keepUsed(lines), -delay)
	energy := scalar.Energy(template)
	f := fit{gain: scalar.Scale(cmplxs.Dot(template, lines), 1/energy), delay: s.wrap(delay), misfit: math.Inf(1)}
	if explained := scalar.Power(f.gain) * energy; explained > 0 {
		f.misfit = max(scalar.Energy(lines)/explained-1, 0)
	}
	return f
}

// phaseStd returns the deviation, in radians, that noise of a fit's misfit gives its
// phase. That of its delay, in samples, is a little less.
func (s *Signal) phaseStd(misfit float64) float64 {
	return math.Sqrt(misfit / float64(2*len(s.used)))
}

// wrap returns the delay of least magnitude that is the same modulo the period.
func (s *Signal) wrap(delay float64) float64 { return math.Remainder(delay, float64(s.period)) }
