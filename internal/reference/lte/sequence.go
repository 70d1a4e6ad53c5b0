package lte

import (
	"math"
	"math/bits"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// The sequences are those of 3GPP TS 36.211. A cell's identity is
// 3·group + sector.
const (
	sectors = 3
	groups  = 168
)

// primaries holds each sector's Zadoff-Chu sequence of length 63, less its middle.
var primaries = func() (p [sectors][syncLen]complex128) {
	for sector, root := range [sectors]int{25, 29, 34} {
		for i := range syncLen {
			n := subcarrier(i, syncEdge) + syncEdge
			p[sector][i] = scalar.Turn(-float64(root*n*(n+1)/2%63) / 63)
		}
	}
	return p
}()

// mSequence returns as ±1 the sequence x(i+5) = Σ x(i+b) mod 2 over the set
// bits b of taps, from 0 0 0 0 1.
func mSequence(taps uint) (x [31]float64) {
	state := uint(1 << 4)
	for i := range x {
		x[i] = 1 - 2*float64(state&1)
		state = state>>1 | uint(bits.OnesCount(state&taps)&1)<<4
	}
	return x
}

var sequenceS, sequenceC, sequenceZ = mSequence(0b00101), mSequence(0b01001), mSequence(0b10111)

// secondary returns a cell's secondary sequence in one half of the frame.
func secondary(id, half int) (d [syncLen]float64) {
	group, sector := id/sectors, id%sectors
	// Groups count through the pairs of shifts 1 apart, then 2 apart, and so on.
	distance := 1
	for ; group >= 31-distance; distance++ {
		group -= 31 - distance
	}
	even, odd := group, group+distance
	if half == 1 {
		even, odd = odd, even
	}
	for n := range 31 {
		d[2*n] = sequenceS[(n+even)%31] * sequenceC[(n+sector)%31]
		d[2*n+1] = sequenceS[(n+odd)%31] * sequenceC[(n+sector+3)%31] * sequenceZ[(n+even%8)%31]
	}
	return d
}

// referencesPerSymbol is the number of one antenna port's reference signals in
// the six central resource blocks.
const referencesPerSymbol = 12

// references returns the central cell-specific reference signals of one symbol
// of a slot. They are the middle of a sequence for 110 resource blocks, and so
// do not depend on the cell's bandwidth.
func references(c cell, slot, index int) (r [referencesPerSymbol]complex128) {
	seed := (7*(slot+1)+index+1)*(2*c.id+1)<<10 + 2*c.id
	if !c.extended {
		seed++
	}
	x1, x2 := uint32(1), uint32(seed)
	next := func() float64 {
		bit := (x1 ^ x2) & 1
		x1 = x1>>1 | (x1^x1>>3)&1<<30
		x2 = x2>>1 | (x2^x2>>1^x2>>2^x2>>3)&1<<30
		return (1 - 2*float64(bit)) / math.Sqrt2
	}
	for range 1600 + 2*(110-referencesPerSymbol/2) {
		next()
	}
	for i := range r {
		r[i] = complex(next(), next())
	}
	return r
}
