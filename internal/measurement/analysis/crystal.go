package analysis

import (
	"fmt"
	"math"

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
		// If the transmitter runs at 1+d times the receiver, the receiver is off by 1/(1+d) − 1.
		d := m.crystalOffset()
		s.ReceiverPPM = scaled(d, -1/(1+d.Value*1e-6))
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
		s.CFOPPM.Std = max(s.CFOPPM.Std, math.Abs(s.CFOPPM.Value-s.SFOPPM.Value), s.SFOPPM.Std)
		s.CFOHz.Std = s.CFOPPM.Std * 1e-6 * m.CarrierHz()
		return m.Steps.Offset(nil, s.SFOPPM, 0).Measurement
	}
	offset := m.Steps.Offset(s.CFOPPM, s.SFOPPM, m.CarrierHz())
	if offset.Split {
		m.Caveat = "The tuning and the sample clock are off by different amounts, so no one setting corrects both."
		m.warn("clocks_disagree", fmt.Sprintf("The carrier and the sample clock differ by %.3g ppm, where noise and the radios' steps explain %.2g. "+
			"There may be two oscillators, a frequency converter, or a ppm correction on only one of them; or the frequency or rate given is not the one used. "+
			"Go by the two offsets: the receiver's error is only the carrier's, with their difference as its uncertainty.", offset.ApartPPM, offset.TolerancePPM))
	}
	return offset.Measurement
}
