package analysis

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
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
		m.levels.catchUp()
		if m.warnOfLevels(); !reflect.DeepEqual(codes(m), c.want) {
			t.Errorf("%s: warnings %v, want %v", name, m.Summary.Warnings, c.want)
		}
	}
}

func TestLevelIsNotedBeforeAPieceIsHandedBack(t *testing.T) {
	const amplitude = 0.25
	var pieces streamtest.Pieces
	for range 3 {
		samples := stream.NewFloats(1, 5000)
		for i := range samples[0] {
			samples[0][i] = complex(amplitude*float32(1-i%2*2), 0)
		}
		pieces = append(pieces, stream.Piece{Samples: samples, Release: func() { clear(samples[0]) }})
	}
	levels := newMonitor(&pieces, Input{Channels: 1, RateHz: 1e6}, nil)
	window := stream.NewWindow(levels, 1)
	window.Fill(15_000)
	window.Discard(10_000)
	if levels.catchUp(); math.Abs(levels.rms()-amplitude) > 1e-9 {
		t.Errorf("rms %g, want %g", levels.rms(), amplitude)
	}
}
