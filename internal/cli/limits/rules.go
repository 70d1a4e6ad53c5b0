package limits

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	longer     = "measure a longer stretch of the training waveform"
	oneStation = "use `hiltest characterize` on one station, with its --reference and --freq"
)

func exact(value *float64) *summary.Measurement {
	if value == nil {
		return nil
	}
	return &summary.Measurement{Value: *value}
}

func offsetRules(l config.Limits, s *summary.Summary) []rule {
	carrierCure := longer
	if s.CenterFreqHz == nil {
		carrierCure = "ppm needs the centre frequency; pass --freq"
	}
	driftCure, cure := carrierCure, longer
	if len(s.Signals) > 0 {
		// A calibration has no one stream to follow.
		driftCure, cure = oneStation, oneStation
	}
	return []rule{
		{key: "max_abs_cfo_ppm", unit: "ppm", limit: l.MaxAbsCFOPPM, measured: s.CFOPPM, margin: within, cure: carrierCure},
		{key: "max_abs_sfo_ppm", unit: "ppm", limit: l.MaxAbsSFOPPM, measured: s.SFOPPM, margin: within, cure: cure},
		{key: "max_abs_drift_ppm_per_s", unit: "ppm/s", limit: l.MaxAbsDriftPPMPerS, measured: s.DriftPPMPerS, margin: within, cure: driftCure},
		{key: "min_snr_db", unit: "dB", limit: l.MinSNRdB, measured: exact(s.SNRdB), margin: atLeast, cure: cure},
	}
}

func frontEndRules(l config.Limits, s *summary.Summary) []rule {
	found, cure := cmp.Or(s.Impairments, &summary.Impairments{}), "it takes a capture of the training waveform, with a good SNR"
	if found.BothEnds != nil {
		cure = "the carrier offset is too small to tell the two radios' flaws apart; tune them a few kilohertz apart"
	}
	flaw := func(key, unit string, limit *float64, f *summary.Flaw) rule {
		r := rule{key: key, unit: unit, limit: limit, margin: atMost, cure: cure}
		if f != nil {
			r.measured, r.upperBound = &f.Measurement, f.UpperBound
		}
		return r
	}
	return []rule{
		flaw("max_rx_image_db", "dB", l.MaxRxImageDB, found.RxImageDB),
		flaw("max_rx_dc_dbfs", "dBFS", l.MaxRxDCdBFS, found.RxDCdBFS),
		flaw("max_tx_image_db", "dB", l.MaxTxImageDB, found.TxImageDB),
		flaw("max_lo_leakage_dbc", "dBc", l.MaxLOLeakageDBC, found.LOLeakageDBC),
		flaw("max_evm_db", "dB", l.MaxEVMdB, found.EVMdB),
		flaw("max_flatness_db", "dB", l.MaxFlatnessDB, found.FlatnessDB),
	}
}

func oscillatorRules(l config.Limits, s *summary.Summary) []rule {
	const characterize = "use `hiltest characterize`, for long enough and with a centre frequency"
	spur := rule{key: "max_spur_dbc", unit: "dBc", limit: l.MaxSpurDBC, margin: atMost, cure: "use `hiltest characterize` on the training waveform or a tone"}
	spur.absent = s.Spurs != nil && len(s.Spurs) == 0
	if len(s.Spurs) > 0 {
		spur.measured = exact(new(slices.MaxFunc(s.Spurs, func(a, b summary.Spur) int { return cmp.Compare(a.DBc, b.DBc) }).DBc))
	}
	phase := rule{key: "max_phase_error_deg", unit: "°", limit: l.MaxPhaseErrorDeg, margin: atMost, cure: characterize}
	if e := s.PhaseError; e != nil {
		phase.measured, phase.upperBound = exact(cmp.Or(e.RMSDeg, &e.FloorRMSDeg)), e.RMSDeg == nil
	}
	rules := []rule{spur, phase}

	for _, limit := range l.MaxPhaseNoise {
		r := rule{key: fmt.Sprintf("max_phase_noise at %.12g Hz", limit.OffsetHz), unit: "dBc/Hz", limit: &limit.DBcPerHz, margin: atMost, cure: characterize}
		if p, ok := s.PhaseNoiseAt(float64(limit.OffsetHz)); ok {
			r.measured, r.upperBound = &summary.Measurement{Value: p.DBcPerHz, Std: p.StdDB}, p.AtFloor
		} else if n := len(s.PhaseNoise); n > 0 {
			r.cure = fmt.Sprintf("the curve runs from %.3g to %.3g Hz; a longer run reaches lower, and a higher rate higher", s.PhaseNoise[0].OffsetHz, s.PhaseNoise[n-1].OffsetHz)
		}
		rules = append(rules, r)
	}
	for _, limit := range l.MaxADev {
		r := rule{key: fmt.Sprintf("max_adev at %g s", limit.TauS), limit: &limit.ADev, margin: atMost, cure: characterize}
		if adev, atFloor, ok := s.ADevAt(float64(limit.TauS)); ok {
			r.measured, r.upperBound = exact(&adev), atFloor
		} else if n := len(s.Allan); n > 0 {
			r.cure = fmt.Sprintf("the curve runs from %.3g to %.3g s; measure for about ten times τ", s.Allan[0].TauS, s.Allan[n-1].TauS)
		}
		rules = append(rules, r)
	}
	return rules
}
