package estimator

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// searchML returns the grid point at which J1 is greatest. It bounds the best
// value in each row of the grid, one η, and computes only rows that could win.
func (e *Estimator) searchML() (epsilon, eta float64) {
	p, s := e.plan, &e.search
	lags := p.lags()
	if lags == nil && !p.sfo.interpolates() {
		return e.settleRows(e.probeRows())
	}
	s.atNodes.Resize(len(p.sfo.nodes), len(p.cfo.nodes))
	if lags != nil {
		s.lags.energies(s.atNodes, lags, e.block)
	} else {
		for k, node := range p.sfo.nodes {
			e.wide.energies(s.atNodes.Row(k), e.block, p.cfo.nodes, node)
		}
	}
	overCFO := p.cfo.onGrid(&s.overCFO, s.atNodes)
	margin := p.sfo.margin(&s.tail, overCFO)

	// A column of surface is a row of the grid.
	surface := p.sfo.onGrid(&s.overSFO, transpose(&s.row, overCFO))
	lower, upper := e.sfoBounds()
	copy(upper, surface.Row(0))
	for i := range surface.Rows {
		for j, value := range surface.Row(i)[:len(upper)] {
			if value > upper[j] {
				upper[j] = value
			}
		}
	}
	j := argmax(upper)
	doubt, rivals := upper[j]-2*margin, 0
	for _, peak := range upper {
		if peak >= doubt {
			rivals++
		}
	}
	for i, point := range p.cfo.points {
		if surface.Row(i)[j] >= doubt {
			epsilon = point
			rivals++
		}
	}
	// The winner has been counted twice.
	if rivals == 2 {
		return epsilon, p.sfo.points[j]
	}
	copy(lower, upper)
	floats.AddConst(-margin, lower)
	floats.AddConst(margin, upper)
	return e.settleRows(lower, upper)
}

// probeRows bounds each row from a few of its points. With ωₙ the turn per unit
// ε of sample n about the block's middle, the second derivative of QᴴDᴴr is at
// most ‖ω²r‖, so between probes h apart √J1 rises by at most h²‖ω²r‖/8.
func (e *Estimator) probeRows() (lower, upper []float64) {
	const spacing = 0.41
	p := e.plan
	points := p.cfo.points
	probes, gap := []float64{points[0]}, 0.0
	for i := 1; i < len(points); i++ {
		if last := probes[len(probes)-1]; i == len(points)-1 || points[i+1]-last > spacing {
			probes, gap = append(probes, points[i]), max(gap, points[i]-last)
		}
	}
	var curvature float64
	for i, x := range e.block.Data {
		omega := 2 * math.Pi * (1 + maxEta) * (float64(i%p.n)/float64(p.n) - 0.5)
		curvature += power(scale(x, omega*omega))
	}
	rise := gap * gap / 8 * math.Sqrt(curvature)

	lower, upper = e.sfoBounds()
	values := make([]float64, len(probes))
	for j, eta := range p.sfo.points {
		e.wide.energies(values, e.block, probes, eta)
		lower[j] = floats.Max(values)
		upper[j] = math.Pow(math.Sqrt(lower[j])+rise, 2)
	}
	return lower, upper
}

func (e *Estimator) settleRows(lower, upper []float64) (epsilon, eta float64) {
	p, s := e.plan, &e.search
	winners := map[int]float64{}
	exact := func(j int) float64 {
		s.row.Resize(1, len(p.cfo.nodes))
		e.wide.energies(s.row.Data, e.block, p.cfo.nodes, p.sfo.points[j])
		values := p.cfo.onGrid(&s.line, s.row).Data
		i := argmax(values)
		winners[j] = p.cfo.points[i]
		return values[i]
	}
	j := settle(lower, upper, exact)
	if _, known := winners[j]; !known {
		exact(j)
	}
	return winners[j], p.sfo.points[j]
}
