package estimator

import (
	"gonum.org/v1/gonum/floats"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// searchML returns the grid point at which J1 is greatest, equation (43). It
// screens the whole grid, and computes J1 exactly at the points that could still win.
func (e *Estimator) searchML() (epsilon, eta float64) {
	p, s := e.plan, &e.search
	s.atNodes.Resize(len(p.sfo.nodes), len(p.cfo.nodes))
	margin := e.screen().energies(s.atNodes, e.block)
	overCFO := p.cfo.onGrid(&s.overCFO, s.atNodes)
	margin += p.sfo.margin(&s.tail, overCFO)
	doubt := 2*margin + rounding
	first, last := e.promisingCarriers(overCFO, 2*doubt)
	points := p.cfo.points[first : last+1]
	surface := p.sfo.onGrid(&s.overSFO, transpose(&s.turned, overCFO.View(0, first, overCFO.Rows, len(points)))) // [ε][η]

	s.peaks.Resize(1, surface.Cols)
	peaks := s.peaks.Data
	vec.ColumnPeaks(peaks, surface)
	// contenders returns the values of ε that could be best at the j-th η.
	contenders := func(j int) axis {
		s.candidates = s.candidates[:0]
		for i, point := range points {
			if surface.Row(i)[j] >= peaks[j]-doubt {
				s.candidates = append(s.candidates, point)
			}
		}
		if len(s.candidates) > len(p.cfo.nodes) {
			return p.cfo
		}
		return pointsAxis(s.candidates)
	}
	// Along one ε, neighbours in η share most of their error.
	doubtBetween := func(j, leader int) float64 {
		if peaks[j]+doubt >= peaks[leader] {
			if i := soleContender(surface, j, peaks[j]-doubt); i >= 0 && i == soleContender(surface, leader, peaks[leader]-doubt) {
				return p.sfo.errorChange(j, leader)*margin + rounding
			}
		}
		return doubt
	}
	j := settle(peaks, doubtBetween, func(j int) float64 {
		_, energy := e.bestCarrier(contenders(j), p.sfo.points[j])
		return energy
	})
	cfo := contenders(j)
	epsilon, eta = cfo.points[0], p.sfo.points[j]
	if !cfo.fixed() {
		epsilon, _ = e.bestCarrier(cfo, eta)
	}
	return epsilon, eta
}

// soleContender returns the only row of surface that reaches floor in column j, or −1.
func soleContender(surface rmatrix, j int, floor float64) int {
	sole := -1
	for i := range surface.Rows {
		if surface.Row(i)[j] >= floor {
			if sole >= 0 {
				return -1
			}
			sole = i
		}
	}
	return sole
}

// promisingCarriers returns the range of ε outside which no point of the grid comes
// within doubt of the best, given J1 as [η node][ε].
func (e *Estimator) promisingCarriers(overCFO rmatrix, doubt float64) (first, last int) {
	sfo, s := &e.plan.sfo, &e.search
	if !sfo.interpolates() {
		return 0, overCFO.Cols - 1
	}
	s.peaks.Resize(2, overCFO.Cols)
	highs, depths := s.peaks.Row(0), s.peaks.Row(1)
	vec.ColumnPeaks(highs, overCFO)
	leader := overCFO.View(0, argmax(highs), overCFO.Rows, 1)
	s.line.Resize(1, len(sfo.points))
	vec.WeighRows(s.line.Data, transpose(&s.turned, leader).Data, sfo.spread)
	floor := s.line.Data[argmax(s.line.Data)] - doubt

	s.turned.Resize(overCFO.Rows, overCFO.Cols)
	for k := range overCFO.Rows {
		floats.ScaleTo(s.turned.Row(k), -1, overCFO.Row(k))
	}
	vec.ColumnPeaks(depths, s.turned)
	hopeless := func(i int) bool {
		high, low := highs[i], -depths[i]
		return (high+low)/2+sfo.overshoot*(high-low)/2 < floor
	}
	last = overCFO.Cols - 1
	for first < last && hopeless(first) {
		first++
	}
	for last > first && hopeless(last) {
		last--
	}
	return first, last
}

// bestCarrier returns the point of cfo with the greatest J1 = ‖QᴴDᴴr‖², and that J1.
// This is equation (44), with D·Q an orthonormal basis of A1.
func (e *Estimator) bestCarrier(cfo axis, eta float64) (epsilon, energy float64) {
	e.wide.moveTo(eta)
	return e.peakEnergy(cfo, e.wide.correlate(e.block, cfo.nodes, e.wide.whitener(eta)))
}
