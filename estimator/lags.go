package estimator

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/vec"
)

// maxLagBytes is where streaming a lagTable from memory stops paying.
const maxLagBytes = 24 << 20

// A lagTable holds the projection P(η) on the wide basis at each node of the η
// axis, diagonal by diagonal. With the lag sums
//
//	Tₘ = Σₙ P[n+m][n]·Σᵥ conj(rᵥ[n+m])·rᵥ[n], doubled for m > 0,
//
// J1 = Re Σₘ Tₘ·exp(j2πε′m/N), where ε′ = ε(1+η): one pass serves every ε.
type lagTable struct {
	diagonals cmatrix // [lag][n] by [η node]
	// phasors, [lag][ε′ node], is exp(−j2πε′m/N), and toCarrier takes values at
	// those nodes to the ε axis's, for each η node.
	phasors   cmatrix
	toCarrier []rmatrix
}

// lagStart returns the row of lagTable.diagonals at which a lag begins.
func lagStart(lag, n int) int { return lag*n - lag*(lag-1)/2 }

func (p *plan) newLagTable() *lagTable {
	n, nodes := p.n, p.sfo.nodes
	if 16*lagStart(n, n)*len(nodes) > maxLagBytes {
		return nil
	}
	t := &lagTable{diagonals: vec.NewMatrix[complex128](lagStart(n, n), len(nodes))}
	view := wideView{plan: p}
	var q, qh, projection cmatrix
	for k, eta := range nodes {
		view.moveTo(eta)
		product(&q, view.signals, view.whitener())
		setAdjoint(&qh, q)
		lowerProduct(&projection, qh, qh)
		for lag := range n {
			weight := scale(turn(p.rotation(0, eta)*float64(lag)), float64(min(lag+1, 2)))
			diagonal := t.diagonals.Data[lagStart(lag, n)*len(nodes)+k:]
			for i := range n - lag {
				diagonal[i*len(nodes)] = weight * projection.Data[(i+lag)*n+i]
			}
		}
	}

	offsets := make([][]float64, len(nodes))
	lo, hi := math.Inf(1), math.Inf(-1)
	for k, eta := range nodes {
		for _, epsilon := range p.cfo.nodes {
			offsets[k] = append(offsets[k], epsilon*(1+eta))
		}
		lo, hi = min(lo, slices.Min(offsets[k])), max(hi, slices.Max(offsets[k]))
	}
	shared := chebyshevNodes(lo, hi, carrierNodes(hi-lo))
	t.phasors = vec.NewMatrix[complex128](n, len(shared))
	for lag := range n {
		for i, offset := range shared {
			t.phasors.Row(lag)[i] = turn(-offset * float64(lag) / float64(n))
		}
	}
	for _, points := range offsets {
		t.toCarrier = append(t.toCarrier, interpolation(shared, points))
	}
	return t
}

// lagSums computes Tₘ, and the cost functions from it.
type lagSums struct {
	sums             cmatrix // [lag] by [block][η node]
	products, phased cmatrix
	atShared         rmatrix
}

// sum takes the lag sums of one or more blocks, stacked in the rows of samples.
func (s *lagSums) sum(t *lagTable, samples cmatrix, blocks int) {
	n, nodes, rx := samples.Cols, t.diagonals.Cols, samples.Rows/blocks
	s.sums.Resize(n, blocks*nodes)
	for lag := range n {
		s.products.Resize(blocks, n-lag)
		clear(s.products.Data)
		for v := range samples.Rows {
			r := samples.Row(v)
			vec.AddConjProducts(s.products.Row(v/rx), r[lag:], r)
		}
		sums := cmatrix{Rows: blocks, Cols: nodes, Stride: nodes, Data: s.sums.Row(lag)}
		vec.ComplexProduct(sums, s.products, t.diagonals.View(lagStart(lag, n), 0, n-lag, nodes))
	}
}

// energies sets dst, [η node][ε node], to J1.
func (s *lagSums) energies(dst rmatrix, t *lagTable, block cmatrix) {
	s.sum(t, block, 1)
	adjointProduct(&s.phased, s.sums, t.phasors)
	s.atShared.Resize(1, s.phased.Cols)
	for k, toCarrier := range t.toCarrier {
		for i, x := range s.phased.Row(k) {
			s.atShared.Data[i] = real(x)
		}
		vec.Product(dst.View(k, 0, 1, dst.Cols), s.atShared, toCarrier)
	}
}

// mmlScores sets dst to MML's score at each η node, given the block above its
// ramped copy.
func (s *lagSums) mmlScores(dst []float64, t *lagTable, both cmatrix, rampedEnergy float64) {
	s.sum(t, both, 2)
	step := math.Pi / float64(both.Cols)
	for k := range dst {
		terms := mmlTerms{curvature: rampedEnergy}
		for lag := range s.sums.Rows {
			sums := s.sums.Row(lag)
			terms.fitted += real(sums[k])
			terms.cross -= step * float64(lag) * imag(sums[k])
			terms.curvature -= real(sums[len(dst)+k])
		}
		_, dst[k] = terms.peak()
	}
}
