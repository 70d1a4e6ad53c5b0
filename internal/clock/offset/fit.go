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
	// lostTimeSigmas is how far the drift across runs must lie from that within
	// them to show lost time. Chance does that 3 times in 1000.
	lostTimeSigmas = 3
)

// A trend is a phaseRecord's slope at the middle of its span, which is its mean
// slope, and the rate at which that slope changes.
type trend struct {
	slope summary.Measurement
	drift *summary.Measurement
}

// fit returns the record's trend about the time middle, or false if no run has two points.
func (rec *phaseRecord) fit(middle float64) (trend, bool) {
	m := model{record: rec, middle: middle}
	for _, r := range rec.runs {
		m.differences += len(r.points) - 1
	}
	if m.differences == 0 {
		return trend{}, false
	}
	m.withDrift = m.differences >= minDriftDifferences
	rough := m.solve(0)[0]
	m.slope, m.drift = rough.slope, rough.drift

	fits := m.posterior()
	t := trend{slope: fits.average(m.slope, func(s solution) (float64, float64) { return s.slope, s.slopeVar })}
	if m.withDrift {
		t.drift = new(fits.average(m.drift, func(s solution) (float64, float64) { return s.drift, s.driftVar }))
	}
	rec.allowForLostTime(&t)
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

// A posterior is the solutions for all the strengths of walk and ripple that were
// tried. The first has neither, and so gives the Cramér-Rao bound.
type posterior []solution

func (m *model) posterior() posterior {
	fits := posterior(m.solve(0))
	for i := range fits {
		fits[i].cost -= 2 * math.Log(noWalkPrior)
	}
	if m.degreesOfFreedom() < minWalkFreedom {
		return fits
	}
	// A walk of strength unit gains one difference's variance over the whole record.
	n := float64(m.differences)
	unit := m.record.statedVariance() / n / m.record.length()
	for walk := faintestWalk * unit / n; walk < strongestWalk*unit*n; walk *= walkGridStep {
		next := posterior(m.solve(walk))
		fits = append(fits, next...)
		if next.leastCost() > fits.leastCost()+hopelessCost {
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

// allowForLostTime guards t against gaps that took more time than is known.
// Those make the slopes of the runs differ by more than the drift within them explains.
func (rec *phaseRecord) allowForLostTime(t *trend) {
	if len(rec.runs) < 2 || t.drift == nil {
		return
	}
	var sum, weight float64
	for i, r := range rec.runs {
		if len(r.points) <= 2*minDriftDifferences {
			continue // too short for a drift of its own to be trusted
		}
		alone := phaseRecord{runs: rec.runs[i : i+1], rippleUnit: rec.rippleUnit}
		if own, _ := alone.fit((r.first + r.last) / 2); own.drift.Std > 0 {
			w := 1 / (own.drift.Std * own.drift.Std)
			sum, weight = sum+w*own.drift.Value, weight+w
		}
	}
	within, std := sum/weight, 1/math.Sqrt(weight)
	if apart := math.Abs(t.drift.Value - within); apart > lostTimeSigmas*math.Hypot(std, t.drift.Std) {
		t.drift.Value, t.drift.Std = within, max(std, t.drift.Std)
		t.slope.Std = math.Hypot(t.slope.Std, apart*rec.length()/2)
	}
}
