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
	}
	unmeasured := &summary.Summary{SNRdB: new(math.Inf(1)), SFOPPM: &summary.Measurement{Value: math.NaN()}}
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
		{config.Limits{MaxAbsCFOPPM: new(15.0)}, unmeasured, "max_abs_cfo_ppm", "--freq", 0, false},
		{config.Limits{MaxAbsSFOPPM: new(15.0)}, unmeasured, "max_abs_sfo_ppm", "not measured", 0, false},
		{config.Limits{MinSNRdB: new(0.0)}, unmeasured, "min_snr_db", "not measured", 0, false},
	} {
		verdicts := Check(c.limits, c.s)
		if len(verdicts) != 1 {
			t.Fatalf("%s: got %+v", c.name, verdicts)
		}
		v := verdicts[0]
		if v.Name != c.name || v.Pass != c.pass || (v.Note == "") != (c.note == "") || !strings.Contains(v.Note, c.note) ||
			(v.Value == nil) != (c.s == unmeasured) || v.Value != nil && *v.Value != c.value {
			t.Errorf("got %+v, want %+v", v, c)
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
