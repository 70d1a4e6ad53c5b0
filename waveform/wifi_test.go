package waveform

import (
	"math/cmplx"
	"testing"
)

// The values are the symbol in the time domain, to three decimals, as
// github.com/jhshi/openofdm tabulates it in scripts/decode.py. One wrong sign
// among the pilots would move each by 2/64.
func TestWiFiLongTrainingMatchesPublishedSamples(t *testing.T) {
	period := WiFiLongTraining().Period()
	if len(period) != 1 || len(period[0]) != 96 {
		t.Fatalf("period is %d × %d samples, want 1 × 96", len(period), len(period[0]))
	}
	scale := 0.15625 / period[0][32]
	for n, want := range map[int]complex64{
		1: 0.012 - 0.098i, 2: 0.092 - 0.106i, 3: -0.092 - 0.115i, 4: -0.003 - 0.054i, 5: 0.075 + 0.074i,
		16: 0.062 + 0.062i, 33: -0.005 - 0.120i, 34: 0.040 - 0.111i, 35: 0.097 + 0.083i, 64: -0.156, 95: -0.005 + 0.120i,
	} {
		if got := period[0][n] * scale; cmplx.Abs(complex128(got-want)) > 1e-3 {
			t.Errorf("sample %d is %.3f, want %.3f", n, got, want)
		}
	}
}
