// Package stream gives the measuring stages random access to a bounded stretch
// of an endless run of samples, whether from a file or from a radio.
package stream

import "github.com/hiltest/hiltest/internal/dsp/vec"

// Samples is a run of samples in whatever form they arrived. Keeping them raw
// until they are needed lets each core convert its own share, in its own cache.
type Samples interface {
	Len() int
	// Decode fills every channel of dst from sample from on. It is safe for
	// concurrent use.
	Decode(dst [][]complex64, from int)
}

// CS8 is Samples that may be stored as one channel of signed bytes, as in capture.Block.
type CS8 interface {
	WithCS8(from, n int, use func([]byte)) bool
}

// Foldable is Samples that can add up periods for less than it costs to decode them.
type Foldable interface {
	// Fold does for each channel what vec.Fold does, on count periods from sample
	// from on, with weights[channel][first:]. It reports false, having done
	// nothing, if that would save no work. It is safe for concurrent use.
	Fold(sums [][]complex64, from int, weights [][]vec.Weight, first, count int) bool
}

// A Piece is the next part of a stream.
type Piece struct {
	Samples
	// Gap and Lost mean what they do in radio.Received.
	Gap  bool
	Lost int64
	// Release, if not nil, hands the memory back to the source.
	Release func()
}

// A Source yields pieces in order, then io.EOF.
type Source interface {
	Next() (Piece, error)
}

// Floats is Samples that need no conversion, indexed [channel][sample].
type Floats [][]complex64

// NewFloats returns zeroed room for n samples a channel.
func NewFloats(channels, n int) Floats {
	f := make(Floats, channels)
	for c := range f {
		f[c] = make([]complex64, n)
	}
	return f
}

// Len returns the number of samples in each channel.
func (f Floats) Len() int { return len(f[0]) }

// Decode implements Samples.
func (f Floats) Decode(dst [][]complex64, from int) {
	for c := range dst {
		copy(dst[c], f[c][from:])
	}
}

// Slice returns samples from … to−1 of every channel, sharing their memory.
func (f Floats) Slice(from, to int) Floats {
	part := make(Floats, len(f))
	for c := range f {
		part[c] = f[c][from:to]
	}
	return part
}
