// Package crystal goes from the carrier's and the sample clock's offsets to that
// of the crystals behind them. A synthesizer with finite steps stands between the
// crystal and the carrier, and a divider between the crystal and the sample clock.
package crystal

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// Of a radio that is not known, the synthesizer may be a HackRF's, with steps
	// of 29 Hz at each end. Up to dongleMaxHz it may be an RTL-SDR's tuner, whose
	// steps grow with the frequency and reach 1.1 ppm.
	unknownTuningHz, dongleTuningPPM, dongleMaxHz = 14, 0.35, 2.2e9
	// Its divider may be an RTL-SDR's, whose step is 0.07 ppm at 2 MS/s and 0.1 at 3.2.
	unknownRatePPM = 0.05

	// The two offsets disagree beyond noiseSigmas of their noise, and stepSigmas of
	// the steps, which are bounded.
	noiseSigmas, stepSigmas = 5, 3.5
	// A difference of up to chanceSigmas is no sign of a step.
	chanceSigmas = 2
)

// Steps is what is known of the synthesizers and dividers of both ends together.
// The zero Steps knows nothing. It is part of the recording's format.
type Steps struct {
	// TuningErrorHz is what the synthesizers are known to add to the carrier offset.
	TuningErrorHz float64 `json:"tuning_error_hz,omitempty"`
	// TuningStdHz and RateStdPPM are the deviations of what else the known ones may add.
	TuningStdHz float64 `json:"tuning_std_hz"`
	RateStdPPM  float64 `json:"rate_std_ppm,omitempty"`
	// TuningKnown and RateKnown report that those cover both ends.
	TuningKnown bool `json:"tuning_known,omitempty"`
	RateKnown   bool `json:"rate_known,omitempty"`
}

// unknownTuningPPM returns the deviation of what an unknown synthesizer may add.
func (s Steps) unknownTuningPPM(carrierHz float64) float64 {
	if s.TuningKnown {
		return 0
	}
	ppm := unknownTuningHz / carrierHz * 1e6
	if carrierHz <= dongleMaxHz {
		return math.Hypot(ppm, dongleTuningPPM)
	}
	return ppm
}

func (s Steps) unknownRatePPM() float64 {
	if s.RateKnown {
		return 0
	}
	return unknownRatePPM
}

// tolerancePPM returns how far apart one crystal's carrier and sample clock can
// seem, where their difference has that standard error.
func (s Steps) tolerancePPM(carrierHz, stdPPM float64) float64 {
	return noiseSigmas*stdPPM + stepSigmas*math.Hypot(s.unknownTuningPPM(carrierHz), s.unknownRatePPM())
}

// An Offset is that of the transmitter's crystal against the receiver's.
type Offset struct {
	summary.Measurement
	// Split reports that no one crystal explains both offsets. The Measurement is
	// then the carrier's, with their difference as its uncertainty.
	Split bool
	// apartPPM is that difference, and tolerancePPM the most that one crystal explains.
	apartPPM, tolerancePPM float64
}

// Offset returns the better measure of the crystals. Either offset may be nil, but
// not both. Both are in ppm, and already allow for the steps that are known.
func (s Steps) Offset(carrier, clock *summary.Measurement, carrierHz float64) Offset {
	switch {
	case carrier == nil:
		return Offset{Measurement: widened(*clock, s.unknownRatePPM())}
	case clock == nil:
		return Offset{Measurement: widened(*carrier, s.unknownTuningPPM(carrierHz))}
	}
	std := math.Hypot(carrier.Std, clock.Std)
	o := Offset{apartPPM: math.Abs(carrier.Value - clock.Value), tolerancePPM: s.tolerancePPM(carrierHz, std)}
	if o.apartPPM > o.tolerancePPM {
		o.Measurement, o.Split = *carrier, true
		o.Std = o.apartPPM
		return o
	}
	// A step that nobody stated would show as a difference. What there is beyond
	// chance may be the divider's, as far as a divider's steps go.
	unexplained := math.Sqrt(max(0, o.apartPPM*o.apartPPM-chanceSigmas*chanceSigmas*std*std))
	o.Measurement = widened(*clock, min(unexplained, s.unknownRatePPM()))
	if byCarrier := widened(*carrier, s.unknownTuningPPM(carrierHz)); byCarrier.Std < o.Std {
		o.Measurement = byCarrier
	}
	return o
}

func widened(m summary.Measurement, by float64) summary.Measurement {
	m.Std = math.Hypot(m.Std, by)
	return m
}

// SplitCaveat says why a Split offset gets no setting.
const SplitCaveat = "The tuning and the sample clock are off by different amounts, so no one setting corrects both."

// SplitCode is the code of a Split offset's warning.
const SplitCode = "clocks_disagree"

// Warning is for a Split offset.
func (o Offset) Warning() summary.Warning {
	return summary.Warning{Code: SplitCode, Message: fmt.Sprintf("The carrier and the sample clock differ by %.3g ppm, where noise and the radios' steps explain %.2g. "+
		"There may be two oscillators, a frequency converter, or a ppm correction on only one of them; or the frequency or rate given is not the one used. "+
		"Go by the two offsets: the receiver's error is only the carrier's, with their difference as its uncertainty.", o.apartPPM, o.tolerancePPM)}
}

// AtReceiver turns an offset d = tx/rx − 1, in ppm, into the receiver's error rx/tx − 1 = −d/(1 + d), and back.
func AtReceiver(d summary.Measurement) summary.Measurement {
	by := 1 / (1 + d.Value*1e-6)
	r := summary.Measurement{Value: -d.Value * by, Std: d.Std * by}
	if d.CRLBStd != nil {
		r.CRLBStd = new(*d.CRLBStd * by)
	}
	return r
}
