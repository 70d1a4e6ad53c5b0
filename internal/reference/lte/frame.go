package lte

import (
	"math"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

// The rate is that of 128 subcarriers, which hold the six central resource blocks
// of any cell.
const (
	subcarrierHz = 15e3
	rateHz       = symbolLen * subcarrierHz
)

// Lengths are in samples (§4; §6.12, table 6.12-1).
const (
	symbolLen     = 128 // without its cyclic prefix (CP)
	normalCP      = 9
	firstNormalCP = 10 // of a slot's first symbol
	extendedCP    = 32
	slotLen       = 960
	slotsPerFrame = 20
	halfFrame     = slotsPerFrame / 2 * slotLen

	// A burst's place is where the CP of its PSS ends. In every mode its symbols
	// lie no further than this either side.
	reachBefore = 2800
	reachAfter  = 1296
)

// Subcarriers are numbered from the empty one at the carrier.
const (
	syncEdge = 31 // the outermost of the PSS and SSS
	syncLen  = 2 * syncEdge
	bandEdge = 36 // the outermost of the six central resource blocks
	bandLen  = 2*bandEdge + 1
)

// A physical cell ID is 3·N_ID(1) + N_ID(2) (§6.11). The PSS gives N_ID(2), and
// the SSS then N_ID(1).
const (
	nID1Count = 168
	nID2Count = 3
	cellIDs   = nID1Count * nID2Count
)

// subcarrier returns the number of the nth occupied subcarrier from −edge.
func subcarrier(n, edge int) int {
	if n < edge {
		return n - edge
	}
	return n - edge + 1
}

// syncBin returns the index in a band of the nth value of a PSS or SSS.
func syncBin(n int) int { return bandEdge + subcarrier(n, syncEdge) }

// halfOf returns 0 for the burst of subframe 0, and 1 for that of subframe 5.
func halfOf(l burst.Lock) int { return l.Number % 2 }

// A mode is a duplex mode and a CP, which together place the symbols in a half
// frame. Symbol 0 opens subframe 0 or 5.
type mode int

const (
	fddNormal mode = iota
	fddExtended
	tddNormal
	tddExtended
	modes
)

func modeOf(s burst.Station) mode { return mode(s.Mode) }

func (m mode) tdd() bool      { return m == tddNormal || m == tddExtended }
func (m mode) extended() bool { return m == fddExtended || m == tddExtended }

// symbolsPerSlot is N_symb^DL of table 6.2.3-1.
func (m mode) symbolsPerSlot() int {
	if m.extended() {
		return 6
	}
	return 7
}

// split returns a symbol's slot, which may be negative, and its index there.
func (m mode) split(symbol int) (slot, index int) {
	n := m.symbolsPerSlot()
	slot = int(math.Floor(float64(symbol) / float64(n)))
	return slot, symbol - slot*n
}

// pssSymbol is the last of the first slot in FDD, and the third of the second
// subframe in TDD (§6.11.1.2).
func (m mode) pssSymbol() int {
	if m.tdd() {
		return 2*m.symbolsPerSlot() + 2
	}
	return m.symbolsPerSlot() - 1
}

// sssSymbol is the one before the PSS in FDD, and the last of the first subframe
// in TDD (§6.11.2.2).
func (m mode) sssSymbol() int {
	if m.tdd() {
		return 2*m.symbolsPerSlot() - 1
	}
	return m.symbolsPerSlot() - 2
}

// offset returns the samples from the burst's place to the end of a symbol's CP.
func (m mode) offset(symbol int) float64 {
	return float64(m.cpEnd(symbol) - m.cpEnd(m.pssSymbol()))
}

func (m mode) cpEnd(symbol int) int {
	slot, index := m.split(symbol)
	if m.extended() {
		return slot*slotLen + extendedCP + index*(symbolLen+extendedCP)
	}
	return slot*slotLen + firstNormalCP + index*(symbolLen+normalCP)
}
