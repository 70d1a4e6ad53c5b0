package analysis

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/clock/stability"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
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
func roundUp(x float64) float64 { return scalar.RoundUp(0.99 * x) }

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
	if s.SFOPPM != nil {
		s.SFOPPM.Std = math.Hypot(s.SFOPPM.Std, m.Steps.RateStdPPM)
	}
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

func scaled(x summary.Measurement, by float64) *summary.Measurement {
	x.Value, x.Std = x.Value*by, x.Std*math.Abs(by)
	if x.CRLBStd != nil {
		x.CRLBStd = new(*x.CRLBStd * math.Abs(by))
	}
	return &x
}
