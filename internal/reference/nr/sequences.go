package nr

import (
	"math/cmplx"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// A cell ID is 3·N_ID(1) + N_ID(2) (§7.4.2.1).
	nID1Count, nID2Count = 336, 3
	// The three PSS are one m-sequence, shifted by pssShift each.
	pssShift = 43
	// dmrsIndexes counts the DM-RS of a cell, which tell an SSB's place in the sweep.
	dmrsIndexes = 8
)

// An mSequence holds 1 − 2·x(n) twice over, so that each cyclic shift is a slice.
type mSequence [2 * syncLen]float64

// registerStates returns x(n) … x(n+6), from the lowest bit up, of the sequence
// x(n+7) = x(n+tap) + x(n).
func registerStates(first uint8, tap int) (states [syncLen]uint8) {
	x := first
	for n := range states {
		states[n] = x
		x = x>>1 | (x^x>>tap)&1<<6
	}
	return states
}

func newMSequence(states [syncLen]uint8) (m mSequence) {
	for n := range m {
		m[n] = 1 - 2*float64(states[n%syncLen]&1)
	}
	return m
}

const pssTap = 4

var (
	pssStates = registerStates(0b1110110, pssTap)
	pssBase   = newMSequence(pssStates)
	sssBase0  = newMSequence(registerStates(1, 4))
	sssBase1  = newMSequence(registerStates(1, 1))
)

// pss returns the sequence of §7.4.2.2.1 for a cell ID, or just an N_ID(2).
func pss(id int) *[syncLen]float64 {
	return (*[syncLen]float64)(pssBase[pssShift*(id%nID2Count):])
}

// sss returns the sequence of §7.4.2.3.1.
func sss(id int) *[syncLen]float64 {
	nID1, nID2 := id/nID2Count, id%nID2Count
	m0, m1 := 15*(nID1/112)+5*nID2, nID1%112
	var d [syncLen]float64
	for n := range d {
		d[n] = sssBase0[n+m0] * sssBase1[n+m1]
	}
	return &d
}

// A dmrs is the conjugate of the DM-RS in each symbol of an SSB, and 0 elsewhere.
type dmrs [ssbSymbols]band

// newDMRS makes the sequence of §7.4.1.4.1 and places it by table 7.4.3.1-1.
func newDMRS(id, index int) *dmrs {
	g := burst.NewGold((index+1)*(id/4+1)<<11+(index+1)<<6+id%4, 0)
	var r dmrs
	for symbol := 1; symbol < ssbSymbols; symbol++ {
		for k := id % dmrsSpacing; k < ssbWidth; k += dmrsSpacing {
			if symbol != sssSymbol || k < sssGapFrom || k >= sssGapTo {
				r[symbol][k] = cmplx.Conj(g.Next())
			}
		}
	}
	return &r
}
