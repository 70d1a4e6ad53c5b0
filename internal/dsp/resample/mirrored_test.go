package resample

import (
	"math"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
)

func TestMirrorIsTheConvertedConjugate(t *testing.T) {
	const shiftHz, size, count = 300e3, 9001, 12
	for _, rates := range [][2]float64{{2e6, 2e6}, {2.4e6, 2e6}, {9e6, 1e6}} {
		var released int
		source := func(hz float64, sign complex64) stream.Source {
			var pieces streamtest.Pieces
			for i := range count {
				x := tone(hz, rates[0], int64(i*size), size)
				for n := range x[1] {
					x[1][n] *= sign
				}
				p := stream.Piece{Samples: x, Release: func() { clear(x[0]); released++ }}
				if i%5 == 2 {
					p.Gap, p.Lost = true, int64(i/5*777)
				}
				pieces = append(pieces, p)
			}
			return &pieces
		}
		direct := run(t, source(-310e3, 1), rates[0], rates[1], shiftHz).samples
		mirror := run(t, source(310e3, -1), rates[0], rates[1], shiftHz).samples

		released = 0
		m, err := NewMirrored(source(-310e3, 1), 2, rates[0], rates[1], shiftHz)
		if err != nil {
			t.Fatal(err)
		}
		w := stream.NewWindow(m, 2)
		got := stream.NewFloats(2, int(w.Fill(int64(direct.Len()/2))))
		w.View(func(s stream.Samples, _ int64) stream.Samples { return s.(WithMirror).Mirror }).Read(got, 0)
		if e := worst(got, mirror, 0); e > 1e-6 {
			t.Errorf("%v: the mirror is off by %g", rates, e)
		}
		m.EndMirror()
		got = stream.NewFloats(2, int(w.Fill(math.MaxInt64)))
		w.Read(got, 0)
		w.Discard(w.End())
		if got.Len() != direct.Len() || worst(got, direct, 0) > 0 || released != count {
			t.Errorf("%v: %d samples of %d, and %d releases of %d", rates, got.Len(), direct.Len(), released, count)
		}
	}
}
