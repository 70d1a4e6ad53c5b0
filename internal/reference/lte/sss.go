package lte

import (
	"math/bits"
	"sync"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

const mSequenceLen = 31

// mSequence returns as ±1 the sequence x(i+5) = Σ x(i+b) mod 2 over the set
// bits b of taps, from 0 0 0 0 1.
func mSequence(taps uint) (x [mSequenceLen]float64) {
	state := uint(1 << 4)
	for i := range x {
		x[i] = 1 - 2*float64(state&1)
		feedback := uint(bits.OnesCount(state&taps) & 1)
		state = state>>1 | feedback<<4
	}
	return x
}

// These are s̃, c̃ and z̃ of §6.11.2.1.
var sequenceS, sequenceC, sequenceZ = mSequence(0b00101), mSequence(0b01001), mSequence(0b10111)

// sssShifts returns m0 and m1 of table 6.11.2.1-1, which counts through the pairs
// of shifts 1 apart, then 2 apart, and so on.
func sssShifts(nID1 int) (m0, m1 int) {
	m0, distance := nID1, 1
	for m0 >= mSequenceLen-distance {
		m0 -= mSequenceLen - distance
		distance++
	}
	return m0, m0 + distance
}

// newSSS returns a cell's SSS in one half of the frame (§6.11.2.1).
func newSSS(id, half int) (d syncSymbol) {
	nID2 := id % nID2Count
	even, odd := sssShifts(id / nID2Count)
	if half == 1 {
		even, odd = odd, even
	}
	for n := range mSequenceLen {
		at := func(shift int) int { return (n + shift) % mSequenceLen }
		d[2*n] = complex(sequenceS[at(even)]*sequenceC[at(nID2)], 0)
		d[2*n+1] = complex(sequenceS[at(odd)]*sequenceC[at(nID2+3)]*sequenceZ[at(even%8)], 0)
	}
	return d
}

// sss holds every SSS, by cell ID and half.
var sss = sync.OnceValue(func() *[cellIDs][2]syncSymbol {
	var all [cellIDs][2]syncSymbol
	for id := range all {
		all[id] = [2]syncSymbol{newSSS(id, 0), newSSS(id, 1)}
	}
	return &all
})

// sssResponse returns the channel as l's SSS shows it, scaled as by demodulateSync.
func sssResponse(b *burst.Buffer, channel int, l burst.Lock) syncSymbol {
	m := modeOf(l.Station)
	y, _ := demodulateSync(b, channel, l, m.offset(m.sssSymbol()))
	for i, d := range &sss()[l.ID][halfOf(l)] {
		y[i] *= d
	}
	return y
}
