package analysis

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/measure/summary"
)

// setCarrier fills in the carrier and the receiver's error, after the sample clock.
func (m *measurement) setCarrier(cfoHz summary.Measurement) {
	s := &m.Summary
	cfoHz.Std = math.Hypot(cfoHz.Std, m.Steps.TuningStdHz)
	s.CFOHz = &cfoHz
	if m.CarrierHz() != 0 {
		s.CFOPPM = scaled(cfoHz, 1e6/m.CarrierHz())
	}
	if s.CFOPPM != nil || s.SFOPPM != nil {
		s.ReceiverPPM = new(crystal.AtReceiver(m.crystalOffset()))
	}
	if m.OneRadio {
		m.Caveat = "One radio is both ends, so the offset says nothing of its crystal."
		m.warn("one_radio", "One radio is both ends. Both run from its oscillator, so the offsets test the link and say nothing of that oscillator's error. "+
			"To measure that, use a second radio, or a station.")
	}
}

// crystalOffset returns the better measure of the crystals' offset.
func (m *measurement) crystalOffset() summary.Measurement {
	s := &m.Summary
	if m.ambiguous && s.CFOPPM != nil && s.SFOPPM != nil {
		// Only the clock vouches for the carrier.
		m.doubtCarrier(max(math.Abs(s.CFOPPM.Value-s.SFOPPM.Value), s.SFOPPM.Std))
		return m.Steps.Offset(nil, s.SFOPPM, 0).Measurement
	}
	if m.ambiguous && s.CFOPPM != nil {
		// Nothing does, so it may lie anywhere in the range that was searched.
		m.doubtCarrier(m.MaxOffsetPPM / math.Sqrt(3))
	}
	offset := m.Steps.Offset(s.CFOPPM, s.SFOPPM, m.CarrierHz())
	if offset.Split {
		m.Caveat, s.Warnings = crystal.SplitCaveat, append(s.Warnings, offset.Warning())
	}
	return offset.Measurement
}

// doubtCarrier raises the carrier's uncertainty, in both its units, to at least stdPPM.
func (m *measurement) doubtCarrier(stdPPM float64) {
	s := &m.Summary
	s.CFOPPM.Std = max(s.CFOPPM.Std, stdPPM)
	s.CFOHz.Std = s.CFOPPM.Std * 1e-6 * m.CarrierHz()
}
