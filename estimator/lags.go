package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/vec"
)

const (
	// maxLagBytes is where streaming a lagTable from memory stops paying.
	maxLagBytes = 12 << 20
	// lagRounding is several times the largest error seen from the table's single
	// precision, for a block of unit energy.
	lagRounding = 1e-6
)

// A lagTable holds the projection P(η) on the wide basis at each node of the η
// axis, diagonal by diagonal. With the lag sums
//
//	Tₘ = Σₙ P[n+m][n]·Σᵥ conj(rᵥ[n+m])·rᵥ[n], doubled for m > 0,
//
// J1 = Re Σₘ Tₘ·exp(j2πε′m/N): one pass over the table serves every ε.
type lagTable struct {
	diagonals vec.Matrix[complex64] // [lag][n] by [η node], and padding
	offsets   offsetAxis
	phasors   cmatrix // exp(−j2πε′m/N), as [lag][ε′ node]
}

// lagStart returns the row of lagTable.diagonals at which a lag begins.
func lagStart(lag, n int) int { return lag*n - lag*(lag-1)/2 }

func (p *plan) newLagTable() *lagTable {
	n := p.n
	width := (len(p.sfo.nodes) + vec.LagColumns - 1) / vec.LagColumns * vec.LagColumns
	if 8*lagStart(n, n)*width > maxLagBytes {
		return nil
	}
	t := &lagTable{diagonals: vec.NewMatrix[complex64](lagStart(n, n), width), offsets: p.newOffsetAxis(carrierNodes)}
	// The nodes are not wanted again, so they stay out of the caches.
	var reader resampler
	var w, gram, whitener, q, qh, projection cmatrix
	for k, eta := range p.sfo.nodes {
		reader.read(&w, p.wide().signals, n, eta, 0)
		lowerProduct(&gram, w, w)
		product(&q, w, whiten(&whitener, gram))
		setAdjoint(&qh, q)
		lowerProduct(&projection, qh, qh)
		for lag := range n {
			weight := scale(turn(p.rotation(0, eta)*float64(lag)), float64(min(lag+1, 2)))
			diagonal := t.diagonals.Data[lagStart(lag, n)*width+k:]
			for i := range n - lag {
				diagonal[i*width] = complex64(weight * projection.Data[(i+lag)*n+i])
			}
		}
	}
	t.phasors.Resize(n, len(t.offsets.nodes))
	for lag := range n {
		for i, offset := range t.offsets.nodes {
			t.phasors.Row(lag)[i] = turn(-offset * float64(lag) / float64(n))
		}
	}
	return t
}

// A lagScreen is the screen for small N.
type lagScreen struct {
	*lagTable
	samples, products, single vec.Matrix[complex64]
	sums                      cmatrix // [lag] by [block][η node]
	phased                    cmatrix
	atOffsets                 rmatrix
}

// sum takes the lag sums of one or more blocks, stacked in the rows of samples.
func (s *lagScreen) sum(samples cmatrix, blocks int) {
	n, rx, nodes := samples.Cols, samples.Rows/blocks, len(s.offsets.toCarrier)
	s.samples.Resize(samples.Rows, n)
	for i, x := range samples.Data {
		s.samples.Data[i] = complex64(x)
	}
	s.products.Resize(1, n)
	s.single.Resize(1, s.diagonals.Cols)
	s.sums.Resize(n, blocks*nodes)
	for lag := range n {
		diagonal := s.diagonals.View(lagStart(lag, n), 0, n-lag, s.diagonals.Cols)
		for b := range blocks {
			vec.LagProduct(s.single.Data, s.samples.View(b*rx, 0, rx, n), lag, diagonal, s.products.Data)
			sums := s.sums.Row(lag)[b*nodes:][:nodes]
			for k, x := range s.single.Data[:nodes] {
				sums[k] = complex128(x)
			}
		}
	}
}

func (s *lagScreen) energies(dst rmatrix, block cmatrix) float64 {
	s.sum(block, 1)
	adjointProduct(&s.phased, s.sums, s.phasors)
	s.atOffsets.Resize(1, s.phased.Cols)
	for k, toCarrier := range s.offsets.toCarrier {
		for i, x := range s.phased.Row(k) {
			s.atOffsets.Data[i] = real(x)
		}
		vec.Product(dst.View(k, 0, 1, dst.Cols), s.atOffsets, toCarrier)
	}
	return lagRounding
}

func (s *lagScreen) mmlScores(dst []float64, both cmatrix, rampedEnergy float64) (margin float64) {
	s.sum(both, 2)
	step := math.Pi / float64(both.Cols)
	for k := range dst {
		terms := mmlTerms{curvature: rampedEnergy}
		for i, lag := k, 0.0; i < len(s.sums.Data); i, lag = i+s.sums.Stride, lag+1 {
			terms.fitted += real(s.sums.Data[i])
			terms.cross -= step * lag * imag(s.sums.Data[i])
			terms.curvature -= real(s.sums.Data[i+len(dst)])
		}
		var offset float64
		offset, dst[k] = terms.peak()
		// The error scales with the energy of r − jε′s, unless it swamps the curvature.
		margin = max(margin, lagRounding*(1+offset*offset*rampedEnergy))
		if terms.curvature < 100*lagRounding*rampedEnergy {
			margin = 1
		}
	}
	return margin
}
