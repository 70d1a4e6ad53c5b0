// Package streamtest has what tests need to feed a stream.
package streamtest

import (
	"io"

	"github.com/hiltest/hiltest/internal/dsp/stream"
)

// Pieces is a stream.Source over samples that are already in memory.
type Pieces []stream.Piece

// Next implements stream.Source.
func (p *Pieces) Next() (stream.Piece, error) {
	if len(*p) == 0 {
		return stream.Piece{}, io.EOF
	}
	next := (*p)[0]
	*p = (*p)[1:]
	return next, nil
}
