package tone

import (
	"fmt"
	"math"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// rivalShare of the tone's power, 6 dB down, could be the one that the user meant.
	rivalShare = 0.25

	tuneBeside = "tune beside the tone, by about a tenth of the sample rate, and give the tone's own frequency as Options.TxFreqHz"
)

// An obstacle is what the search saw that may explain why no tone was followed.
type obstacle struct {
	// tone is the last that was found in range, and nearDC reports that DC set its step.
	tone           *choice
	nearDC, fitted bool
	// outside is the strongest line out of range.
	outside *line
	// dcInRange reports a peak at DC, where a tone could lie, and blindHz how far from DC.
	dcInRange bool
	blindHz   float64
}

func (o *obstacle) noteTone(c *choice, nearDC, fitted bool) {
	// A short dwell at the end says less than the whole ones before it.
	if o.tone == nil || c.dwell >= o.tone.dwell {
		o.tone, o.nearDC, o.fitted = c, nearDC, fitted
	}
}

func (o *obstacle) noteAbsence(t *tracker, lines []line, dcPower float64, dwell int64) {
	for _, l := range lines {
		if l.oneSided && (o.outside == nil || l.power > o.outside.power) {
			o.outside = &l
		}
	}
	if !o.dcInRange && math.Abs(t.dc) <= t.span && dcPower > minLineSNR*t.periodogram.floors()[0] {
		o.dcInRange, o.blindHz = true, dcBins*t.config.RateHz/float64(dwell)
	}
}

// Finish implements reference.Tracker.
func (t *tracker) Finish() (reference.Findings, error) {
	if t.observed == 0 {
		return reference.Findings{}, fault.Errorf(fault.ErrNoSignal, "%s", t.whyNone())
	}
	return reference.Findings{Blocks: t.observed, Warnings: t.warnings}, nil
}

// doubts returns the reasons why c may not be the user's tone.
func (t *tracker) doubts(c *choice) (warnings []summary.Warning) {
	for _, other := range c.others {
		if other.oneSided && math.Abs(other.freq) <= t.span && other.power > rivalShare*c.power {
			warnings = append(warnings, summary.Warning{Code: "several_tones", Message: fmt.Sprintf(
				"The strongest tone, at %+.0f Hz, was measured, but another at %+.0f Hz is only %.1f dB weaker. "+
					"If yours may be the other, raise its level, or narrow Options.MaxOffsetPPM.",
				t.hz(c.freq), t.hz(other.freq), 10*math.Log10(c.power/other.power))})
			break
		}
	}
	if math.Abs(t.dc) <= t.span && c.dcPower > c.power {
		warnings = append(warnings, summary.Warning{Code: "tone_near_dc", Message: fmt.Sprintf(
			"The tone at %+.0f Hz was measured. A stronger peak at the tuned frequency was taken for the receiver's DC offset, "+
				"and could hide your tone. To be sure, %s.", t.hz(c.freq), tuneBeside)})
	}
	return warnings
}

func (t *tracker) hz(freq float64) float64 { return freq * t.config.RateHz }

func (t *tracker) whyNone() string {
	o := t.obstacle
	switch {
	case t.window.End() < shortestDwell:
		return fmt.Sprintf("no tone can be found in %d samples, which are too few; record 100 ms or more", t.window.End())
	case o.tone != nil && o.nearDC:
		return fmt.Sprintf("a tone %.0f Hz from the tuned frequency cannot be told from the receiver's DC offset; %s",
			t.hz(distance(o.tone.freq, t.dc)), tuneBeside)
	case o.tone != nil && !o.fitted:
		return fmt.Sprintf("the tone at %+.0f Hz is too weak, or too near another, to follow in so few unbroken samples; "+
			"raise its level or record for longer", t.hz(o.tone.freq))
	case o.tone != nil:
		return fmt.Sprintf("the line at %+.0f Hz is too brief or unsteady to follow; "+
			"switch off the generator's modulation and sweep, and raise its level", t.hz(o.tone.freq))
	}
	why := fmt.Sprintf("no tone within ±%.3g kHz", t.hz(t.span)/1e3)
	if o.dcInRange {
		why += fmt.Sprintf(", unless within %.0f Hz of the tuned frequency, where it cannot be told from the receiver's DC offset; %s", o.blindHz, tuneBeside)
	} else {
		why += "; check that it is on and that Options.TxFreqHz is its frequency, the cable and the receive gain, " +
			"and for a file Options.SampleRateHz and Options.Format"
	}
	if o.outside != nil {
		why += fmt.Sprintf(". The strongest tone lies %+.4g kHz away, beyond Options.MaxOffsetPPM", t.hz(o.outside.freq)/1e3)
	}
	return why
}
