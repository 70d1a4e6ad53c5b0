package gsm

import (
	"math"
	"math/bits"
)

// The SCH's coding is that of TS 45.003 §4.7.
const (
	dataBits   = 25
	parityBits = 10
	memoryBits = 4 // of the convolutional code, and so the zeros that end its input
	inputBits  = dataBits + parityBits + memoryBits

	// parityPolynomial is D¹⁰ + D⁸ + D⁶ + D⁵ + D⁴ + D² + 1.
	parityPolynomial = 0b10101110101
)

// generators are 1 + D³ + D⁴ and 1 + D + D³ + D⁴, with D⁰ in the lowest bit.
var generators = [2]uint64{0b11001, 0b11011}

// An schBlock is the convolutional code's input, with the first bit highest.
type schBlock uint64

// codedSymbol returns output i of the code, whose latest input is history's lowest bit.
func codedSymbol(history uint64, i int) float64 {
	return float64(1 - 2*(bits.OnesCount64(history&generators[i])%2))
}

// codedPlace returns where in the burst coded bit n lies.
func codedPlace(n int) int {
	if place := tailBits + n; place < schBurst.from {
		return place
	}
	return tailBits + n + schBurst.to - schBurst.from
}

// decodeSCH returns the likeliest block for a burst's soft symbols, by Viterbi's algorithm.
func decodeSCH(soft *symbols) schBlock {
	const states = 1 << memoryBits
	type survivor struct {
		inputs uint64
		score  float64
	}
	var none [states]survivor
	for state := range none {
		none[state].score = math.Inf(-1)
	}
	best := none
	best[0].score = 0
	for n := range inputBits {
		next := none
		for _, s := range best {
			for bit := range uint64(2) {
				longer := survivor{s.inputs<<1 | bit, s.score}
				for i := range generators {
					longer.score += soft[codedPlace(2*n+i)] * codedSymbol(longer.inputs, i)
				}
				if rival := &next[longer.inputs%states]; longer.score > rival.score {
					*rival = longer
				}
			}
		}
		best = next
	}
	return schBlock(best[0].inputs)
}

// symbols returns the burst that carries b.
func (b schBlock) symbols() *symbols {
	a := schBurst.symbols
	for n := range inputBits {
		for i := range generators {
			a[codedPlace(2*n+i)] = codedSymbol(uint64(b)>>(inputBits-1-n), i)
		}
	}
	return &a
}

// field joins the data bits at these places, the first highest.
func (b schBlock) field(places ...int) (value int) {
	for _, place := range places {
		value = value<<1 | int(b>>(inputBits-1-place)&1)
	}
	return value
}

// parse returns the BSIC and the frame's number in its multiframe (TS 44.018
// §9.1.30), if the parity holds and the fields are within their ranges.
func (b schBlock) parse() (bsic, frame int, ok bool) {
	remainder := uint64(b) >> memoryBits
	for shift := dataBits - 1; shift >= 0; shift-- {
		if remainder>>(shift+parityBits) == 1 {
			remainder ^= parityPolynomial << shift
		}
	}
	t2, t3 := b.field(22, 21, 20, 19, 18), 10*b.field(17, 16, 24)+1
	return b.field(7, 6, 5, 4, 3, 2), t3, remainder == 1<<parityBits-1 && t2 < 26 && t3 < multiframe
}
