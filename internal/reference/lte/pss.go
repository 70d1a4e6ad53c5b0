package lte

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const zadoffChuLen = 63

// pss holds the PSS of each N_ID(2): a Zadoff-Chu sequence of length 63, less its
// middle (§6.11.1.1, with the roots of table 6.11.1.1-1).
var pss = func() (d [nID2Count]syncSymbol) {
	for nID2, root := range [nID2Count]int{25, 29, 34} {
		for i := range syncLen {
			n := subcarrier(i, syncEdge) + syncEdge
			d[nID2][i] = scalar.Turn(-float64(root*n*(n+1)/2%zadoffChuLen) / zadoffChuLen)
		}
	}
	return d
}()

// A shape is a PSS as it may arrive. Roots 29 and 34 are each other's conjugates,
// so inverting the spectrum swaps N_ID(2) 1 and 2. It turns 0 into a fourth shape.
type shape int

const shapes = nID2Count + 1

func shapeOf(s burst.Station) shape {
	nID2 := s.ID % nID2Count
	if s.Inverted {
		return shape(nID2Count - nID2)
	}
	return shape(nID2)
}

func (s shape) sequence() syncSymbol {
	d := pss[s%nID2Count]
	if s == nID2Count {
		for i, z := range d {
			d[i] = cmplx.Conj(z)
		}
	}
	return d
}

// pssResponse returns the channel as l's PSS shows it, scaled as by demodulateSync.
func pssResponse(b *burst.Buffer, channel int, l burst.Lock) (y syncSymbol, energy float64) {
	y, energy = demodulateSync(b, channel, l, 0)
	for i, d := range &pss[l.ID%nID2Count] {
		y[i] *= cmplx.Conj(d)
	}
	return y, energy
}
