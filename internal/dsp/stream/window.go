package stream

import (
	"errors"
	"io"
	"slices"
	"sort"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// A Gap is a loss of samples that the source reported just before sample At.
type Gap struct {
	At   int64
	Lost int64 // 0 where the number or the exact place is unknown
}

// A Window holds the part of a stream between the last Discard and the furthest
// Fill. Samples are numbered as delivered, from 0: lost ones take no number.
type Window struct {
	source   Source
	channels int
	held     []heldPiece
	end      int64
	gaps     []Gap
	err      error
}

type heldPiece struct {
	Piece
	start, end int64
}

// NewWindow returns an empty window on source.
func NewWindow(source Source, channels int) *Window {
	return &Window{source: source, channels: channels}
}

// Channels returns the number of receive channels.
func (w *Window) Channels() int { return w.channels }

// Fill reads until the window reaches end, and returns end, or the length of
// the stream if that is less.
func (w *Window) Fill(end int64) int64 {
	for w.end < end && w.err == nil {
		var p Piece
		if p, w.err = w.source.Next(); w.err != nil {
			break
		}
		if p.Gap {
			w.gaps = append(w.gaps, Gap{w.end, p.Lost})
		}
		w.held = append(w.held, heldPiece{p, w.end, w.end + int64(p.Len())})
		w.end += int64(p.Len())
	}
	return min(end, w.end)
}

// End returns the number of samples read from the source so far.
func (w *Window) End() int64 { return w.end }

// Read fills every channel of dst from sample at on; the window must hold them
// all. Calls may run concurrently with any method but Fill and Discard.
func (w *Window) Read(dst [][]complex64, at int64) {
	n := len(dst[0])
	if n == 0 {
		return
	}
	i := w.find(at)
	if p := &w.held[i]; at+int64(n) <= p.end {
		p.Decode(dst, int(at-p.start))
		return
	}
	for done := 0; done < n; i++ {
		p := &w.held[i]
		from := at + int64(done)
		take := min(n-done, int(p.end-from))
		p.Decode(Floats(dst).Slice(done, done+take), int(from-p.start))
		done += take
	}
}

// WithCS8 is capture.Block's method of that name, where one piece that has it
// holds all n samples. Calls may run concurrently, as those of Read.
func (w *Window) WithCS8(at int64, n int, use func([]byte)) bool {
	p := &w.held[w.find(at)]
	stored, ok := p.Samples.(CS8)
	return ok && at+int64(n) <= p.end && stored.WithCS8(int(at-p.start), n, use)
}

// Fold folds as many of count periods from sample at on as one Foldable piece
// will, and returns how many. Calls may run concurrently, as those of Read.
func (w *Window) Fold(sums [][]complex64, at int64, weights [][]vec.Weight, first, count int) int {
	p := &w.held[w.find(at)]
	count = min(count, int(p.end-at)/len(sums[0]))
	if f, ok := p.Samples.(Foldable); !ok || !f.Fold(sums, int(at-p.start), weights, first, count) {
		return 0
	}
	return count
}

// find returns the index of the piece that holds sample at.
func (w *Window) find(at int64) int {
	return sort.Search(len(w.held), func(i int) bool { return w.held[i].end > at })
}

// View returns a window on what w holds now, with each piece's samples replaced by
// what through makes of them and the number of the first. It is good until w's next Discard.
func (w *Window) View(through func(s Samples, start int64) Samples) *Window {
	view := &Window{channels: w.channels, end: w.end, err: io.EOF}
	for _, p := range w.held {
		view.held = append(view.held, heldPiece{Piece{Samples: through(p.Samples, p.start)}, p.start, p.end})
	}
	return view
}

// Discard lets go of the samples before sample before.
func (w *Window) Discard(before int64) {
	n := 0
	for ; n < len(w.held) && w.held[n].end <= before; n++ {
		if release := w.held[n].Release; release != nil {
			release()
		}
	}
	w.held = slices.Delete(w.held, 0, n)
}

// Gaps returns the reported gaps with from < At ≤ to, of those filled so far.
func (w *Window) Gaps(from, to int64) []Gap {
	after := func(at int64) int {
		return sort.Search(len(w.gaps), func(i int) bool { return w.gaps[i].At > at })
	}
	return w.gaps[after(from):after(max(from, to))]
}

// ForgetGaps lets go of the reported gaps before sample before.
func (w *Window) ForgetGaps(before int64) {
	for len(w.gaps) > 0 && w.gaps[0].At < before {
		w.gaps = w.gaps[1:]
	}
}

// Err returns the error that ended the stream, or nil if it has not ended or
// ended with io.EOF.
func (w *Window) Err() error {
	if errors.Is(w.err, io.EOF) {
		return nil
	}
	return w.err
}
