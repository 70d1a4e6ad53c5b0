package estimator

import (
	"math"
	"slices"
)

// searchSpace is the scratch space of the grid searches.
type searchSpace struct {
	atNodes, overCFO, overSFO, row, line, tail rmatrix
	bounds                                     rmatrix
	ramped, whitened                           cmatrix
	lags                                       lagSums
}

// sfoBounds returns room for a lower and an upper bound at each η of the grid.
func (e *Estimator) sfoBounds() (lower, upper []float64) {
	e.search.bounds.Resize(2, len(e.plan.sfo.points))
	return e.search.bounds.Row(0), e.search.bounds.Row(1)
}

// settle returns the index at which exact is largest, given bounds on it. It
// calls exact only where the bounds leave doubt, and overwrites them.
func settle(lower, upper []float64, exact func(int) float64) int {
	for {
		best := argmax(upper)
		top := upper[best]
		upper[best] = math.Inf(-1)
		if !(lower[best] < upper[argmax(upper)]) || lower[best] == top {
			return best
		}
		lower[best] = exact(best)
		upper[best] = lower[best]
	}
}

// searchClock returns the grid's η with the greatest score, given the scores
// at the nodes as a single row.
func (e *Estimator) searchClock(atNodes rmatrix, score func(eta float64) float64) float64 {
	sfo, s := &e.plan.sfo, &e.search
	margin := sfo.margin(&s.tail, rmatrix{Rows: atNodes.Cols, Cols: 1, Stride: 1, Data: atNodes.Data})
	lower, upper := e.sfoBounds()
	for j, value := range sfo.onGrid(&s.overSFO, atNodes).Data {
		lower[j], upper[j] = value-margin, value+margin
	}
	return sfo.points[settle(lower, upper, func(j int) float64 { return score(sfo.points[j]) })]
}

// scoreNodes returns score at each node of the η axis, as a single row.
func (e *Estimator) scoreNodes(score func(eta float64) float64) rmatrix {
	e.search.atNodes.Resize(1, len(e.plan.sfo.nodes))
	for k, eta := range e.plan.sfo.nodes {
		e.search.atNodes.Data[k] = score(eta)
	}
	return e.search.atNodes
}

// searchTiming maximises the energy on L taps, the paper's J2 and J4, over θ
// and the points of a carrier axis.
func (e *Estimator) searchTiming(cfo *axis, eta float64) point {
	p, s := e.plan, &e.search
	e.wide.moveTo(eta)
	byTap := e.wide.correlate(e.block, cfo.nodes, p.wide().fromTaps)
	s.row.Resize(1, len(cfo.nodes))
	best, top := point{}, math.Inf(-1)
	for i := range p.config.timings() {
		t := e.wide.timingWhitener(i)
		product(&s.whitened, byTap.View(0, i*p.tx, byTap.Rows, t.Rows), t)
		sumEnergies(s.row.Data, s.whitened)
		values := cfo.onGrid(&s.line, s.row).Data
		if peak := slices.Max(values); peak > top {
			best, top = point{cfo.points[argmax(values)], eta, p.config.TimingMin + i}, peak
		}
	}
	return best
}
