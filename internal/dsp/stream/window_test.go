package stream_test

import (
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
)

// Each sample holds its own number, so any stretch read can be checked.
func TestWindowReadsAcrossAnyPieces(t *testing.T) {
	const total = 5000
	rng := rand.New(rand.NewPCG(1, 2))
	all := stream.NewFloats(2, total)
	for i := range total {
		all[0][i], all[1][i] = complex(float32(i), 0), complex(0, float32(i))
	}
	var pieces streamtest.Pieces
	var released, gaps int64
	for from := 0; from < total; {
		to := min(from+rng.IntN(90), total)
		p := stream.Piece{Samples: all.Slice(from, to), Gap: from > 0 && rng.IntN(9) == 0, Release: func() { released = int64(to) }}
		if pieces, from = append(pieces, p), to; p.Gap {
			gaps++
		}
	}
	w := stream.NewWindow(&pieces, 2)
	for at := int64(0); at < total; at += rng.Int64N(60) {
		w.Discard(at)
		got := stream.NewFloats(2, int(w.Fill(at+rng.Int64N(300))-at))
		w.Read(got, at)
		for i := range got.Len() {
			if n := float32(at) + float32(i); got[0][i] != complex(n, 0) || got[1][i] != complex(0, n) {
				t.Fatalf("sample %g reads %v, %v", n, got[0][i], got[1][i])
			}
		}
		if released > at || released < at-150 {
			t.Fatalf("at sample %d, those up to %d are released", at, released)
		}
	}
	if w.Fill(2*total) != total || w.Err() != nil || int64(len(w.Gaps(0, 2500))+len(w.Gaps(2500, total))) != gaps {
		t.Errorf("ends at %d with %v and %d gaps, want %d", w.End(), w.Err(), len(w.Gaps(0, total)), gaps)
	}
}
