package nr

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
)

const (
	// The pilots and the prefixes disagree if they lie more than agreeSigmas apart,
	// which chance does once in 16 000 times.
	agreeSigmas = 4
	// phaseNoiseCycles is allowed for between an SSB's two DM-RS symbols: 1° rms in
	// each. It turns all subcarriers alike, so their scatter does not show it.
	phaseNoiseCycles = math.Sqrt2 / 360
)

// A carrier is what a dwell shows of a cell's CFO.
//
// The transmitter restarts the phase of its RF carrier with each symbol (§5.4), so
// that from one symbol to the next the pilots turn by
//
//	(CFO − f_SSB) · symbolLen / rate
//
// cycles. They show the CFO only if the SSB's absolute frequency f_SSB is known,
// and the transmitter keeps to the clause. Otherwise they are off by up to half
// the symbol rate, and look no worse for it. The prefixes show the CFO in any case,
// with three to four times the standard error.
type carrier struct {
	cfoHz, stdHz float64
	// byPilots reports that the pilots' CFO can be used.
	byPilots bool
	// restart is the turn from one symbol to the next, in cycles, that is not the CFO's.
	restart float64
	// steadyStdHz is the part of the error that more bursts would not take away.
	steadyStdHz float64
}

// phaseNoiseHz is what phaseNoiseCycles adds to one burst's CFO. Further beams are
// not counted, since one may outweigh the rest.
func (s *standard) phaseNoiseHz() float64 { return phaseNoiseCycles * s.rateHz / (2 * symbolLen) }

// measureCarrier checks the pilots of a sweep against its prefixes.
func (s *standard) measureCarrier(w *sweep) carrier {
	l := w.views[0][0].lock
	symbolS := symbolLen / s.rateHz
	var prefixes prefixSum
	for v := range w.all {
		for _, b := range w.beams {
			prefixes.addSSB(v, b.offset)
		}
	}
	prefixHz, prefixVar := prefixes.cfo(s.spacingHz)
	prefixBiasHz := s.prefixBiasHz(l)
	prefixVar += scalar.Square(prefixBiasHz)

	turn, turnVar := w.symbolTurn()
	// Half cycles are left to the restart: they only change the sign of the SSS against the DM-RS.
	pilotHz, pilotVar := math.Remainder(turn+s.ssbHz*symbolS, 0.5)/symbolS, turnVar/scalar.Square(symbolS)
	phaseNoiseVar := scalar.Square(s.phaseNoiseHz()) / float64(len(w.views))
	prefixVar += phaseNoiseVar

	usable := s.ssbHz != 0 && !math.IsInf(pilotVar, 1) && !s.audit.disagrees(s)
	if !usable || scalar.Square(pilotHz-prefixHz) > scalar.Square(agreeSigmas)*(pilotVar+prefixVar) {
		return carrier{cfoHz: l.CFOHz + prefixHz, stdHz: math.Sqrt(prefixVar), restart: turn - prefixHz*symbolS, steadyStdHz: prefixBiasHz}
	}
	burstVar := pilotVar * float64(len(w.views))
	steadyVar := burstVar * w.steadyShare(turn)
	return carrier{
		cfoHz: l.CFOHz + pilotHz, stdHz: math.Sqrt(max(pilotVar, steadyVar) + phaseNoiseVar),
		byPilots: true, restart: turn - pilotHz*symbolS, steadyStdHz: math.Sqrt(steadyVar),
	}
}

// Refine takes the CFO from all of the cell's beams. Detect has left the timing
// exact enough, and so near a CFO that none from an earlier run is needed.
func (s *standard) Refine(dwell *burst.Buffer, d burst.Detection, _ bool) burst.Detection {
	c := s.measureCarrier(s.findSweep(dwell, d))
	if !math.IsInf(c.stdHz, 1) {
		d.CFOHz, d.CFOStdHz = c.cfoHz, c.stdHz
	}
	if d.Bursts > 1 && d.At < float64(dwell.From+reachBefore) {
		d.Lock, d.Bursts = d.Skip(1), d.Bursts-1 // the dwell began within the first sweep
	}
	s.refined, s.refinedFrom = d, dwell.From
	return d
}
