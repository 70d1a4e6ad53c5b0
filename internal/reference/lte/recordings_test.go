package lte

import (
	"cmp"
	"errors"
	"math"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/sim/recordings"
	"github.com/hiltest/hiltest/measure/summary"
)

// A measured is all that one pass gives.
type measured struct {
	reference.Outcome
	offset.Estimate
	observations []offset.Observation
}

func measure(source stream.Source, channels int, c reference.Config) (m measured, err error) {
	recorder := offset.NewRecorder(offset.Options{})
	window := stream.NewWindow(source, channels)
	c.RateHz, c.MaxOffsetPPM = rateHz, cmp.Or(c.MaxOffsetPPM, 100)
	m.Outcome, err = reference.Drive(Signal{}, window, c, func(o offset.Observation) {
		recorder.Add(o)
		m.observations = append(m.observations, o)
	})
	if err == nil {
		m.Estimate, err = recorder.Finish(float64(window.End())/rateHz, 0)
	}
	if err == nil {
		m.Widen(&m.CFOHz, m.SFOPPM)
	}
	return m, err
}

// pieces cuts channels into a source, so that discarding too much shows.
func pieces(channels ...[]complex64) *streamtest.Pieces {
	var p streamtest.Pieces
	x := stream.Floats(channels)
	for at := 0; at < x.Len(); at += 1000 {
		p = append(p, stream.Piece{Samples: x.Slice(at, min(at+1000, x.Len()))})
	}
	return &p
}

// recording reads 8-bit samples from a real receiver, which are not part of
// the project.
func recording(t testing.TB, name string, signed bool) []complex64 {
	data := recordings.Read(t, name)
	level := func(b byte) float32 {
		if signed {
			return float32(int8(b)) / 128
		}
		return (float32(b) - 127.5) / 128
	}
	x := make([]complex64, len(data)/2)
	for i := range x {
		x[i] = complex(level(data[2*i]), level(data[2*i+1]))
	}
	return x
}

func TestRealCells(t *testing.T) {
	for _, c := range []struct {
		file, duplex              string
		mhz                       float64
		id                        int
		cfoPPM, sfoPPM, tolerance float64
	}{
		{"f2360_s1.92_bw1.2_1s_hackrf.bin", "TDD", 2360, 30, 12.8, 12.82, 0.1},
		{"f1890_s1.92_g0_1s_rtlsdr.bin", "TDD", 1890, 253, -21.8, -21.69, 0.15},
		{"f806_s1.92_bw1.2_0.08s_rtlsdr.bin", "FDD", 806, 300, -61.51, -61.57, 1},
	} {
		t.Run(c.file, func(t *testing.T) {
			m, err := measure(pieces(recording(t, c.file, false)), 1, reference.Config{CarrierHz: c.mhz * 1e6})
			if err != nil {
				t.Fatal(err)
			}
			cfo := summary.Measurement{Value: m.CFOHz.Value / c.mhz, Std: m.CFOHz.Std / c.mhz}
			t.Logf("%+v: carrier %.5f ± %.5f ppm, clock %.4f ± %.4f ppm, SNR %.1f dB",
				m.Outcome, cfo.Value, cfo.Std, m.SFOPPM.Value, m.SFOPPM.Std, m.SNRdB)
			if *m.CellID != c.id || m.Duplex != c.duplex || m.Inverted || len(m.Gaps)+len(m.Warnings) > 0 {
				t.Errorf("want %s cell %d and no complaint", c.duplex, c.id)
			}
			if math.Abs(cfo.Value-c.cfoPPM) > 0.15 || math.Abs(m.SFOPPM.Value-c.sfoPPM) > c.tolerance {
				t.Errorf("want %g and %g ppm", c.cfoPPM, c.sfoPPM)
			}
		})
	}
}

func TestRealNoise(t *testing.T) {
	for _, signed := range []bool{false, true} {
		x := recording(t, "f2646_s1.92_noise_hackrf.bin", signed)
		if m, err := measure(pieces(x), 1, reference.Config{CarrierHz: 2646e6}); !errors.Is(err, fault.ErrNoSignal) {
			t.Errorf("signed %v: got %+v, %v", signed, m.Outcome, err)
		}
	}
}
