package correction

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/measure/summary"
)

const freqHz, rateHz = 1_500_000_000, 2_000_000

// tune gives the frequency and rate that a tool would set on a perfect crystal,
// in the tool's own number types.
func tune(t *testing.T, s summary.ToolSetting) (freq, rate float64) {
	t.Helper()
	var whole int32
	var factor float64
	scans := func(format string, into any) bool {
		_, err := fmt.Sscanf(s.Argument+"\n", format+"\n", into)
		return err == nil
	}
	switch {
	case s.Tool == "hackrf_transfer" && scans("-C %d", &whole):
		k := 1_000_000 - uint32(whole)
		return float64(freqHz * int64(k) / 1_000_000), math.Round(rateHz * float64(k) / 1e6)
	case s.Tool == "rtl_sdr" && scans("-p %d", &whole), s.Tool == "SoapySDR (rtlsdr)" && scans("CORR=%d", &whole):
		assumedCrystalHz := math.Floor(28.8e6 * (1 + float64(whole)/1e6))
		register := int16(-float64(whole)*(1<<24)/1e6) << 2 >> 2
		return freqHz * 28.8e6 / assumedCrystalHz, rateHz * (1 + float64(register)/(1<<24))
	case s.Tool == "any program" && scans("multiply frequency and rate by %f", &factor):
		return freqHz * factor, rateHz * factor
	}
	t.Fatalf("%s does not take %q", s.Tool, s.Argument)
	return 0, 0
}

func TestSettingsCancelTheError(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		txPPM, rxPPM := 400*rng.Float64()-200, 400*rng.Float64()-200
		tx, rx := 1+txPPM*1e-6, 1+rxPPM*1e-6
		measured := summary.Measurement{Value: (rx/tx - 1) * 1e6}
		for _, want := range []struct {
			end, radio            string
			referencePPM, crystal float64
			tools                 int
		}{
			{"tx", "receiver", txPPM, rx, 4},
			{"rx", "transmitter", rxPPM, tx, 2},
			{"", "receiver", 77, rx / tx, 4},
		} {
			c := For(measured, want.end, want.referencePPM, "", 0)
			if c.Radio != want.radio || c.Absolute != (want.end != "") || c.Absolute != (c.ReferencePPM != nil) ||
				len(c.Tools) != want.tools || math.Abs(c.ErrorPPM.Value-(want.crystal-1)*1e6) > 1e-8 {
				t.Fatalf("tx %g, rx %g, reference %q: %+v", txPPM, rxPPM, want.end, c)
			}
			for _, s := range c.Tools {
				freq, rate := tune(t, s)
				carrierPPM, clockPPM := (freq*want.crystal/freqHz-1)*1e6, (rate*want.crystal/rateHz-1)*1e6
				if math.Abs(s.ResidualPPM) > 0.501 || math.Abs(carrierPPM-s.ResidualPPM) > 0.04 || math.Abs(clockPPM-s.ResidualPPM) > 0.25 {
					t.Fatalf("%+v leaves %g ppm on the carrier and %g on the clock", s, carrierPPM, clockPPM)
				}
			}
		}
	}
}

// What hackrf_transfer 2022.09.1 asked a radio for, given -f 2430000000 -s 8000000.
func TestModelOfHackRFTransfer(t *testing.T) {
	for argument, want := range map[string][2]float64{"-C 12": {2429970840, 7999904}, "-C -200": {2430486000, 8001600}} {
		freq, rate := tune(t, summary.ToolSetting{Tool: "hackrf_transfer", Argument: argument})
		if math.Abs(freq*2430e6/freqHz-want[0]) > 1e-3 || rate*8e6/rateHz != want[1] {
			t.Errorf("%s: the model gives %g Hz, %g S/s", argument, freq, rate)
		}
	}
}

func TestBeyondTheRTLSDRsRange(t *testing.T) {
	for _, ppm := range []float64{600, -600} {
		s := For(summary.Measurement{Value: ppm}, "", 0, "", 0).Tools[1]
		_, rate := tune(t, s)
		left := (rate*(1+ppm*1e-6)/rateHz - 1) * 1e6
		if math.Abs(math.Abs(left)-112) > 0.5 || math.Abs(left-s.ResidualPPM) > 0.5 || s.Note == "whole ppm only" {
			t.Errorf("%+v leaves %g ppm on the clock", s, left)
		}
	}
}

func TestUncertaintyIncludesTheReference(t *testing.T) {
	for _, end := range []string{"tx", "rx"} {
		c := For(summary.Measurement{Value: 20, Std: 0.03, CRLBStd: new(0.01)}, end, 1, "LTE cell 253", 0.04)
		if math.Abs(c.ErrorPPM.Std-0.05) > 1e-5 || math.Abs(*c.ErrorPPM.CRLBStd-0.01) > 1e-5 || c.Reference != "LTE cell 253" {
			t.Errorf("%s: %+v", end, c)
		}
	}
}

func TestASettingHasNoMoreDigitsThanItsUncertainty(t *testing.T) {
	for std, want := range map[float64]string{1e-6: "0.999987433", 0.03: "0.99998743", 0.3: "0.9999874", 0.6: ""} {
		c := For(summary.Measurement{Value: 12.5671, Std: std}, "", 0, "", 0)
		if want == "" && (len(c.Tools) > 0 || c.Tools == nil || c.Note == "") || want != "" && !strings.HasSuffix(c.Tools[3].Argument, " "+want) {
			t.Errorf("± %g ppm: %+v", std, c)
		}
	}
}

func TestAWithheldSettingBlamesWhatIsUncertain(t *testing.T) {
	for cure, c := range map[string]*summary.Correction{
		"for longer":       For(summary.Measurement{Std: 1}, "tx", 0, "", 0.1),
		"reference itself": For(summary.Measurement{Std: 0.01}, "tx", 0, "", 1),
	} {
		if len(c.Tools) > 0 || !strings.Contains(c.Note, cure) {
			t.Errorf("%s: %+v", cure, c)
		}
	}
}
