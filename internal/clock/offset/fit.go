package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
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
	rough := m.solve(0)[0]
	m.slope, m.drift = rough.slope, rough.drift

	fits, least := m.solve(0), math.Inf(1)
	for i := range fits {
		fits[i].cost -= 2 * math.Log(noWalkPrior)
		least = min(least, fits[i].cost)
	}
	bound := fits[0]
	if m.freedom() >= 3 {
		// From a walk lost in the whole fit's noise to one that swamps each step's.
		steps := float64(m.steps)
		unit := stepVar / steps / c.length()
		for walk := 4 * unit / steps; walk < 1e10*unit*steps; walk *= walkGridStep {
			best := math.Inf(1)
			for _, s := range m.solve(walk) {
				fits, best = append(fits, s), min(best, s.cost)
			}
			if least = min(least, best); best > least+hopelessCost {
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
		if own, _ := (&curve{runs: c.runs[i : i+1], rippleUnit: c.rippleUnit}).fit((r.first + r.last) / 2); own.drift.Std > 0 {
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
