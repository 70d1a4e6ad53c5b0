package offset

import "math"

// A model is that of a reading, and of the bound. It costs far less than a crystal.
// It is value = origin of the run + slope·t + drift·t²/2 + noise, with t
// from the middle. The noise's covariance is
//
//	scale·(white + carried + walk·K)
//
// where white and carried are what the observations state, and K is that of a unit
// random walk. With walk = 0 and scale = 1 the fit's covariance is the Cramér-Rao
// bound. Phase noise is a random walk, and raising walk moves the fit from least
// squares toward the difference of the end points.
type model struct {
	record       *phaseRecord
	middle       float64
	differences  int
	withDrift    bool
	slope, drift float64 // taken off beforehand, for the sake of rounding
}

func newModel(rec *phaseRecord, middle float64) *model {
	n := rec.differences()
	return &model{record: rec, middle: middle, differences: n, withDrift: n >= minDriftDifferences}
}

// A solution is the generalised least-squares fit for one walk.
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

func (m *model) solve(walk float64) solution {
	var sums moments
	for _, r := range m.record.runs {
		m.whiten(&sums, r, walk)
	}
	return m.solution(&sums)
}

// whiten passes all columns of a run through one scalar Kalman filter, whose
// state is the run's origin plus the walk so far. The innovations, each divided
// by its deviation, are white, and their variances multiply to the determinant
// (Harvey, Forecasting, Structural Time Series Models and the Kalman Filter, 1989).
func (m *model) whiten(sums *moments, r run, walk float64) {
	var state [columns]float64
	var stateVar float64
	for i := range r.points {
		p := &r.points[i]
		t := p.time.mean - m.middle
		parabola := (t*t + p.timeVar) / 2
		row := [columns]float64{t, parabola, p.value - m.slope*t - m.drift*parabola}
		noise := p.variance - p.walk.spread - walk*p.time.spread
		if i == 0 {
			state, stateVar = row, noise
			continue
		}
		before := &r.points[i-1]
		stateVar += p.walk.mean - before.walk.mean + walk*(p.time.mean-before.time.mean)
		weight := 1 / (stateVar + noise)
		gain := stateVar * weight
		for j := range columns {
			row[j] -= state[j]
			state[j] += gain * row[j]
			for k := range j + 1 {
				sums.of[j][k] += weight * row[j] * row[k]
			}
		}
		sums.logDet -= math.Log(weight)
		stateVar = gain * noise
	}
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
		return solution{cost: math.Inf(1)} // rounding has swallowed the slope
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
