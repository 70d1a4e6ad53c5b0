package burst

import (
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/tones"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// blockLen is the number of samples that are cleaned at a time: few enough that
// a spur keeps its frequency, and that a bad sample takes little with it.
const blockLen = 4096

const (
	// maxTones bounds the cost of a block, at one transform for each.
	maxTones = 8
	// A bin is a tone if it holds toneShare of a whole block's energy. That is 80
	// times the mean, which no signal that fills a fair part of the band reaches.
	toneShare = 0.02
	// DC is expected, and is in one known bin, so a fifth of that will do.
	dcShare = 0.004
)

// spurLimits says what to take out of a block of n samples. Fitting each block
// afresh follows spurs that drift, and unlike a notch filter delays nothing.
func spurLimits(n int) tones.Limits {
	scale := blockLen / float64(n)
	return tones.Limits{MaxTones: maxTones, ToneShare: scale * toneShare, DCShare: scale * dcShare}
}

// A Buffer is a copy of part of the stream: a dwell, or the reach of one burst.
// A caller with samples of its own may fill in the fields itself.
type Buffer struct {
	// From is the stream's number for the first sample.
	From     int64
	Channels [][]complex128

	raw   stream.Floats
	tones *tones.Finder
}

// Len returns the number of samples in each channel.
func (b *Buffer) Len() int { return len(b.Channels[0]) }

// Clone returns a copy of the samples, from which stations can be subtracted.
func (b *Buffer) Clone() *Buffer {
	c := &Buffer{From: b.From}
	for _, x := range b.Channels {
		c.Channels = append(c.Channels, slices.Clone(x))
	}
	return c
}

// Load reads samples from … to−1, which w must hold. It zeroes each block that
// is not finite and, unless keepTones, takes out DC and spurs.
func (b *Buffer) Load(w *stream.Window, from, to int64, keepTones bool) {
	if len(b.raw) != w.Channels() {
		b.raw = stream.NewFloats(w.Channels(), blockLen)
		b.tones = tones.NewFinder(blockLen)
		b.Channels = make([][]complex128, w.Channels())
	}
	n := int(to - from)
	b.From = from
	for c, x := range b.Channels {
		b.Channels[c] = resize(x, n)
	}
	size := min(n, blockLen)
	raw := b.raw.Slice(0, size)
	for next := 0; next < n; next += size {
		at := min(next, n-size) // the last block overlaps the one before
		w.Read(raw, from+int64(at))
		for c := range raw {
			x := b.Channels[c][at : at+size]
			vec.Widen(x, raw[c])
			if energy := vec.Energy(x); !scalar.Finite(energy) {
				clear(x)
			} else if !keepTones {
				b.tones.Remove(x, spurLimits(size))
			}
		}
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
