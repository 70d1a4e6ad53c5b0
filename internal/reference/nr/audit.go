package nr

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/measure/summary"
)

// An audit goes on checking the pilots against the prefixes while a cell is
// followed, and so shows an error too small for one dwell to.
type audit struct {
	// prefixes is summed against the lock, over the bursts whose CFO came from pilots.
	prefixes         prefixSum
	bursts, byPilots float64
	lockVar          float64 // summed over byPilots
	prefixBiasHz     float64
	// These are summed over the bursts whose phase is not followed.
	steadyStdHz, phaseNoiseVar float64
}

func (a *audit) count(m *demodulator, l burst.Lock) {
	a.prefixBiasHz = m.prefixBiasHz(l)
	a.bursts++
	if m.byPilots {
		a.byPilots++
		a.lockVar += scalar.Square(m.stdHz)
	}
	if !m.coherent() {
		a.steadyStdHz += m.steadyStdHz
		a.phaseNoiseVar += scalar.Square(m.phaseNoiseHz())
	}
}

// disagrees reports that the prefixes have shown the pilots' CFO to be wrong.
func (a *audit) disagrees(s *standard) bool {
	if a.byPilots == 0 {
		return false
	}
	hz, variance := a.prefixes.cfo(s.spacingHz)
	// The lock starts from a dwell's CFO, and improves as a mean does.
	variance += a.lockVar / a.byPilots * min(1, dwellPeriods/a.byPilots)
	variance += scalar.Square(a.prefixBiasHz)
	return scalar.Square(hz) > scalar.Square(agreeSigmas)*variance
}

// amend adds to the findings what the observations do not show.
func (a *audit) amend(s *standard, f *reference.Findings) {
	if a.bursts == 0 {
		return
	}
	// Without a run there is only the detection, whose standard error holds these already.
	if onlyDetected := f.Mean != nil && f.Mean.SFOPPM == nil; !onlyDetected {
		f.ExtraCFOStdHz = math.Hypot(f.ExtraCFOStdHz, math.Sqrt(scalar.Square(a.steadyStdHz)+a.phaseNoiseVar)/a.bursts)
	}
	const advice = " Check that the frequency is that of the SSB's centre (a GSCN), as it is on the air before any converter."
	switch {
	case a.disagrees(s):
		hz, _ := a.prefixes.cfo(s.spacingHz)
		f.ExtraCFOStdHz = math.Hypot(f.ExtraCFOStdHz, hz*a.byPilots/a.bursts)
		f.Warnings = append(f.Warnings, summary.Warning{
			Code: "nr_carrier_disagrees",
			Message: fmt.Sprintf("The cyclic prefixes put the carrier %+.0f Hz from where the pilots do, "+
				"and its standard error has been widened to cover that.", hz) + advice,
		})
	case 2*a.byPilots < a.bursts:
		// A stronger cell, which the engine's one warning advises, would not help.
		f.Warnings = []summary.Warning{{
			Code: "nr_carrier_from_prefix",
			Message: "The phase from one symbol to the next could not be tied to the given frequency, " +
				"so the carrier comes from the cyclic prefixes and is less exact." + advice,
		}}
	}
}
