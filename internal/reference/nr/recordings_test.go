package nr

import (
	"math"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/sim/recordings"
)

// The capture, from srsRAN's tests, holds one SSB of cell 500 in 10 ms.
func TestRealSSB(t *testing.T) {
	const rateHz, tunedHz = 46.08e6, 3502.8e6
	raw := recordings.Read(t, "nr_srsran_n78.cf32")
	x := make([]complex64, len(raw)/8)
	vec.FromFloat32(x, raw)
	signal := Signal{SpacingHz: 30e3}

	const asideHz = 1.234e6
	found := scan(signal, dwellOf(signal, window(t, signal, rateHz, highHz-asideHz-tunedHz, x)))
	if len(found) != 1 || found[0].ID != 500 || math.Abs(found[0].CFOHz-asideHz) > 500 {
		t.Errorf("found %+v", found)
	}

	var results [2]measured
	for i, carrierHz := range []float64{highHz, 0} {
		m, err := drive(signal, window(t, signal, rateHz, highHz-tunedHz, x), carrierHz, 100)
		if err != nil || m.Mean == nil {
			t.Fatalf("%+v, %v", m, err)
		}
		results[i] = m
	}
	pilots, prefixes := results[0].cfoHz, results[1].cfoHz
	if pilots.Std >= prefixes.Std || math.Abs(pilots.Value-prefixes.Value) > 3*prefixes.Std {
		t.Errorf("the pilots give %+v, and the prefixes %+v", pilots, prefixes)
	}
}
