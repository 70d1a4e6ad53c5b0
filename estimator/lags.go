package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	// maxLagBytes is where a lagTable, which grows as N², falls behind an amplitudeTable.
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
	phasors   rmatrix // exp(−j2πε′m/N), as [lag][part] by [ε′ node]
}

// lagStart returns the row of lagTable.diagonals at which a lag begins.
func lagStart(lag, n int) int { return lag*n - lag*(lag-1)/2 }

// lagNodes interpolates over a range of ε′ to well within lagRounding.
func lagNodes(width float64) int {
	count, _ := phasorNodes(math.Pi*width, lagRounding/100)
	return count
}

func (p *plan) newLagTable() *lagTable {
	n := p.n
	width := (len(p.sfo.nodes) + vec.LagColumns - 1) / vec.LagColumns * vec.LagColumns
	if 8*lagStart(n, n)*width > maxLagBytes {
		return nil
	}
	t := &lagTable{diagonals: vec.NewMatrix[complex64](lagStart(n, n), width), offsets: p.newOffsetAxis(lagNodes)}
	// The nodes are not wanted again, so they stay out of the caches.
	var reader resampler
	var w, gram, whitener, q, qh, projection cmatrix
	for k, eta := range p.sfo.nodes {
		reader.read(&w, p.wide().signals, n, eta, 0)
		lowerProduct(&gram, w, w)
		product(&q, &w, new(whiten(&whitener, gram)))
		setAdjoint(&qh, q)
		lowerProduct(&projection, qh, qh)
		for lag := range n {
			weight := scalar.Scale(scalar.Turn(p.rotation(0, eta)*float64(lag)), float64(min(lag+1, 2)))
			diagonal := t.diagonals.Data[lagStart(lag, n)*width+k:]
			for i := range n - lag {
				diagonal[i*width] = complex64(weight * projection.Data[(i+lag)*n+i])
			}
		}
	}
	t.phasors.Resize(2*n, len(t.offsets.nodes))
	for lag := range n {
		for i, offset := range t.offsets.nodes {
			phasor := scalar.Turn(-offset * float64(lag) / float64(n))
			t.phasors.Row(2 * lag)[i], t.phasors.Row(2*lag + 1)[i] = real(phasor), imag(phasor)
		}
	}
	return t
}

// A lagScreen is the screen for small N.
type lagScreen struct {
	*lagTable
	samples, products  vec.Matrix[complex64]
	sums               vec.Matrix[complex64] // [lag] by [block][η node], padded like the table
	widened, atOffsets rmatrix
}

// sum takes the lag sums of one or more blocks, stacked in the rows of samples.
func (s *lagScreen) sum(samples cmatrix, blocks int) {
	s.samples.Resize(samples.Rows, samples.Cols)
	for i, x := range samples.Data {
		s.samples.Data[i] = complex64(x)
	}
	s.products.Resize(1, samples.Cols)
	s.sums.Resize(samples.Cols, blocks*s.diagonals.Cols)
	vec.LagSums(s.sums, s.samples, s.diagonals, s.products.Data)
}

func (s *lagScreen) energies(dst rmatrix, block cmatrix) float64 {
	s.sum(block, 1)
	s.widened.Resize(dst.Rows, 2*s.sums.Rows)
	for k := range dst.Rows {
		row, sums, stride := s.widened.Row(k), s.sums.Data[k:], s.sums.Stride
		for at := 0; len(row) >= 2; row, at = row[2:], at+stride {
			row[0], row[1] = float64(real(sums[at])), float64(imag(sums[at]))
		}
	}
	realProduct(&s.atOffsets, &s.widened, &s.phasors)
	for k, toCarrier := range s.offsets.toCarrier {
		vec.WeighRows(dst.Row(k), s.atOffsets.Row(k), toCarrier)
	}
	return lagRounding
}

func (s *lagScreen) mmlScores(dst []float64, both cmatrix, rampedEnergy float64) (margin float64) {
	s.sum(both, 2)
	step, sums, width := math.Pi/float64(both.Cols), s.sums.Data, s.diagonals.Cols
	for k := range dst {
		var fitted, moment, ramped float64
		for i, lag := k, 0.0; i < len(sums); i, lag = i+2*width, lag+1 {
			fitted += float64(real(sums[i]))
			moment += lag * float64(imag(sums[i]))
			ramped += float64(real(sums[i+width]))
		}
		terms := mmlTerms{fitted, -step * moment, rampedEnergy - ramped}
		var doubt float64
		dst[k], doubt = terms.screened(lagRounding, rampedEnergy)
		margin = max(margin, doubt)
	}
	return margin
}
