package analysis

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/measure/summary"
)

func codes(m *measurement) (list []string) {
	for _, w := range m.Summary.Warnings {
		list = append(list, w.Code)
	}
	return list
}

func TestLevelsAreJudgedByTheConverter(t *testing.T) {
	for name, c := range map[string]struct {
		format            capture.Format
		sigma, rail, step float64
		want              []string
	}{
		"healthy":               {capture.CS8, 0.2, 1, 1.0 / 128, nil},
		"at full scale":         {capture.CS8, 0.4, 1, 1.0 / 128, []string{"clipping"}},
		"faint":                 {capture.CS8, 0.006, 1, 1.0 / 128, []string{"low_level"}},
		"12 bits in 16":         {capture.CS16, 0.04, 1.0 / 16, 1.0 / 32768, []string{"clipping"}},
		"floats far above 1":    {capture.CF32, 300, 1e9, 1e-6, nil},
		"floats that were cut":  {capture.CF32, 0.5, 0.7, 1e-6, []string{"clipping"}},
		"floats, however small": {capture.CF32, 1e-5, 1, 1e-12, nil},
	} {
		rng := rand.New(rand.NewPCG(1, 2))
		value := func() float32 {
			return float32(min(max(math.Round(c.sigma*rng.NormFloat64()/c.step)*c.step, -c.rail), c.rail-c.step))
		}
		samples := stream.NewFloats(1, 50_000)
		for i := range samples[0] {
			samples[0][i] = complex(value(), value())
		}
		m := &measurement{Input: Input{Channels: 1, Format: c.format, RateHz: 1e6}, Outcome: &Outcome{}}
		m.levels = newMonitor(&streamtest.Pieces{{Samples: samples}}, m.Input, nil)
		if _, err := m.levels.Next(); err != nil {
			t.Fatal(err)
		}
		if m.warnOfLevels(); !reflect.DeepEqual(codes(m), c.want) {
			t.Errorf("%s: warnings %v, want %v", name, m.Summary.Warnings, c.want)
		}
	}
}

func TestReceiverErrorComesFromWhatCanBeTrusted(t *testing.T) {
	const freqHz = 1e9
	for name, c := range map[string]struct {
		carrierPPM, clockStd, tuningStdHz float64
		want, wantStd                     float64
		warnings                          []string
	}{
		"a sharp clock":           {10.02, 1e-4, 0, 10, 1e-4, nil},
		"a blunt clock":           {10.02, 0.5, 0, 10.02, 0.012, nil},
		"a known tuning step":     {10.02, 0.5, 8, 10.02, 0.008, nil},
		"more than a tuning step": {10.5, 1e-4, 8, 10.5, 0.5, []string{"clocks_disagree"}},
	} {
		m := &measurement{Input: Input{TunedHz: freqHz, TuningStdHz: c.tuningStdHz}, Outcome: &Outcome{}}
		m.Summary.SFOPPM = &summary.Measurement{Value: 10, Std: c.clockStd}
		m.setCarrier(summary.Measurement{Value: c.carrierPPM * 1e-6 * freqHz, Std: 1e-4})
		got, want := m.Summary.ReceiverPPM, (1/(1+c.want*1e-6)-1)*1e6
		if math.Abs(got.Value-want) > 1e-8 || math.Abs(got.Std/c.wantStd-1) > 1e-3 || !reflect.DeepEqual(codes(m), c.warnings) {
			t.Errorf("%s: %+v with %v, want %g ± %g", name, got, codes(m), want, c.wantStd)
		}
	}
}
