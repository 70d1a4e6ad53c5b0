package stream_test

import (
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
)

func TestPeekGivesTheLongestUnbrokenPartAndLosesNothing(t *testing.T) {
	piece := func(gap bool, x ...complex64) stream.Piece {
		return stream.Piece{Samples: stream.Floats{x, x}, Gap: gap}
	}
	l := stream.NewLookahead(&streamtest.Pieces{piece(false, 1, 2), piece(true, 3, 4), piece(false, 5, 6), piece(false, 7)}, 2)
	if got, err := l.Peek(5); err != nil || !slices.Equal(got, []complex64{3, 4, 5}) {
		t.Errorf("%v, %v", got, err)
	}
	if w := stream.NewWindow(l, 2); w.Fill(100) != 7 || len(w.Gaps(0, 7)) != 1 || w.Err() != nil {
		t.Errorf("%d samples and gaps %v follow", w.End(), w.Gaps(0, 7))
	}
}
