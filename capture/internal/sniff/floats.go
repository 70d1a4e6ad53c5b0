package sniff

import (
	"math"

	"github.com/hiltest/hiltest/capture/internal/pcm"
)

// floatEncoding returns the floats that data looks like. Single precision comes
// first: two of its numbers can pass for a double, but not the reverse.
func floatEncoding(data []byte) (pcm.Encoding, bool) {
	if len(data) < 1<<10 {
		return pcm.Encoding{}, false
	}
	for _, e := range []pcm.Encoding{pcm.Float32, pcm.Float64} {
		for _, e.BigEndian = range []bool{false, true} {
			// Integers that stay near half scale look like floats wherever one starts reading.
			if floatShare(data, e) > 0.97 && floatShare(data[2:], e) < 0.8 {
				return e, true
			}
		}
	}
	return pcm.Encoding{}, false
}

// floatShare returns how often I and Q have a magnitude that a signal could,
// or 0 unless both take both signs. Random bytes give 0.28 as singles.
func floatShare(data []byte, e pcm.Encoding) float64 {
	share := 1.0
	for part := range 2 {
		var nonzero, positive, negative int
		for at := part * e.Bytes; at+e.Bytes <= len(data); at += e.SampleBytes() {
			x := e.Value(data[at:])
			if x != 0 {
				nonzero++
			}
			if x > 0x1p-40 && x < 0x1p32 {
				positive++
			} else if x < -0x1p-40 && x > -0x1p32 {
				negative++
			}
		}
		if min(positive, negative) < max(8, nonzero/20) {
			return 0
		}
		share = min(share, float64(positive+negative)/float64(nonzero))
	}
	return share
}

// tame reports whether floats e deserve belief although data looks like fits.
// Singles with a DC offset or a few NaN can fail as singles and pass as doubles;
// doubles read as singles have wild halves, or halves that are all zero.
func tame(data []byte, e, fits pcm.Encoding) bool {
	if e.Bytes > fits.Bytes || e.BigEndian != fits.BigEndian {
		return false
	}
	var octavesApart, samples float64
	for at := 0; at+e.SampleBytes() <= len(data); at += e.SampleBytes() {
		x := e.Sample(data[at:])
		_, i := math.Frexp(real(x))
		_, q := math.Frexp(imag(x))
		octavesApart += math.Abs(float64(i - q))
		samples++
	}
	return octavesApart < 8*samples && realOnly(data, e, e.SampleBytes()) == ""
}

// wildFloats reports the mark of integers read as floats: small positive ones
// become tiny, and small negative ones huge or NaN. NaN alone proves nothing.
func wildFloats(data []byte, e pcm.Encoding) bool {
	var nonzero, tiny, huge int
	for at := 0; at+e.Bytes <= len(data); at += e.Bytes {
		x := math.Abs(e.Value(data[at:]))
		if x == 0 {
			continue
		}
		nonzero++
		if x < 0x1p-100 {
			tiny++
		} else if !(x < pcm.Huge) {
			huge++
		}
	}
	return nonzero >= minSamples && (20*min(tiny, huge) > nonzero || 20*tiny > 19*nonzero)
}
