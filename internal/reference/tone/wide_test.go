package tone_test

import (
	"context"
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/hiltest/hiltest/measure"
)

// A tone with white phase noise and a spur, beside a DC offset and its own image.
func TestPhaseNoiseOfATone(t *testing.T) {
	const rateHz, phaseStd, spurHz, sideband = 250e3, 0.02, 3100, 0.01
	rng := rand.New(rand.NewPCG(1, 2))
	samples := make([]complex64, rateHz)
	for i := range samples {
		turn := 2 * math.Pi * float64(i) / rateHz
		y := cmplx.Rect(0.3, 21234*turn+phaseStd*rng.NormFloat64()+2*sideband*math.Sin(spurHz*turn))
		samples[i] = complex64(y + 0.02*cmplx.Conj(y) + 0.05 + 0.001*complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	raw, _ := binary.Append(nil, binary.LittleEndian, samples)
	path := filepath.Join(t.TempDir(), "tone.cf32")
	if err := os.WriteFile(path, raw, 0o666); err != nil {
		t.Fatal(err)
	}
	s, err := measure.File(context.Background(), path, measure.Options{
		Reference: "tone", Characterize: true, SampleRateHz: rateHz, CenterFreqHz: 100e6 - 21e3, TxFreqHz: 100e6,
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, hz := range []float64{100, 1e3, 10e3, 50e3} {
		p, ok := s.PhaseNoiseAt(hz)
		if want := 10 * math.Log10(phaseStd*phaseStd/rateHz); !ok || p.AtFloor || math.Abs(p.DBcPerHz-want) > 1.5 {
			t.Errorf("at %g Hz got %+v, want %.1f", hz, p, want)
		}
	}
	if len(s.Spurs) != 1 || math.Abs(s.Spurs[0].OffsetHz-spurHz) > 2 || math.Abs(s.Spurs[0].DBc-20*math.Log10(sideband)) > 0.5 {
		t.Errorf("spurs %v", s.Spurs)
	}
}
