package burst

import "math"

// goldSkip is N_C, the bits of the registers that come before the sequence.
const goldSkip = 1600

// A Gold generates the pseudo-random sequence of LTE and NR (3GPP TS 36.211 §7.2,
// TS 38.211 §5.2.1), as QPSK symbols.
type Gold struct{ x1, x2 uint32 }

// NewGold returns the sequence for c_init, from symbol first on.
func NewGold(cInit, first int) Gold {
	g := Gold{1, uint32(cInit)}
	for range goldSkip + 2*first {
		g = g.shifted()
	}
	return g
}

func (g Gold) shifted() Gold {
	feedback1 := (g.x1 ^ g.x1>>3) & 1
	feedback2 := (g.x2 ^ g.x2>>1 ^ g.x2>>2 ^ g.x2>>3) & 1
	return Gold{g.x1>>1 | feedback1<<30, g.x2>>1 | feedback2<<30}
}

func (g Gold) level() float64 { return (1 - 2*float64((g.x1^g.x2)&1)) / math.Sqrt2 }

// Next returns the next symbol, which has unit power.
func (g *Gold) Next() complex128 {
	first, second := *g, g.shifted()
	*g = second.shifted()
	return complex(first.level(), second.level())
}
