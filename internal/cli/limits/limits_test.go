package limits

import (
	"math"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/measure/summary"
)

func TestCheck(t *testing.T) {
	measured := &summary.Summary{
		CenterFreqHz: new(2430e6),
		CFOPPM:       &summary.Measurement{Value: -12, Std: 0.1},
		SFOPPM:       &summary.Measurement{Value: 7, Std: 0.1},
		DriftPPMPerS: &summary.Measurement{Value: -0.02, Std: 0.001},
		SNRdB:        new(-3.0),
		Impairments: &summary.Impairments{
			RxImageDB: &summary.Flaw{Measurement: summary.Measurement{Value: -30, Std: 0.1}},
			TxImageDB: &summary.Flaw{Measurement: summary.Measurement{Value: -50}, UpperBound: true},
		},
		PhaseNoise: []summary.PhaseNoisePoint{{OffsetHz: 100, DBcPerHz: -60}, {OffsetHz: 1e4, DBcPerHz: -100}},
		Spurs:      []summary.Spur{{OffsetHz: 50, DBc: -55}, {OffsetHz: 100, DBc: -45}},
		Allan:      []summary.AllanPoint{{TauS: 1, ADev: 1e-9}},
	}
	unmeasured := &summary.Summary{SNRdB: new(math.Inf(1)), SFOPPM: &summary.Measurement{Value: math.NaN()}}
	calibrated := &summary.Summary{Signals: []summary.Signal{{Reference: "lte"}}}
	for _, c := range []struct {
		limits     config.Limits
		s          *summary.Summary
		name, note string
		value      float64
		pass       bool
	}{
		{config.Limits{MaxAbsCFOPPM: new(15.0)}, measured, "max_abs_cfo_ppm", "", -12, true},
		{config.Limits{MaxAbsCFOPPM: new(10.0)}, measured, "max_abs_cfo_ppm", "", -12, false},
		{config.Limits{MaxAbsCFOPPM: new(12.0)}, measured, "max_abs_cfo_ppm", "two standard errors", -12, true},
		{config.Limits{MaxAbsSFOPPM: new(6.85)}, measured, "max_abs_sfo_ppm", "two standard errors", 7, false},
		{config.Limits{MaxAbsSFOPPM: new(7.25)}, measured, "max_abs_sfo_ppm", "", 7, true},
		{config.Limits{MaxAbsDriftPPMPerS: new(0.0)}, measured, "max_abs_drift_ppm_per_s", "", -0.02, false},
		{config.Limits{MinSNRdB: new(2.0)}, measured, "min_snr_db", "", -3, false},
		{config.Limits{MinSNRdB: new(-4.0)}, measured, "min_snr_db", "", -3, true},
		{config.Limits{MaxRxImageDB: new(-25.0)}, measured, "max_rx_image_db", "", -30, true},
		{config.Limits{MaxRxImageDB: new(-35.0)}, measured, "max_rx_image_db", "", -30, false},
		{config.Limits{MaxTxImageDB: new(-40.0)}, measured, "max_tx_image_db", "upper bound", -50, true},
		{config.Limits{MaxTxImageDB: new(-60.0)}, measured, "max_tx_image_db", "raise the SNR", -50, false},
		{config.Limits{MaxSpurDBC: new(-50.0)}, measured, "max_spur_dbc", "", -45, false},
		{config.Limits{MaxPhaseNoise: []config.PhaseNoiseLimit{{OffsetHz: 1e3, DBcPerHz: -75}}}, measured, "max_phase_noise at 1000 Hz", "", -80, true},
		{config.Limits{MaxADev: []config.ADevLimit{{TauS: 1, ADev: 5e-10}}}, measured, "max_adev at 1 s", "", 1e-9, false},
		{config.Limits{MaxADev: []config.ADevLimit{{TauS: 1, ADev: 5e-10}}}, unmeasured, "max_adev at 1 s", "characterize", 0, false},
		{config.Limits{MaxSpurDBC: new(-50.0)}, unmeasured, "max_spur_dbc", "characterize", 0, false},
		{config.Limits{MaxEVMdB: new(-20.0)}, unmeasured, "max_evm_db", "training waveform", 0, false},
		{config.Limits{MaxAbsCFOPPM: new(15.0)}, unmeasured, "max_abs_cfo_ppm", "--freq", 0, false},
		{config.Limits{MaxAbsSFOPPM: new(15.0)}, unmeasured, "max_abs_sfo_ppm", "not measured", 0, false},
		{config.Limits{MinSNRdB: new(0.0)}, unmeasured, "min_snr_db", "not measured", 0, false},
		{config.Limits{MinSNRdB: new(0.0)}, calibrated, "min_snr_db", "one station", 0, false},
		{config.Limits{MaxAbsDriftPPMPerS: new(1.0)}, calibrated, "max_abs_drift_ppm_per_s", "one station", 0, false},
	} {
		verdicts := Check(c.limits, c.s)
		if len(verdicts) != 1 {
			t.Fatalf("%s: got %+v", c.name, verdicts)
		}
		v := verdicts[0]
		if v.Name != c.name || v.Pass != c.pass || (v.Note == "") != (c.note == "") || !strings.Contains(v.Note, c.note) ||
			(v.Value == nil) != (c.s != measured) || v.Value != nil && math.Abs(*v.Value-c.value) > 1e-12*math.Abs(c.value) {
			t.Errorf("got %+v, want %+v", v, c)
		}
	}
}

func TestNoSpurPassesOnlyIfOneCouldHaveBeenSeen(t *testing.T) {
	for want, spurs := range map[bool][]summary.Spur{true: {}, false: nil} {
		s := &summary.Summary{PhaseNoise: []summary.PhaseNoisePoint{{OffsetHz: 100}}, Spurs: spurs}
		if v := Check(config.Limits{MaxSpurDBC: new(-50.0)}, s)[0]; v.Pass != want || v.Value != nil {
			t.Errorf("spurs %#v: %+v", spurs, v)
		}
	}
}

func TestPassed(t *testing.T) {
	if none := Check(config.Limits{}, &summary.Summary{}); none != nil || !Passed(none) {
		t.Errorf("no limits gave %+v", none)
	}
	if !Passed([]summary.Verdict{{Pass: true}}) || Passed([]summary.Verdict{{Pass: true}, {}}) {
		t.Error("one failure must fail the run, and none must pass it")
	}
}
