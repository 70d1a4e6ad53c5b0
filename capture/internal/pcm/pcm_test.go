package pcm

import (
	"math"
	"slices"
	"testing"
)

func TestScrubZeroesJustTheHugeSamples(t *testing.T) {
	const samples = 23
	zeroed := map[float32]int{math.Nextafter32(Huge, 0): 0, -1: 0, Huge: 1, -Huge: 1, float32(math.Inf(-1)): 1, float32(math.NaN()): 1}
	for _, e := range []Encoding{Float32, Float64, {Float, 4, true}, {Float, 8, true}} {
		for value, want := range zeroed {
			for part := range 2 * samples {
				data := make([]byte, samples*e.SampleBytes())
				e.Encode(data, slices.Repeat([]complex64{1 + 1i}, samples))
				e.put(data[part*e.Bytes:], value)
				got := e.Scrub(data)
				if left := e.Sample(data[part/2*e.SampleBytes():]); got != want || (left == 0) != (want == 1) {
					t.Errorf("%+v with %g as part %d: %d zeroed, leaving %v", e, value, part, got, left)
				}
			}
		}
	}
}
