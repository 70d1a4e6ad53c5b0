package group

import (
	"io"
	"math"

	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
)

const (
	// Rates closer than sameRate differ as two crystals do, which package align allows for.
	sameRate = 1e-6
	// edgeSamples, of the lower rate, are more than the resampler disturbs at either end.
	edgeSamples = 32
)

func (c Config) converts() bool {
	return math.Abs(c.RateHz/c.SentRateHz-1) > sameRate || c.SentHz != c.TunedHz
}

// edge returns how many of the transmitter's samples asSent cuts from either end.
func (c Config) edge() int { return int(edgeSamples * max(c.SentRateHz/c.RateHz, 1)) }

// received returns how many of the receiver's samples asSent needs to give so many.
func (c Config) received(sent int) int {
	if !c.converts() {
		return sent
	}
	return int(math.Ceil(float64(sent+2*c.edge()+1) * c.RateHz / c.SentRateHz))
}

// asSent returns the receiver's samples at the transmitter's rate and tuning.
func (c Config) asSent(x stream.Floats) (stream.Floats, error) {
	if !c.converts() {
		return x, nil
	}
	source, err := resample.New(&once{x}, len(x), c.RateHz, c.SentRateHz, c.SentHz-c.TunedHz)
	if err != nil {
		return nil, fault.Mark(fault.ErrInvalid, err)
	}
	window := stream.NewWindow(source, len(x))
	converted := stream.NewFloats(len(x), int(float64(x.Len())*c.SentRateHz/c.RateHz)-2*c.edge())
	window.Fill(int64(c.edge() + converted.Len()))
	window.Read(converted, int64(c.edge()))
	return converted, window.Err()
}

// once is a source of one piece.
type once struct{ samples stream.Samples }

func (o *once) Next() (stream.Piece, error) {
	piece := stream.Piece{Samples: o.samples}
	if o.samples = nil; piece.Samples == nil {
		return piece, io.EOF
	}
	return piece, nil
}
