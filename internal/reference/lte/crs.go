package lte

import (
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// ports counts the antenna ports used. The CRS of ports 2 and 3 are sparser, and
	// many cells lack them.
	ports = 2
	// A port's CRS is on every sixth subcarrier, so the central band holds 12.
	crsSpacing   = 6
	crsPerSymbol = 2 * bandEdge / crsSpacing

	maxResourceBlocks = 110 // N_RB^max,DL
)

// crs returns the central CRS of one symbol of a slot (§6.10.1.1). They are the
// middle of a sequence for the widest cell, and so do not depend on the bandwidth.
func crs(s burst.Station, slot, index int) (r [crsPerSymbol]complex128) {
	cInit := 1024*(7*(slot+1)+index+1)*(2*s.ID+1) + 2*s.ID
	if !modeOf(s).extended() {
		cInit++ // N_CP
	}
	g := burst.NewGold(cInit, maxResourceBlocks-crsPerSymbol/2)
	for i := range r {
		r[i] = g.Next()
	}
	return r
}

// crsShift returns the first subcarrier of a port's CRS in the central band: v +
// v_shift of §6.10.1.2. The two ports change places in a slot's second CRS symbol.
func crsShift(id, port, index int) int {
	v := 3 * port
	if index != 0 {
		v += 3
	}
	return (id + v) % crsSpacing
}

// newCRSDemodulator uses those of the given ports' CRS that are sent whatever the
// cell's TDD and MBSFN configuration: those of subframes 0 and 5, of the symbol
// after them and, in FDD, of subframes 9 and 4.
func newCRSDemodulator(s burst.Station, ofPorts ...int) *demodulator {
	d := &demodulator{coherent: true}
	m := modeOf(s)
	perSlot := m.symbolsPerSlot()
	first := -2 * perSlot
	if m.tdd() {
		first = 0
	}
	for half := range d.halves {
		for symbol := first; symbol <= 2*perSlot; symbol++ {
			slot, index := m.split(symbol)
			if index != 0 && index != perSlot-3 { // §6.10.1.2
				continue
			}
			slotInFrame := (slotsPerFrame + half*slotsPerFrame/2 + slot) % slotsPerFrame
			known := knownSymbol{offset: m.offset(symbol)}
			for i, value := range crs(s, slotInFrame, index) {
				for _, port := range ofPorts {
					k := subcarrier(crsSpacing*i+crsShift(s.ID, port, index), bandEdge)
					known.elements = append(known.elements, element{bandEdge + k, port, value})
				}
			}
			d.halves[half] = append(d.halves[half], known)
		}
	}
	return d
}
