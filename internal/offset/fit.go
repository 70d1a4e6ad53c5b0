package offset

import (
	"math"

	"github.com/hiltest/hiltest/internal/summary"
)

const (
	walkGridStep = 2.5
	// noWalkPrior is the prior weight of "no walk", against 1 for each strength on the grid.
	noWalkPrior = 30
	// hopelessCost is how far above the least cost the search up the grid ends.
	hopelessCost = 30
	// minDriftSteps is the fewest differences from which a drift is fitted.
	minDriftSteps = 5
)

// A trend is a curve's slope at the middle of its span, which is its mean
// slope, and the rate at which that slope changes.
type trend struct {
	slope summary.Measurement
	drift *summary.Measurement
}

// A model is value = origin of the run + slope·t + drift·t²/2 + noise, with t
// from the middle. The noise's covariance is
//
//	scale·(white + carried + walk·K)
//
// where white and carried are what the observations state and K is that of a
// unit random walk. With walk = 0 and scale = 1 the fit's covariance is the
// Cramér-Rao bound. Phase noise is a random walk, and raising walk moves the
// fit from least squares toward the difference of the end points.
type model struct {
	curve        *curve
	middle       float64
	steps        int // differences within runs: the data left once origins are fitted
	withDrift    bool
	slope, drift float64 // taken off beforehand, for the sake of rounding
}

// A solution is the generalised least-squares fit for one strength of walk.
type solution struct {
	slope, drift       float64
	slopeVar, driftVar float64 // at scale 1
	scale              float64
	cost               float64 // −2 × the log of the restricted likelihood times the prior
}

// fit returns the curve's trend about the time middle, or false if no run has two points.
func (c *curve) fit(middle float64) (trend, bool) {
	m := model{curve: c, middle: middle}
	var stepVar float64
	for _, r := range c.runs {
		m.steps += len(r.points) - 1
		stepVar += r.points[len(r.points)-1].walk.mean - r.points[0].walk.mean
		for _, p := range r.points[1:] {
			stepVar += p.variance
		}
	}
	if m.steps == 0 {
		return trend{}, false
	}
	m.withDrift = m.steps >= minDriftSteps
	rough := m.solve(0)
	m.slope, m.drift = rough.slope, rough.drift

	bound := m.solve(0)
	bound.cost -= 2 * math.Log(noWalkPrior)
	fits, least := []solution{bound}, bound.cost
	if m.freedom() >= 3 {
		// From a walk lost in the whole fit's noise to one that swamps each step's.
		steps := float64(m.steps)
		unit := stepVar / steps / c.length()
		for walk := 4 * unit / steps; walk < 1e10*unit*steps; walk *= walkGridStep {
			s := m.solve(walk)
			fits, least = append(fits, s), min(least, s.cost)
			if s.cost > least+hopelessCost {
				break
			}
		}
	}

	// A faint walk cannot be told from none, yet can treble the error. So the
	// result is the posterior mean and deviation over all strengths.
	average := func(base float64, of func(solution) (value, variance float64)) summary.Measurement {
		var total, mean, square float64
		for _, s := range fits {
			value, variance := of(s)
			weight := math.Exp((least - s.cost) / 2)
			total, mean, square = total+weight, mean+weight*value, square+weight*(s.scale*variance+value*value)
		}
		mean /= total
		_, floor := of(bound)
		return summary.Measurement{Value: base + mean, Std: math.Sqrt(max(square/total-mean*mean, floor)), CRLBStd: new(math.Sqrt(floor))}
	}
	t := trend{slope: average(m.slope, func(s solution) (float64, float64) { return s.slope, s.slopeVar })}
	if m.withDrift {
		t.drift = new(average(m.drift, func(s solution) (float64, float64) { return s.drift, s.driftVar }))
	}
	c.allowForLostTime(&t)
	return t, true
}

// allowForLostTime guards t against gaps that took more time than is known.
// Those make the slopes of the runs differ by more than the drift within them explains.
func (c *curve) allowForLostTime(t *trend) {
	if len(c.runs) < 2 || t.drift == nil {
		return
	}
	var sum, weight float64
	for i, r := range c.runs {
		if len(r.points) <= 2*minDriftSteps {
			continue
		}
		if own, _ := (&curve{runs: c.runs[i : i+1]}).fit((r.first + r.last) / 2); own.drift.Std > 0 {
			w := 1 / (own.drift.Std * own.drift.Std)
			sum, weight = sum+w*own.drift.Value, weight+w
		}
	}
	within, std := sum/weight, 1/math.Sqrt(weight)
	if apart := math.Abs(t.drift.Value - within); apart > 3*math.Hypot(std, t.drift.Std) {
		t.drift.Value, t.drift.Std = within, max(std, t.drift.Std)
		t.slope.Std = math.Hypot(t.slope.Std, apart*c.length()/2)
	}
}

func (m *model) freedom() int {
	if m.withDrift {
		return m.steps - 2
	}
	return m.steps - 1
}

// solve whitens the data and both regressors with one scalar Kalman filter,
// whose state is the run's origin plus the walk so far.
func (m *model) solve(walk float64) solution {
	var aa, ab, bb, ay, by, yy, logDet float64
	for _, r := range m.curve.runs {
		var levelA, levelB, levelY, levelVar float64
		for i := range r.points {
			p := &r.points[i]
			a := p.time.mean - m.middle
			b := (a*a + p.timeVar) / 2
			y := p.value - m.slope*a - m.drift*b
			noise := p.variance - p.walk.spread - walk*p.time.spread
			if i == 0 {
				levelA, levelB, levelY, levelVar = a, b, y, noise
				continue
			}
			before := &r.points[i-1]
			levelVar += p.walk.mean - before.walk.mean + walk*(p.time.mean-before.time.mean)
			total := levelVar + noise
			a, b, y = a-levelA, b-levelB, y-levelY
			w := 1 / total
			aa, ab, bb = aa+w*a*a, ab+w*a*b, bb+w*b*b
			ay, by, yy = ay+w*a*y, by+w*b*y, yy+w*y*y
			logDet += math.Log(total)
			gain := levelVar * w
			levelA, levelB, levelY = levelA+gain*a, levelB+gain*b, levelY+gain*y
			levelVar = gain * noise
		}
	}
	s := solution{slope: ay / aa, slopeVar: 1 / aa, scale: 1}
	det := aa
	if m.withDrift {
		det = aa*bb - ab*ab
		s.slope, s.drift = (bb*ay-ab*by)/det, (aa*by-ab*ay)/det
		s.slopeVar, s.driftVar = bb/det, aa/det
	}
	misfit, freedom := yy-s.slope*ay-s.drift*by, float64(m.freedom())
	if freedom > 0 {
		// The data may show more noise than was stated, never less.
		s.scale = max(1, misfit/freedom)
	}
	// The prior on scale is 1/scale: observations seldom understate their noise
	// by much, and a few points of a walk can pass for white noise.
	s.cost = logDet + math.Log(det) + (freedom+2)*math.Log(s.scale) + misfit/s.scale
	if s.scale > 1 && freedom > 2 {
		s.scale *= freedom / (freedom - 2) // Student's t: the scale is itself an estimate
	}
	return s
}
