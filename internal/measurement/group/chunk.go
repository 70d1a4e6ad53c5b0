package group

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/radio"
)

// StallLimit is how long a receiver may send nothing. It is longer than the drivers' own limits, whose errors say more.
const StallLimit = 8 * time.Second

// A loss is a run of samples that are not delivered.
type loss struct {
	samples   int64
	uncounted bool // there are more, in unknown number
}

func (l *loss) add(more loss) {
	l.samples, l.uncounted = l.samples+more.samples, l.uncounted || more.uncounted
}

// A gap is the loss before one sample of a chunk.
type gap struct {
	at int
	loss
}

// A chunk is a fixed number of a receiver's samples, with the gaps among them.
type chunk struct {
	samples stream.Floats
	gaps    []gap
	taken   int // by read
	room    [][]complex64
}

func newChunk(channels, samples int) *chunk {
	return &chunk{samples: stream.NewFloats(channels, samples), room: make([][]complex64, channels)}
}

func (c *chunk) fill(caller context.Context, rx radio.Receiver) error {
	ctx, cancel := context.WithTimeout(caller, StallLimit)
	defer cancel()
	c.gaps, c.taken = c.gaps[:0], 0
	for n := 0; n < c.samples.Len(); {
		for v := range c.room {
			c.room[v] = c.samples[v][n:]
		}
		got, err := rx.Read(ctx, c.room)
		if errors.Is(err, context.DeadlineExceeded) && caller.Err() == nil {
			return fmt.Errorf("no samples have come for %v; check each radio's cable, and unplug it and plug it in again", StallLimit)
		}
		if err != nil {
			return err
		}
		if got.Gap {
			c.gaps = append(c.gaps, gap{n, loss{got.Lost, got.Lost == 0}})
		}
		n += got.Samples
	}
	return nil
}

// follow puts a loss before the first sample.
func (c *chunk) follow(l loss) {
	if l != (loss{}) {
		c.gaps = slices.Insert(c.gaps, 0, gap{0, l})
	}
}

// whole returns what is lost if the chunk is dropped.
func (c *chunk) whole() loss {
	l := loss{samples: int64(c.samples.Len())}
	for _, g := range c.gaps {
		l.add(g.loss)
	}
	return l
}

func (c *chunk) last(samples int) stream.Floats {
	tail := make(stream.Floats, len(c.samples))
	for v, x := range c.samples {
		tail[v] = x[len(x)-samples:]
	}
	return tail
}

// read delivers the next samples, as far as the next gap.
func (c *chunk) read(dst [][]complex64) (got radio.Received) {
	var before loss
	for len(c.gaps) > 0 && c.gaps[0].at == c.taken {
		before.add(c.gaps[0].loss)
		got.Gap, c.gaps = true, c.gaps[1:]
	}
	if !before.uncounted {
		got.Lost = before.samples
	}
	end := c.samples.Len()
	if len(c.gaps) > 0 {
		end = c.gaps[0].at
	}
	for v, x := range c.samples {
		got.Samples = copy(dst[v], x[c.taken:end])
	}
	c.taken += got.Samples
	return got
}
