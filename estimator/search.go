package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// rounding exceeds the error of any score in double precision. A block's energy is 1.
const rounding = 1e-11

// searchSpace is the scratch space of the grid searches.
type searchSpace struct {
	atNodes, overCFO, turned, overSFO rmatrix
	row, line, tail, peaks            rmatrix
	candidates                        []float64
	ramped, whitened                  cmatrix
	lags                              lagScreen
	amplitudes                        amplitudeScreen
}

// A screen approximates a cost function at every node of the η axis at once.
// Each method returns a margin for its error.
type screen interface {
	// energies sets dst, [η node][ε node], to J1.
	energies(dst rmatrix, block cmatrix) float64
	// mmlScores sets dst to MML's score, given the block above its ramped copy.
	mmlScores(dst []float64, both cmatrix, rampedEnergy float64) float64
}

func (e *Estimator) screen() screen {
	s := &e.search
	if s.lags.lagTable = e.plan.lags(); s.lags.lagTable != nil {
		return &s.lags
	}
	s.amplitudes.amplitudeTable, s.amplitudes.view = e.plan.amplitudes(), &e.wide
	return &s.amplitudes
}

// settle returns the index at which exact is largest, given approximate values
// whose differences are right to within doubt. It calls exact only if more than
// one index could win.
func settle(values []float64, doubt func(i, j int) float64, exact func(int) float64) int {
	leader := argmax(values)
	best, top := leader, math.Inf(-1)
	for i, value := range values {
		if i == leader || value+doubt(i, leader) < values[leader] {
			continue
		}
		if math.IsInf(top, -1) {
			top = exact(leader)
		}
		if score := exact(i); score > top {
			best, top = i, score
		}
	}
	return best
}

// clockScores returns room for a score at each node of the η axis.
func (e *Estimator) clockScores() []float64 {
	e.search.atNodes.Resize(1, len(e.plan.sfo.nodes))
	return e.search.atNodes.Data
}

// searchClock returns the grid's η with the greatest score, given the scores
// at the nodes to within margin.
func (e *Estimator) searchClock(scores []float64, margin float64, score func(eta float64) float64) float64 {
	sfo, s, count := &e.plan.sfo, &e.search, len(scores)
	margin += sfo.margin(&s.tail, rmatrix{Rows: count, Cols: 1, Stride: 1, Data: scores})
	onGrid := sfo.onGrid(&s.overSFO, rmatrix{Rows: 1, Cols: count, Stride: count, Data: scores})
	doubt := func(i, j int) float64 { return sfo.errorChange(i, j)*margin + rounding }
	return sfo.points[settle(onGrid.Data, doubt, func(j int) float64 { return score(sfo.points[j]) })]
}

// searchTiming maximises the energy on L taps, over θ and the points of a carrier
// axis. That energy is J2 in equation (47), and J4 in (62).
func (e *Estimator) searchTiming(cfo axis, eta float64) point {
	p, s := e.plan, &e.search
	e.wide.moveTo(eta)
	byTap := e.wide.correlate(e.block, cfo.nodes, p.wide().fromTaps)
	best, top := point{}, math.Inf(-1)
	whiteners := e.wide.timingWhiteners()
	for i := range p.config.timings() {
		t := whiteners.View(i*whiteners.Cols, 0, whiteners.Cols, whiteners.Cols)
		product(&s.whitened, new(byTap.View(0, i*p.tx, byTap.Rows, t.Rows)), &t)
		if epsilon, energy := e.peakEnergy(cfo, s.whitened); energy > top {
			best, top = point{epsilon, eta, p.config.TimingMin + i}, energy
		}
	}
	return best
}

// peakEnergy returns the point of cfo with the most energy, and that energy,
// given equally many rows of whitened correlations for each of its nodes.
func (e *Estimator) peakEnergy(cfo axis, whitened cmatrix) (epsilon, top float64) {
	if cfo.fixed() {
		return cfo.points[0], vec.Energy(whitened.Data)
	}
	s := &e.search
	s.row.Resize(1, len(cfo.nodes))
	size := len(whitened.Data) / len(cfo.nodes)
	for i := range cfo.nodes {
		s.row.Data[i] = vec.Energy(whitened.Data[i*size:][:size])
	}
	values := cfo.onGrid(&s.line, s.row).Data
	best := argmax(values)
	return cfo.points[best], values[best]
}
