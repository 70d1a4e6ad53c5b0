package offset

import (
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// The grid of walk strengths starts at faintestWalk, in units of the walk that
	// is lost in the noise of the whole fit, and ends at strongestWalk, in units of
	// the walk that equals the noise of one difference. Long before that the fit is
	// just the difference of the end points.
	faintestWalk, strongestWalk = 4, 1e10
	// walkGridStep, a ratio of variances, moves the standard error by at most 1.6 times.
	walkGridStep = 2.5
	// noWalkPrior is the prior weight of "no walk", against 1 for each strength on
	// the grid. It keeps the strengths that cannot be ruled out from inflating
	// the error of a clean signal.
	noWalkPrior = 30
	// hopelessCost above the least cost is a weight of e⁻¹⁵, and ends the search up the grid.
	hopelessCost = 30
	// minWalkFreedom is the fewest degrees of freedom that can show a walk: with
	// fewer, Student's t has no variance.
	minWalkFreedom = 3
	// minDriftDifferences leaves that many once slope and drift are fitted.
	minDriftDifferences = minWalkFreedom + 2
)

// A trend is a model's slope at the middle of its span, and
// the rate at which that slope changes.
type trend struct {
	slope summary.Measurement
	drift *summary.Measurement
}

// fit returns the record's trend about the time middle, or false if no run has two points.
func (rec *phaseRecord) fit(middle float64) (trend, bool) {
	m := newModel(rec, middle)
	if m.differences == 0 {
		return trend{}, false
	}
	rough := m.solve(0)
	m.slope, m.drift = rough.slope, rough.drift

	fits := m.posterior()
	t := trend{slope: fits.average(m.slope, func(s solution) (float64, float64) { return s.slope, s.slopeVar })}
	if m.withDrift {
		t.drift = new(fits.average(m.drift, func(s solution) (float64, float64) { return s.drift, s.driftVar }))
	}
	return t, true
}

// statedVariance sums the noise that the observations state, over all differences.
func (rec *phaseRecord) statedVariance() (sum float64) {
	for _, r := range rec.runs {
		sum += r.points[len(r.points)-1].walk.mean - r.points[0].walk.mean
		for _, p := range r.points[1:] {
			sum += p.variance
		}
	}
	return sum
}

// A posterior is the solutions for all the strengths of walk that were
// tried. The first has none, and so gives the Cramér-Rao bound.
type posterior []solution

func (m *model) posterior() posterior {
	fits := posterior{m.solve(0)}
	fits[0].cost -= 2 * math.Log(noWalkPrior)
	if m.degreesOfFreedom() < minWalkFreedom {
		return fits
	}
	// A walk of strength unit gains one difference's variance over the whole record.
	n := float64(m.differences)
	unit := m.record.statedVariance() / n / m.record.length()
	for walk := faintestWalk * unit / n; walk < strongestWalk*unit*n; walk *= walkGridStep {
		next := m.solve(walk)
		fits = append(fits, next)
		if next.cost > fits.leastCost()+hopelessCost {
			break
		}
	}
	return fits
}

func (fits posterior) leastCost() float64 {
	least := math.Inf(1)
	for _, s := range fits {
		least = min(least, s.cost)
	}
	return least
}

// average returns base plus the posterior mean of one parameter, with its
// posterior deviation. The best fit alone would not do: a faint walk cannot be
// told from none, yet can treble the error.
func (fits posterior) average(base float64, parameter func(solution) (value, variance float64)) summary.Measurement {
	least := fits.leastCost()
	var total, sum, squares float64
	for _, s := range fits {
		value, variance := parameter(s)
		weight := math.Exp((least - s.cost) / 2)
		total += weight
		sum += weight * value
		squares += weight * (s.scale*variance + value*value)
	}
	mean := sum / total
	_, bound := parameter(fits[0])
	variance := max(squares/total-mean*mean, bound)
	return summary.Measurement{Value: base + mean, Std: math.Sqrt(variance), CRLBStd: new(math.Sqrt(bound))}
}
