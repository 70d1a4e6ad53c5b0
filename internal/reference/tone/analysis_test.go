package tone

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
)

// The receiver is tuned 5 kHz below the tone, so its DC lies within the range.
func TestASummaryHasTheCarrierAndNoClock(t *testing.T) {
	x, _ := scene{hz: 5000 + 1234.5, dc: 2}.receive()
	source := pieces(x)
	in := analysis.Input{Channels: 1, Format: capture.CF32, RateHz: rateHz, TunedHz: 99.995e6, SentHz: 100e6}
	outcome, err := analysis.Measure(&source, in, analysis.Options{Signal: Signal{}, MaxOffsetPPM: 100, Stability: true, SettlePPM: 0.05})
	if err != nil {
		t.Fatal(err)
	}
	s := outcome.Summary
	if s.SFOPPM != nil || math.Abs(s.CFOPPM.Value-12.345) > 1e-3 || len(s.Allan) == 0 {
		t.Errorf("carrier %+v, clock %+v, %d Allan points", s.CFOPPM, s.SFOPPM, len(s.Allan))
	}
	if _, err := json.Marshal(s); err != nil { // which refuses NaN
		t.Error(err)
	}
}
