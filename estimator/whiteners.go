package estimator

import (
	"math"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// The whitener of the narrow basis turns by at most a cycle for each sample of
// slip, ηN. Over cellSlip, whitenerTerms of its Chebyshev series hold it to
// about 1e-12, unless W is close to losing rank.
const (
	cellSlip      = 0.125
	whitenerTerms = 8
	// maxLastTerm is some forty times the error, by the rate at which the terms fall.
	maxLastTerm      = 1e-9
	maxWhitenerBytes = 32 << 20
)

// A whitenerTable spares refinement a Gram matrix and its factorisation at every
// step. It covers as many cells either side of η = 0 as maxWhitenerBytes allows,
// and fills each on its first use.
type whitenerTable struct {
	*plan
	reach int
	cells []whitenerCell // [cell][θ]
}

type whitenerCell struct {
	once   sync.Once
	series rmatrix // [term][part of T's upper triangle]; no rows where it would be inexact
}

func (p *plan) newWhitenerTable() *whitenerTable {
	const maxReach = 64 // 8 samples of slip
	size, timings := p.narrow.signals.Cols, p.config.timings()
	reach := min(maxReach, maxWhitenerBytes/(2*timings*whitenerTerms*8*size*(size+1)))
	return &whitenerTable{p, reach, make([]whitenerCell, max(0, 2*reach-1)*timings)}
}

// A triangle is room for an upper triangular matrix, and for its rows laid end to end.
type triangle struct {
	cmatrix // stays zero below the diagonal
	packed  []complex128
}

// read sets dst to T at η and θ, and reports whether the table holds it.
func (t *whitenerTable) read(dst *triangle, eta float64, theta int) bool {
	place := eta * float64(t.n) / cellSlip
	centre := math.Round(place)
	if !(math.Abs(centre) < float64(t.reach)) || theta < t.config.TimingMin || theta > t.config.TimingMax {
		return false
	}
	cell := &t.cells[(int(centre)+t.reach-1)*t.config.timings()+theta-t.config.TimingMin]
	cell.once.Do(func() { cell.series = t.series(centre, theta) })
	if cell.series.Rows == 0 {
		return false
	}
	x := 2 * (place - centre)
	chebyshev := [whitenerTerms]float64{1, x}
	for k := 2; k < whitenerTerms; k++ {
		chebyshev[k] = 2*x*chebyshev[k-1] - chebyshev[k-2]
	}
	if size := t.narrow.signals.Cols; dst.Rows != size {
		*dst = triangle{vec.NewMatrix[complex128](size, size), make([]complex128, cell.series.Cols/2)}
	}
	vec.WeighRows(vec.Parts(dst.packed), chebyshev[:], cell.series)
	for i, packed := 0, dst.packed; len(packed) > 0; i++ {
		packed = packed[copy(dst.Row(i)[i:], packed):]
	}
	return true
}

func (t *whitenerTable) series(centre float64, theta int) (series rmatrix) {
	var reader resampler
	var w, gram, whitener cmatrix
	size := t.narrow.signals.Cols
	values := vec.NewMatrix[float64](whitenerTerms, size*(size+1))
	for i, place := range chebyshevNodes(centre-0.5, centre+0.5, whitenerTerms) {
		reader.read(&w, t.narrow.signals, t.n, place*cellSlip/float64(t.n), float64(theta))
		lowerProduct(&gram, w, w)
		whiten(&whitener, gram)
		packed := values.Row(i)[:0]
		for row := range size {
			packed = append(packed, vec.Parts(whitener.Row(row)[row:])...)
		}
	}
	realProduct(&series, new(chebyshevAnalysis(whitenerTerms, whitenerTerms)), &values)
	for _, x := range series.Row(whitenerTerms - 1) {
		if !(math.Abs(x) < maxLastTerm) {
			return rmatrix{}
		}
	}
	return series
}
