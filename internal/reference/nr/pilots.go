package nr

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

// maxCoherentBiasHz is the most steady error in the pilots' CFO with which the
// whole cycles between bursts, 50 Hz each, are still counted.
const maxCoherentBiasHz = 5

// A demodulator gives the pilots of a sweep.
//
// Only the DM-RS show the CFO, about the SSS that lies midway between them. The PSS
// has paths of its own and serves for timing and phase alone: a third of all
// neighbours send the same one, which would turn it against the other symbols, and
// a cell may send it 3 dB stronger (TS 38.213 §4.1).
type demodulator struct {
	*standard
	*sweep
	carrier
}

func (s *standard) NewDemodulator(dwell *burst.Buffer, d burst.Detection) burst.Demodulator {
	w := s.findSweep(dwell, d)
	m := &demodulator{s, w, s.measureCarrier(w)}
	w.views = nil // the engine reuses the dwell's memory
	return m
}

func (m *demodulator) coherent() bool { return m.byPilots && m.steadyStdHz < maxCoherentBiasHz }

func (m *demodulator) Layout() burst.Layout {
	return burst.Layout{Beams: len(m.beams), Paths: ssbWidth + syncLen, Coherent: m.coherent()}
}

func (m *demodulator) AppendPilots(dst []burst.Pilot, b *burst.Buffer, channel int, l burst.Lock) []burst.Pilot {
	v := m.view(b, channel, l)
	for i, beam := range m.beams {
		for symbol := range ssbSymbols {
			y := v.demodulate(beam.offset, symbol)
			back := scalar.Turn(-m.restart * float64(symbol-sssSymbol))
			// Pilots that must not show the CFO are all given the time of the SSS.
			shownAt := sssSymbol
			if m.byPilots && symbol != pssSymbol {
				shownAt = symbol
			}
			add := func(k, path int, value complex128) {
				dst = append(dst, burst.Pilot{
					Value: value * back, Power: 1, Beam: i, Path: path,
					FreqHz: float64(k-ssbWidth/2) * m.spacingHz,
					TimeS:  (beam.offset + float64(shownAt*symbolLen) + fftLen/2) / m.rateHz,
				})
			}
			switch symbol {
			case pssSymbol:
				for n, h := range y.over(pss(l.ID)) {
					add(syncFirst+n, ssbWidth+n, h)
				}
			case sssSymbol:
				for n, h := range y.over(sss(l.ID)) {
					add(syncFirst+n, syncFirst+n, h)
				}
			}
			for k := m.from; k < m.to && beam.dmrs != nil; k++ {
				if known := beam.dmrs[symbol][k]; known != 0 {
					add(k, k, y[k]*known)
				}
			}
		}
	}
	return dst
}

// MeasureCFO implements burst.CFOMeter by the prefixes. Where the pilots show the
// CFO, the prefixes go to the audit instead, which needs the two to be independent.
func (m *demodulator) MeasureCFO(b *burst.Buffer, l burst.Lock) (hz, variance float64) {
	m.audit.count(m, l)
	sum := new(prefixSum)
	if m.byPilots {
		sum = &m.audit.prefixes
	}
	for _, v := range m.standard.views(b, l) {
		for _, beam := range m.beams {
			sum.addSSB(v, beam.offset)
		}
	}
	if m.byPilots {
		return 0, math.Inf(1)
	}
	hz, variance = sum.cfo(m.spacingHz)
	return l.CFOHz + hz, variance
}
