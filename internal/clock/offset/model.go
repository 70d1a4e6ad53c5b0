package offset

import "math"

// ripples are the amplitudes tried, in phaseRecord.rippleUnit: none, and aliases
// 70, 50 and 30 dB below the signal. Each but the first has the prior weight
// ripplePrior, so that it counts only where the data show it.
var ripples = [...]float64{0, 3e-4, 3e-3, 3e-2}

const ripplePrior = 1e-5

// A model is value = origin of the run + slope·t + drift·t²/2 + noise, with t
// from the middle. The noise's covariance is
//
//	scale·(white + carried + walk·K + ripple²·R)
//
// where white and carried are what the observations state, K is that of a unit
// random walk, and R that of the ripple, with a phase of its own in each run.
// With walk = ripple = 0 and scale = 1 the fit's covariance is the Cramér-Rao
// bound. Phase noise is a random walk, and raising walk moves the fit from least
// squares toward the difference of the end points.
type model struct {
	record       *phaseRecord
	middle       float64
	differences  int // between neighbours within runs: the data left once origins are fitted
	withDrift    bool
	slope, drift float64 // taken off beforehand, for the sake of rounding
}

// A solution is the generalised least-squares fit for one walk and ripple.
type solution struct {
	slope, drift       float64
	slopeVar, driftVar float64 // at scale 1
	scale              float64
	cost               float64 // −2 × the log of the restricted likelihood times the prior
}

// The columns of the least-squares problem.
const (
	slopeColumn = iota
	driftColumn
	dataColumn
	cosColumn
	sinColumn
	columns
)

// moments are the inner products of the whitened columns, in the lower triangle,
// with the log-determinant of the covariance that whitened them.
type moments struct {
	of     [columns][columns]float64
	logDet float64
}

func (m *model) degreesOfFreedom() int {
	if m.withDrift {
		return m.differences - 2
	}
	return m.differences - 1
}

// solve returns a solution for each ripple, starting with none.
func (m *model) solve(walk float64) []solution {
	totals := make([]moments, 1, len(ripples))
	if m.record.rippleUnit != 0 {
		totals = totals[:len(ripples)]
	}
	for _, r := range m.record.runs {
		whitened := m.whiten(r, walk)
		for k := range totals {
			totals[k].add(whitened, ripples[k]*m.record.rippleUnit)
		}
	}
	solutions := make([]solution, len(totals))
	for k := range totals {
		if solutions[k] = m.solution(&totals[k]); k > 0 {
			solutions[k].cost -= 2 * math.Log(ripplePrior)
		}
	}
	return solutions
}

// whiten passes all columns of a run through one scalar Kalman filter, whose
// state is the run's origin plus the walk so far. The innovations, each divided
// by its deviation, are white, and their variances multiply to the determinant
// (Harvey, Forecasting, Structural Time Series Models and the Kalman Filter, 1989).
func (m *model) whiten(r run, walk float64) (sums moments) {
	var state [columns]float64
	var stateVar float64
	used := columns
	if m.record.rippleUnit == 0 {
		used = cosColumn
	}
	for i := range r.points {
		p := &r.points[i]
		t := p.time.mean - m.middle
		parabola := (t*t + p.timeVar) / 2
		row := [columns]float64{t, parabola, p.value - m.slope*t - m.drift*parabola, real(p.ripple), imag(p.ripple)}
		noise := p.variance - p.walk.spread - walk*p.time.spread
		if i == 0 {
			state, stateVar = row, noise
			continue
		}
		before := &r.points[i-1]
		stateVar += p.walk.mean - before.walk.mean + walk*(p.time.mean-before.time.mean)
		weight := 1 / (stateVar + noise)
		gain := stateVar * weight
		for j := range used {
			row[j] -= state[j]
			state[j] += gain * row[j]
			for k := range j + 1 {
				sums.of[j][k] += weight * row[j] * row[k]
			}
		}
		sums.logDet -= math.Log(weight)
		stateVar = gain * noise
	}
	return sums
}

// add adds a run's moments, once its ripple's two coefficients, each of
// deviation ripple, have been eliminated.
func (total *moments) add(run moments, ripple float64) {
	for j := sinColumn; j >= cosColumn && ripple > 0; j-- {
		pivot := run.of[j][j] + 1/(ripple*ripple)
		run.logDet += math.Log(pivot * ripple * ripple)
		for a := range j {
			for b := range a + 1 {
				run.of[a][b] -= run.of[j][a] * run.of[j][b] / pivot
			}
		}
	}
	for a := range cosColumn {
		for b := range a + 1 {
			total.of[a][b] += run.of[a][b]
		}
	}
	total.logDet += run.logDet
}

// solution solves the normal equations, with a the slope's column, b the drift's and y the data.
func (m *model) solution(sums *moments) solution {
	aa, ab, bb := sums.of[slopeColumn][slopeColumn], sums.of[driftColumn][slopeColumn], sums.of[driftColumn][driftColumn]
	ay, by, yy := sums.of[dataColumn][slopeColumn], sums.of[dataColumn][driftColumn], sums.of[dataColumn][dataColumn]
	s := solution{slope: ay / aa, slopeVar: 1 / aa, scale: 1}
	det := aa
	if m.withDrift {
		det = aa*bb - ab*ab
		s.slope, s.drift = (bb*ay-ab*by)/det, (aa*by-ab*ay)/det
		s.slopeVar, s.driftVar = bb/det, aa/det
	}
	if !(aa > 0 && det > 0) {
		return solution{cost: math.Inf(1)} // rounding has swallowed all that the ripple left
	}
	misfit, freedom := yy-s.slope*ay-s.drift*by, float64(m.degreesOfFreedom())
	if freedom > 0 {
		// The data may show more noise than was stated, never less.
		s.scale = max(1, misfit/freedom)
	}
	// The prior on scale is 1/scale: observations seldom understate their noise
	// by much, and a few points of a walk can pass for white noise.
	// REML adds the log-determinant of the normal matrix to that of the covariance.
	s.cost = sums.logDet + math.Log(det) + (freedom+2)*math.Log(s.scale) + misfit/s.scale
	if s.scale > 1 && freedom > 2 {
		s.scale *= freedom / (freedom - 2) // Student's t: the scale is itself an estimate
	}
	return s
}
