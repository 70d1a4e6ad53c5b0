package lte

import (
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/internal/reference/burst"
)

// A burst lies elsewhere if its delay profile is elsewhereRatio times as high
// beyond nearPoints (8 samples, about a CP) as within. Noise is seldom 6 dB higher.
const nearPoints, elsewhereRatio = 16, 4

// An element is a resource element whose value is known.
type element struct {
	bin   int // in a band
	port  int
	value complex128 // of unit magnitude
}

type knownSymbol struct {
	offset   float64
	elements []element
}

// A demodulator gives the pilots of a burst in either half of the frame.
type demodulator struct {
	halves   [2][]knownSymbol
	coherent bool
}

// newSyncDemodulator uses the PSS and SSS. They are not coherent: a cell may send
// them from another antenna in each burst, and they span too little time to tell
// how many whole cycles lie between two.
func newSyncDemodulator(s burst.Station) *demodulator {
	d, m := new(demodulator), modeOf(s)
	for half := range d.halves {
		first, second := knownSymbol{}, knownSymbol{offset: m.offset(m.sssSymbol())}
		for i := range syncLen {
			first.elements = append(first.elements, element{bin: syncBin(i), value: pss[s.ID%nID2Count][i]})
			second.elements = append(second.elements, element{bin: syncBin(i), value: sss()[s.ID][half][i]})
		}
		d.halves[half] = []knownSymbol{first, second}
	}
	return d
}

func (d *demodulator) Layout() burst.Layout {
	return burst.Layout{Beams: 1, Paths: ports * bandLen, Coherent: d.coherent}
}

func (d *demodulator) AppendPilots(dst []burst.Pilot, b *burst.Buffer, channel int, l burst.Lock) []burst.Pilot {
	for _, symbol := range d.halves[halfOf(l)] {
		y := demodulate(b, channel, l, symbol.offset)
		for _, e := range symbol.elements {
			dst = append(dst, burst.Pilot{
				Value:  y[e.bin] * cmplx.Conj(e.value),
				Power:  1,
				FreqHz: float64(e.bin-bandEdge) * subcarrierHz,
				TimeS:  symbol.offset / rateHz,
				Path:   e.port*bandLen + e.bin,
			})
		}
	}
	return dst
}

// binOf returns the index in a band of one of AppendPilots' pilots.
func binOf(p burst.Pilot) int { return p.Path % bandLen }

// InPlace implements burst.Verifier by the PSS and SSS. The CRS are on every
// third subcarrier, so by themselves would overlook the loss of a third of a symbol.
func (*demodulator) InPlace(b *burst.Buffer, l burst.Lock) bool {
	var p profile
	for channel := range b.Channels {
		y, _ := pssResponse(b, channel, l)
		p.add(&y)
		y = sssResponse(b, channel, l)
		p.add(&y)
	}
	here := max(slices.Max(p[:nearPoints]), slices.Max(p[profileLen-nearPoints:]))
	elsewhere := slices.Max(p[nearPoints : profileLen-nearPoints])
	return elsewhere < elsewhereRatio*here
}
