package lte

import (
	"math"
	"math/cmplx"
)

// SampleRateHz is the rate at which Track takes its samples: 128 subcarriers
// of 15 kHz, which hold the six central resource blocks of any cell.
const SampleRateHz = 1.92e6

// Lengths are in samples.
const (
	symbolLen  = 128 // without its prefix
	slotLen    = 960
	halfFrame  = 10 * slotLen
	halfFrameS = halfFrame / SampleRateHz

	// A burst is the symbols used from one half frame. Its place is where the
	// primary symbol's prefix ends, and in every layout it reaches no further
	// than this either side.
	reachBefore = 2800
	reachAfter  = 1296
)

// Subcarriers are numbered from the empty one at the carrier.
const (
	syncEdge = 31 // the outermost of the synchronisation symbols
	syncLen  = 2 * syncEdge
	bandEdge = 36 // the outermost of the six central resource blocks
	bandLen  = 2*bandEdge + 1
)

// subcarrier returns the number of the nth occupied subcarrier from −edge.
func subcarrier(n, edge int) int {
	if n < edge {
		return n - edge
	}
	return n - edge + 1
}

// A layout places the symbols in a half frame. Symbol 0 opens subframe 0 or 5.
type layout struct{ tdd, extended bool }

var layouts = [...]layout{{false, false}, {false, true}, {true, false}, {true, true}}

func (l layout) symbolsPerSlot() int {
	if l.extended {
		return 6
	}
	return 7
}

// split returns a symbol's slot, which may be negative, and its index there.
func (l layout) split(symbol int) (slot, index int) {
	n := l.symbolsPerSlot()
	slot = int(math.Floor(float64(symbol) / float64(n)))
	return slot, symbol - slot*n
}

// syncSymbols returns the primary and the secondary synchronisation symbol.
func (l layout) syncSymbols() (primary, secondary int) {
	n := l.symbolsPerSlot()
	if l.tdd {
		return 2*n + 2, 2*n - 1
	}
	return n - 1, n - 2
}

// offset returns the samples from the burst's place to the end of a symbol's prefix.
func (l layout) offset(symbol int) float64 {
	start := func(symbol int) int {
		slot, index := l.split(symbol)
		if l.extended {
			return slot*slotLen + 32 + index*(symbolLen+32)
		}
		return slot*slotLen + 10 + index*(symbolLen+9)
	}
	primary, _ := l.syncSymbols()
	return float64(start(symbol) - start(primary))
}

// A cell is what identifies a base station's signal.
type cell struct {
	id int
	layout
	inverted bool
}

// A lock places a cell's bursts in the stream.
type lock struct {
	cell
	at, period float64 // of burst 0, and to the next
	half       int     // 0 or 1: which half of its frame burst 0 is in
	carrierHz  float64 // with any inversion undone
}

// skip returns the lock n bursts later.
func (l lock) skip(n int) lock {
	l.at += float64(n) * l.period
	l.half = (l.half + n) & 1
	return l
}

// cycles is the inverse of scalar.Turn.
func cycles(z complex128) float64 { return cmplx.Phase(z) / (2 * math.Pi) }
