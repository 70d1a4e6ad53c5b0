package resample

import (
	"math/bits"
	"sync"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

const (
	inputSamples  = 2048 // decoded at a time, to be filtered while in the cache
	outputSamples = 8192
)

// A stage is one polyphase filter. It works through its source one unbroken
// segment at a time, with zeros before and after each.
type stage struct {
	src  stream.Source
	bank vec.FIRBank
	taps int
	step fixed // input samples per output sample

	piece stream.Piece // being decoded; its Samples are nil between pieces
	used  int
	err   error

	// in[c][:filled] is the input, which starts taps/2 − 1 samples before the
	// origin of at, the time of the next output.
	in     stream.Floats
	filled int
	at     fixed
	ended  bool // in holds the segment's end and its zeros

	// The gap that the next output will carry.
	gap, lostUnknown bool
	lost             int64

	steps []vec.FIRStep
	view  stream.Floats
	pool  sync.Pool // of *output
}

type output struct {
	samples stream.Floats
	release func()
}

func newStage(src stream.Source, channels int, step fixed, pass, stop float64) *stage {
	s := &stage{src: src, step: step, view: make(stream.Floats, channels)}
	phases := 1 << phaseBits
	if step.frac == 0 {
		phases = 1
	}
	s.bank, s.taps = lowPass(pass, stop, phases)
	s.in = stream.NewFloats(channels, s.taps+inputSamples)
	s.pad(s.taps/2 - 1)
	s.pool.New = func() any {
		o := &output{samples: stream.NewFloats(channels, outputSamples)}
		o.release = func() { s.pool.Put(o) }
		return o
	}
	return s
}

func (s *stage) Next() (stream.Piece, error) {
	out := s.pool.Get().(*output)
	n := s.produce(out.samples)
	for n == 0 && s.err == nil {
		s.crossGap()
		n = s.produce(out.samples)
	}
	if n == 0 {
		return stream.Piece{}, s.err
	}
	p := stream.Piece{Samples: out.samples.Slice(0, n), Gap: s.gap, Release: out.release}
	if !s.lostUnknown {
		p.Lost = s.lost
	}
	s.gap, s.lostUnknown, s.lost = false, false, 0
	return p, nil
}

// produce fills dst, or as much of it as the segment has left.
func (s *stage) produce(dst stream.Floats) (n int) {
	for {
		s.plan(dst.Len() - n)
		for c := range dst {
			s.bank.Filter(dst[c][n:], s.in[c][:s.filled], s.steps)
		}
		n += len(s.steps)
		if n == dst.Len() || s.ended {
			return n
		}
		s.refill()
	}
}

// plan lists the outputs, up to limit, whose inputs are all at hand.
func (s *stage) plan(limit int) {
	steps, at, last := s.steps[:0], s.at, int64(s.filled-s.taps)
	for len(steps) < limit && at.whole <= last {
		steps = append(steps, vec.FIRStep{
			At:     uint32(at.whole),
			Row:    uint32(at.frac >> (64 - phaseBits)),
			Weight: float32(int32(at.frac<<phaseBits>>40)) / (1 << 24),
		})
		frac, carry := bits.Add64(at.frac, s.step.frac, 0)
		at = fixed{at.whole + s.step.whole + int64(carry), frac}
	}
	s.steps, s.at = steps, at
}

// refill drops the input that no output needs, and adds more or ends the segment.
func (s *stage) refill() {
	for _, in := range s.in {
		copy(in, in[s.at.whole:s.filled])
	}
	s.filled -= int(s.at.whole)
	s.at.whole = 0

	if s.piece.Samples == nil {
		s.piece, s.err = s.src.Next()
		s.used = 0
		if s.err != nil || s.piece.Gap {
			s.ended = true
			s.pad(s.taps / 2)
			return
		}
	}
	if n := min(inputSamples, s.piece.Len()-s.used); n > 0 {
		s.piece.Decode(s.extend(n), s.used)
		s.used += n
	}
	if s.used == s.piece.Len() {
		if s.piece.Release != nil {
			s.piece.Release()
		}
		s.piece = stream.Piece{}
	}
}

// extend returns the room for n more input samples.
func (s *stage) extend(n int) stream.Floats {
	for c, in := range s.in {
		s.view[c] = in[s.filled : s.filled+n]
	}
	s.filled += n
	return s.view
}

func (s *stage) pad(n int) {
	for _, x := range s.extend(n) {
		clear(x)
	}
}

// crossGap starts the segment that begins with s.piece.
func (s *stage) crossGap() {
	s.at.whole -= int64(s.filled - s.taps + 1)
	var lost int64
	s.at, lost = s.at.skip(s.piece.Lost, s.step)
	s.lost += lost
	s.gap, s.lostUnknown = true, s.lostUnknown || s.piece.Lost == 0 || s.lost < 0
	s.filled, s.ended = 0, false
	s.pad(s.taps/2 - 1)
}
