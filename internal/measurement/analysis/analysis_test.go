package analysis

import (
	"io"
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

func TestEachLossIsListedOnce(t *testing.T) {
	const rate = 1000
	pieces := streamtest.Pieces{{Samples: stream.NewFloats(1, 2000)}}
	for _, lost := range []int64{50, 0, 0, 7} { // at 2000, 4000, 6000 and 8000
		pieces = append(pieces, stream.Piece{Samples: stream.NewFloats(1, 2000), Gap: true, Lost: lost})
	}
	m := &measurement{Input: Input{RateHz: rate, FirstSample: 100}, Outcome: &Outcome{}, rateHz: rate, window: stream.NewWindow(&pieces, 1)}
	m.window.Fill(math.MaxInt64)
	if _, err := pieces.Next(); err != io.EOF {
		t.Fatal(err)
	}
	// The first two were reported too, the second of them late. The third is the signal's own.
	m.setGaps([]summary.Gap{
		{Sample: 2005, Cause: summary.GapSamplesLost}, {Sample: 3700, Cause: summary.GapSamplesLost}, {Sample: 9000, Cause: summary.GapSignalLost},
	})
	want := []summary.Gap{
		{Sample: 2100, TimeS: 2, Lost: new(int64(50)), Cause: summary.GapSamplesLost},
		{Sample: 3800, TimeS: 3.75, Cause: summary.GapSamplesLost},
		{Sample: 6100, TimeS: 6.05, Cause: summary.GapSamplesLost},
		{Sample: 8100, TimeS: 8.05, Lost: new(int64(7)), Cause: summary.GapSamplesLost},
		{Sample: 9100, TimeS: 9.057, Cause: summary.GapSignalLost},
	}
	if !reflect.DeepEqual(m.Summary.Gaps, want) || !reflect.DeepEqual(codes(m), []string{"samples_lost", "signal_lost"}) {
		t.Errorf("gaps %+v with warnings %v", m.Summary.Gaps, codes(m))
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
