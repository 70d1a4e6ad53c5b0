package report

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/hiltest/hiltest/measure/summary"
)

var update = flag.Bool("update", false, "rewrite the expected text in testdata")

func textOf(t testing.TB, s *summary.Summary) string {
	t.Helper()
	var b strings.Builder
	if err := Text(&b, s); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestText(t *testing.T) {
	for name, fixture := range fixtures {
		got, path := textOf(t, fixture().Summary), filepath.Join("testdata", name+".txt")
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if got != strings.ReplaceAll(string(want), "\r\n", "\n") {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, want)
		}
		for line := range strings.SplitSeq(got, "\n") {
			if utf8.RuneCountInString(line) > 80 {
				t.Errorf("%s: over 80 columns: %s", name, line)
			}
		}
	}
}

func TestAnswer(t *testing.T) {
	m := func(value, std float64) *summary.Measurement { return &summary.Measurement{Value: value, Std: std} }
	disagree := []summary.Warning{{Code: "clocks_disagree"}}
	for want, s := range map[string]summary.Summary{
		"oscillator is 11.75 ppm faster than the receiver's.": {CFOPPM: m(11.75005, 4e-8), SFOPPM: m(-3, 9)},
		"oscillator is 12 ppm slower":                         {CFOPPM: m(-12, 0)},
		"oscillator is 31.4 ppm slower":                       {CFOPPM: m(-31.4159, 2)},
		"oscillator is no different":                          {CFOPPM: m(2.9e-8, 1e-8)},
		"within the uncertainty.":                             {CFOPPM: m(0, 0)},
		"sample clock is 2.000 ppm slower":                    {CFOHz: m(100, 1), SFOPPM: m(-2, 1e-4)},
		"carrier is 35210 Hz below the receiver's tuning.":    {CFOHz: m(-35211.4, 152)},
		"From 10 to 20 dB SNR, ML refined stays within 3.1 dB": {Curves: []summary.CurvePoint{
			{Algorithm: "ml", Refine: true, SNRdB: 0, MSEEpsilon: 100, CRLBEpsilon: 1, MSEEta: 1, CRLBEta: 1},
			{Algorithm: "ml", Refine: true, SNRdB: 10, MSEEpsilon: 1.1, CRLBEpsilon: 1, MSEEta: 1, CRLBEta: 2},
			{Algorithm: "ml", Refine: true, SNRdB: 20, MSEEpsilon: 1, CRLBEpsilon: 1, MSEEta: 1, CRLBEta: 1},
			{Algorithm: "ml", SNRdB: 20, MSEEpsilon: 100, CRLBEpsilon: 1, MSEEta: 1, CRLBEta: 1},
		}},
		"No offset was measured.": {CFOPPM: m(math.NaN(), 1)},
		"carrier is 5.000 ppm faster than the receiver's, and its sample clock is 2.000 ppm slower": {
			CFOPPM: m(5, 1e-3), SFOPPM: m(-2, 1e-3), Warnings: disagree,
		},
		"LTE cell 7, the receiver's crystal is 5.000 ppm slow.": {
			Reference: "lte", CellID: new(7), CFOPPM: m(5, 1e-3), ReceiverPPM: m(-5, 1e-3),
		},
		"tuning is 5.000 ppm slow, and its sample clock is 2.000 ppm fast.": {
			Reference: "lte", CFOPPM: m(5, 1e-3), SFOPPM: m(-2, 1e-3), Warnings: disagree,
		},
	} {
		if got := answer(&s); !strings.Contains(got, want) {
			t.Errorf("got %q, want it to contain %q", got, want)
		}
	}
}

func TestVerdictNeverRoundsOntoItsLimit(t *testing.T) {
	for value, want := range map[float64]string{
		11.75005: "11.75 ppm", 20.000003: "20.000003 ppm", -19.99996: "-19.99996 ppm", 20: "20 ppm", math.Inf(1): "not measured",
	} {
		if got := verdictLine(summary.Verdict{Limit: 20, Value: &value, Unit: "ppm"}); got != want+", limit 20 ppm" {
			t.Errorf("%v: got %q", value, got)
		}
	}
}

func TestWarmUp(t *testing.T) {
	for want, atS := range map[string]*float64{"from the start": new(6e-6), "from 42 s on": new(42.0), "not settled": nil} {
		if got := warmUpLine(&summary.WarmUp{TolerancePPM: 0.05, SettledAtS: atS}); !strings.Contains(got, want) {
			t.Errorf("got %q, want it to contain %q", got, want)
		}
	}
}

func TestStatus(t *testing.T) {
	r := summary.Reading{TimeS: 12.5, CFOHz: 28552.62, CFOStdHz: 2.43, SFOPPM: new(11.7512), SFOStdPPM: new(0.21), SNRdB: 20.04}
	for freqHz, want := range map[float64]string{
		2430e6: "12.5 s  carrier +11.7500 ppm  clock +11.75 ppm  SNR 20.0 dB",
		0:      "12.5 s  carrier +28552.6 Hz  clock +11.75 ppm  SNR 20.0 dB",
	} {
		if got := Status(r, freqHz); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	r.SFOPPM, r.SFOStdPPM = nil, nil
	if got, want := Status(r, 0), "12.5 s  carrier +28552.6 Hz  SNR 20.0 dB"; got != want {
		t.Errorf("without a clock: got %q, want %q", got, want)
	}
}
