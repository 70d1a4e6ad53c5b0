package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/clock/stability"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// assumedTuningStdHz stands for a synthesizer step that the radios do not
	// state. It is that of two HackRFs, whose step is 28.6 Hz.
	assumedTuningStdHz = 12
	disagreeSigmas     = 5
	// wholeShare is how much of the capture the measured span must cover to stand for it.
	wholeShare = 0.85

	// Unless the user sets their interval, there are about this many readings, up to one a second.
	readings         = 100
	longestIntervalS = 1
	unknownIntervalS = 0.1
)

func (m *measurement) newRecorder() *offset.Recorder {
	o := offset.Options{IntervalS: m.IntervalS, OnReading: m.OnReading}
	if o.IntervalS == 0 {
		o.IntervalS = unknownIntervalS
		if m.DurationS > 0 {
			o.IntervalS = min(roundUp(m.DurationS/readings), longestIntervalS)
		}
	}
	if m.Stability {
		o.AllanCarrierHz = m.CarrierHz()
	}
	return offset.NewRecorder(o)
}

// roundUp returns the next of 1, 2, 5, 10, … at or, within rounding, above x.
func roundUp(x float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(x)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*decade >= 0.99*x {
			return digit * decade
		}
	}
	return 10 * decade
}

// setOffsets fills in the whole-capture results.
func (m *measurement) setOffsets(e offset.Estimate) {
	s := &m.Summary
	s.MeasuredFromS, s.MeasuredToS = &e.FromS, &e.ToS
	// Under a drift, even a small missing part moves the mean.
	endS, drift := m.endS, e.CarrierDriftHzPerS
	if e.ToS-e.FromS < wholeShare*endS || math.Abs(drift.Value*(e.FromS+e.ToS-endS)/2) > 2*e.CFOHz.Std+drift.Std*endS {
		m.warn("partial_signal", fmt.Sprintf("The signal was followed only from %.3g to %.3g s of the %.3g s, and the result is the mean over that part. "+
			"If the transmitter should have been on throughout, check it, its cable and its gain.", e.FromS, e.ToS, endS))
	}
	s.SNRdB, s.SFOPPM, s.DriftPPMPerS, s.Allan = &e.SNRdB, e.SFOPPM, e.ClockDriftPPMPerS, e.Allan
	m.Plots.Series = e.Series
	m.setCarrier(e.CFOHz)
	if carrierHz := m.CarrierHz(); carrierHz != 0 {
		// Under strong phase noise the sample clock shows a drift more sharply.
		if drift := scaled(*e.CarrierDriftHzPerS, 1e6/carrierHz); s.DriftPPMPerS == nil || drift.Std < s.DriftPPMPerS.Std {
			s.DriftPPMPerS = drift
		}
	}
	if !m.Stability {
		return
	}
	s.WarmUp = stability.WarmUp(e.Series, m.CarrierHz(), m.SettlePPM)
	if m.CarrierHz() == 0 {
		m.warn("no_frequency", "Without the centre frequency the carrier has no ppm and no Allan deviation. Pass Options.CenterFreqHz.")
	}
}

// setCarrier fills in the carrier and the receiver's error, after the sample clock.
func (m *measurement) setCarrier(cfoHz summary.Measurement) {
	s := &m.Summary
	cfoHz.Std = math.Hypot(cfoHz.Std, m.TuningStdHz)
	s.CFOHz = &cfoHz
	if m.CarrierHz() != 0 {
		s.CFOPPM = scaled(cfoHz, 1e6/m.CarrierHz())
	}
	if best := m.oscillatorOffset(); best != nil {
		// If the transmitter runs at 1+d times the receiver, the receiver is off by 1/(1+d) − 1.
		s.ReceiverPPM = scaled(*best, -1/(1+best.Value*1e-6))
	}
}

// oscillatorOffset returns the better measure of the crystals' offset. The
// carrier is the more precise, but a synthesizer stands between it and the crystal.
func (m *measurement) oscillatorOffset() *summary.Measurement {
	s := &m.Summary
	if s.CFOPPM == nil {
		return s.SFOPPM
	}
	carrier, clock := *s.CFOPPM, s.SFOPPM
	if m.TuningStdHz == 0 {
		carrier.Std = math.Hypot(carrier.Std, assumedTuningStdHz/m.CarrierHz()*1e6)
	}
	if clock == nil {
		return &carrier
	}
	apart, std := math.Abs(carrier.Value-clock.Value), math.Hypot(carrier.Std, clock.Std)
	if m.ambiguous {
		// Only the clock vouches for the carrier.
		s.CFOPPM.Std = max(s.CFOPPM.Std, apart, clock.Std)
		s.CFOHz.Std = s.CFOPPM.Std * 1e-6 * m.CarrierHz()
		return clock
	}
	if apart > disagreeSigmas*std {
		m.warn("clocks_disagree", fmt.Sprintf("The carrier and the sample clock differ by %.3g ppm, where errors and tuning steps explain %.2g. "+
			"A radio may have separate oscillators, a coarse synthesizer or a ppm correction on only one of them, or the frequency or rate given "+
			"is not the one used. The receiver's error is taken from the carrier, with that difference as its uncertainty.", apart, disagreeSigmas*std))
		carrier.Std = apart
		return &carrier
	}
	if clock.Std < carrier.Std {
		return clock
	}
	return &carrier
}

func scaled(x summary.Measurement, by float64) *summary.Measurement {
	x.Value, x.Std = x.Value*by, x.Std*math.Abs(by)
	if x.CRLBStd != nil {
		x.CRLBStd = new(*x.CRLBStd * math.Abs(by))
	}
	return &x
}
