package resample

import (
	"math/bits"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// chunkSamples are computed at a time, from an input that then stays in the cache.
const chunkSamples = 1024

// An output is a piece of a stage's stream. Each chunk is filtered when it is
// first decoded, and then kept.
type output struct {
	stage   *stage
	in      *input // nil once an eager stage is done with it
	at      fixed  // of the first sample
	samples int
	chunks  []chunk
}

type chunk struct {
	once    sync.Once
	samples *stream.Floats
}

// scratch is the room for one call on an output.
type scratch struct {
	steps                    []vec.FIRStep
	inputs, folded, filtered rows
	weights                  []vec.Weight
}

// rows are samples by channel, in storage that lasts from one size to the next.
type rows struct {
	storage []complex64
	view    stream.Floats
}

func (r *rows) resize(count, n int) stream.Floats {
	if len(r.storage) < count*n {
		r.storage = make([]complex64, count*n)
	}
	r.view = r.view[:0]
	for i := range count {
		r.view = append(r.view, r.storage[i*n:][:n])
	}
	return r.view
}

func (s *stage) newOutput(samples int) *output {
	s.in.users.Add(1)
	o := &output{s, s.in, s.at, samples, make([]chunk, (samples+chunkSamples-1)/chunkSamples)}
	if s.eager {
		for i := range o.chunks {
			o.chunk(i)
		}
		o.in.release()
		o.in = nil
	}
	return o
}

func (o *output) release() {
	if o.in != nil {
		o.in.release()
	}
	for i := range o.chunks {
		if samples := o.chunks[i].samples; samples != nil {
			o.stage.chunks.Put(samples)
		}
	}
}

// Len implements stream.Samples.
func (o *output) Len() int { return o.samples }

// Decode implements stream.Samples.
func (o *output) Decode(dst [][]complex64, from int) {
	for done := 0; done < len(dst[0]); {
		at, copied := from+done, 0
		for c, x := range o.chunk(at / chunkSamples)[:len(dst)] {
			copied = copy(dst[c][done:], x[at%chunkSamples:])
		}
		done += copied
	}
}

func (o *output) chunk(i int) stream.Floats {
	c, s := &o.chunks[i], o.stage
	c.once.Do(func() {
		room := s.scratch.Get().(*scratch)
		defer s.scratch.Put(room)
		at := o.at.plus(i*chunkSamples, s.step)
		span := s.plan(room, at.frac, min(chunkSamples, o.samples-i*chunkSamples))
		inputs := room.inputs.resize(s.channels, span)
		o.in.read(inputs, int(at.whole))
		c.samples = s.chunks.Get().(*stream.Floats)
		for v, x := range inputs {
			s.bank.Filter((*c.samples)[v], x, room.steps)
		}
	})
	return *c.samples
}

// plan leaves in room.steps n outputs, of which the first lies frac past input 0,
// and returns how many inputs they read.
func (s *stage) plan(room *scratch, frac uint64, n int) (span int) {
	if cap(room.steps) < n {
		room.steps = make([]vec.FIRStep, n)
	}
	steps, step := room.steps[:n], s.step
	var whole, carry uint64
	for i := range steps {
		steps[i] = vec.FIRStep{
			At:     uint32(whole),
			Row:    uint32(frac >> (64 - phaseBits)),
			Weight: float32(int32(frac<<phaseBits>>40)) / (1 << 24),
		}
		frac, carry = bits.Add64(frac, step.frac, 0)
		whole += uint64(step.whole) + carry
	}
	room.steps = steps
	return int(steps[n-1].At) + s.taps
}
