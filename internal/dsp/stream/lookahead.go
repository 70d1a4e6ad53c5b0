package stream

import (
	"errors"
	"io"
	"slices"
)

// A Lookahead is a Source whose start can be examined before it is read.
type Lookahead struct {
	source   Source
	channels int
	held     []Piece
	samples  int
	err      error // that ended source
}

// NewLookahead returns a Lookahead on source.
func NewLookahead(source Source, channels int) *Lookahead {
	return &Lookahead{source: source, channels: channels}
}

// Peek returns the longest part without a gap of the first channel's first n
// samples, and the error if any but the stream's end cut them short.
func (l *Lookahead) Peek(n int) ([]complex64, error) {
	for l.samples < n && l.err == nil {
		var p Piece
		if p, l.err = l.source.Next(); l.err == nil {
			l.held, l.samples = append(l.held, p), l.samples+p.Len()
		}
	}
	all := make([]complex64, min(n, l.samples))
	var longest []complex64
	view := make(Floats, l.channels)
	from, to := 0, 0
	for _, p := range l.held {
		if p.Gap {
			from = to
		}
		count := min(p.Len(), len(all)-to)
		if count == 0 {
			break
		}
		for c := range view {
			view[c] = slices.Grow(view[c][:0], count)[:count]
		}
		p.Decode(view, 0)
		if to += copy(all[to:], view[0]); to-from > len(longest) {
			longest = all[from:to]
		}
	}
	if errors.Is(l.err, io.EOF) {
		return longest, nil
	}
	return longest, l.err
}

// Next implements Source.
func (l *Lookahead) Next() (Piece, error) {
	if len(l.held) > 0 {
		p := l.held[0]
		l.held[0], l.held = Piece{}, l.held[1:]
		return p, nil
	}
	if l.err != nil {
		return Piece{}, l.err
	}
	return l.source.Next()
}
