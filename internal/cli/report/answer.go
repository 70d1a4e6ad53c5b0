package report

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// signSigmas is how many standard errors it takes to state a sign.
	signSigmas = 3
	// spokenDigits is the most digits that a sentence gives.
	spokenDigits = 4
)

// A wording is the ends of a sentence for each sign of an offset.
type wording struct{ positive, negative, neither string }

var (
	againstReceiver = wording{
		"ppm faster than the receiver's", "ppm slower than the receiver's",
		"no different from the receiver's within the uncertainty",
	}
	againstTuning = wording{
		"Hz above the receiver's tuning", "Hz below the receiver's tuning",
		"no different from the receiver's tuning within the uncertainty",
	}
	crystalError = wording{"ppm fast", "ppm slow", "right within the uncertainty"}
	crystalSign  = wording{"fast", "slow", "none within the uncertainty"}
)

func (w wording) sign(m summary.Measurement) string {
	switch {
	case m.Value > signSigmas*m.Std:
		return w.positive
	case m.Value < -signSigmas*m.Std:
		return w.negative
	}
	return w.neither
}

// of puts the offset's size before its sign.
func (w wording) of(m summary.Measurement) string {
	if words := w.sign(m); words != w.neither {
		return supported(math.Abs(m.Value), m.Std, spokenDigits) + " " + words
	}
	return w.neither
}

func known(m *summary.Measurement) bool {
	return m != nil && scalar.Finite(m.Value) && scalar.Finite(m.Std)
}

// answer is the result in a sentence: for a measurement, which end is fast.
func answer(s *summary.Summary) string {
	apart := known(s.CFOPPM) && known(s.SFOPPM) && command.Warned(s, crystal.SplitCode)
	switch station := againstStations(s); {
	case len(s.Signals) > 0 && s.Correction == nil:
		return "Found " + words.Count(len(s.Signals), "station") + "."
	case station && apart:
		return fmt.Sprintf("Against %s, the receiver's tuning is %s, and its sample clock is %s.",
			stationName(s), crystalError.of(crystal.AtReceiver(*s.CFOPPM)), crystalError.of(crystal.AtReceiver(*s.SFOPPM)))
	case station && known(s.ReceiverPPM):
		return fmt.Sprintf("Against %s, the receiver's crystal is %s.", stationName(s), crystalError.of(*s.ReceiverPPM))
	case station && known(s.SFOPPM):
		return fmt.Sprintf("Against %s, the receiver's sample clock is %s.", stationName(s), crystalError.of(crystal.AtReceiver(*s.SFOPPM)))
	case apart:
		return fmt.Sprintf("The transmitter's carrier is %s, and its sample clock is %s.",
			againstReceiver.of(*s.CFOPPM), againstReceiver.of(*s.SFOPPM))
	case command.Warned(s, "one_radio"):
		return "One radio is both ends, so these offsets say nothing of its oscillator."
	case known(s.CFOPPM) && known(s.ReceiverPPM):
		// The carrier alone would include the synthesizers' steps.
		return fmt.Sprintf("The transmitter's oscillator is %s.", againstReceiver.of(crystal.AtReceiver(*s.ReceiverPPM)))
	case known(s.CFOPPM):
		return fmt.Sprintf("The transmitter's oscillator is %s.", againstReceiver.of(*s.CFOPPM))
	case known(s.SFOPPM):
		return fmt.Sprintf("The transmitter's sample clock is %s.", againstReceiver.of(*s.SFOPPM))
	case known(s.CFOHz):
		return fmt.Sprintf("The carrier is %s.", againstTuning.of(*s.CFOHz))
	case s.Reference == analysis.Aligned:
		return "Each block was estimated alone; blocks.jsonl has the estimates and their bounds."
	case len(s.Curves) > 0:
		return curvesSentence(s.Curves)
	case len(s.Radios) == 0:
		return "No offset was measured."
	}
	return ""
}

func againstStations(s *summary.Summary) bool {
	return len(s.Signals) > 0 || signals.SpecOf(s.Reference).IsStation()
}

func stationName(s *summary.Summary) string {
	if len(s.Signals) > 0 {
		return s.Correction.Reference
	}
	name := signals.SpecOf(s.Reference).Station(s.CellID)
	if s.Duplex != "" {
		name += " (" + s.Duplex + ")"
	}
	return name
}
