// Package limits judges a measurement against the [limits] that the user set.
package limits

import (
	"fmt"
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/measure/summary"
)

// Check gives a verdict for each limit that is set. A value on its limit
// passes; a quantity that was not measured fails.
func Check(l config.Limits, s *summary.Summary) []summary.Verdict {
	var snr *summary.Measurement
	if s.SNRdB != nil {
		snr = &summary.Measurement{Value: *s.SNRdB}
	}
	const longer = "measure a longer stretch of the training waveform"
	carrierCure := longer
	if s.CenterFreqHz == nil {
		carrierCure = "ppm needs the centre frequency; pass --freq"
	}
	atMost := func(value, limit float64) float64 { return limit - math.Abs(value) }
	atLeast := func(value, limit float64) float64 { return value - limit }

	var verdicts []summary.Verdict
	for _, r := range []rule{
		{"max_abs_cfo_ppm", "ppm", l.MaxAbsCFOPPM, s.CFOPPM, atMost, carrierCure},
		{"max_abs_sfo_ppm", "ppm", l.MaxAbsSFOPPM, s.SFOPPM, atMost, longer},
		{"max_abs_drift_ppm_per_s", "ppm/s", l.MaxAbsDriftPPMPerS, s.DriftPPMPerS, atMost, carrierCure},
		{"min_snr_db", "dB", l.MinSNRdB, snr, atLeast, longer},
	} {
		if r.limit != nil {
			verdicts = append(verdicts, r.judge())
		}
	}
	return verdicts
}

// Passed reports whether no limit failed.
func Passed(verdicts []summary.Verdict) bool {
	return !slices.ContainsFunc(verdicts, func(v summary.Verdict) bool { return !v.Pass })
}

type rule struct {
	key, unit string
	limit     *float64
	measured  *summary.Measurement
	margin    func(value, limit float64) float64 // negative outside the limit
	cure      string                             // for a quantity that was not measured
}

func (r rule) judge() summary.Verdict {
	v := summary.Verdict{Name: r.key, Limit: *r.limit, Unit: r.unit}
	m := r.measured
	if m == nil || math.IsNaN(m.Value) || math.IsInf(m.Value, 0) {
		v.Note = "not measured: " + r.cure + ", or remove this limit"
		return v
	}
	margin := r.margin(m.Value, v.Limit)
	v.Value, v.Pass = new(m.Value), margin >= 0
	if math.Abs(margin) < 2*m.Std {
		v.Note = fmt.Sprintf("within two standard errors (2 × %.2g %s) of the limit, so another run may differ; measure for longer", m.Std, r.unit)
	}
	return v
}
