package resample

import (
	"sync"
	"sync/atomic"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// maxPieceSamples bounds what one piece of output can come to hold where the rate rises.
const maxPieceSamples = 1 << 18

// A stage is one polyphase filter. It works through its source one unbroken
// segment at a time, with zeros before and after each. It only places its
// outputs: they are computed by whichever core first asks for them.
type stage struct {
	src      stream.Source
	channels int
	bank     vec.FIRBank
	taps     int
	step     fixed // input samples per output sample
	// eager computes each piece at once, so that a much longer input is not held.
	eager bool

	in   *input // nil when it has no more outputs
	at   fixed  // the first sample under the filter for the next output, counted as in.read does
	left int64  // outputs that in still has
	past stream.Floats

	afterGap *stream.Piece // waits while the zeros that end a segment go through
	err      error

	// The gap that the next output will carry.
	gap, lostUnknown bool
	lost             int64

	scratch, chunks sync.Pool // of *scratch, and of *stream.Floats
}

// An input is a piece of the source behind the taps − 1 samples that came before it.
type input struct {
	past  stream.Floats
	piece stream.Piece
	users atomic.Int32
}

// read fills dst from sample from on, where 0 is the first of the past.
func (in *input) read(dst stream.Floats, from int) {
	old := in.past.Len() - from
	switch {
	case old <= 0:
		in.piece.Decode(dst, -old)
	case old >= dst.Len():
		in.past.Decode(dst, from)
	default:
		in.past.Decode(dst, from)
		in.piece.Decode(dst.Slice(old, dst.Len()), 0)
	}
}

func (in *input) release() {
	if in.users.Add(-1) == 0 && in.piece.Release != nil {
		in.piece.Release()
	}
}

func newStage(src stream.Source, channels int, step fixed, pass, stop float64) *stage {
	s := &stage{src: src, channels: channels, step: step}
	phases := 1 << phaseBits
	if step.frac == 0 {
		phases = 1
	}
	s.bank, s.taps = lowPass(pass, stop, phases)
	s.scratch.New = func() any { return new(scratch) }
	s.chunks.New = func() any { return new(stream.NewFloats(channels, chunkSamples)) }
	s.startSegment()
	return s
}

// startSegment takes s.at from the segment's first sample to a past of zeros.
func (s *stage) startSegment() {
	s.past = stream.NewFloats(s.channels, s.taps-1)
	s.at.whole += int64(s.taps / 2)
}

func (s *stage) Next() (stream.Piece, error) {
	for s.in == nil {
		if err := s.advance(); err != nil {
			return stream.Piece{}, err
		}
	}
	out := s.newOutput(int(min(s.left, maxPieceSamples)))
	s.at, s.left = s.at.plus(out.samples, s.step), s.left-int64(out.samples)
	if s.left == 0 {
		s.leaveInput()
	}
	p := stream.Piece{Samples: out, Gap: s.gap, Release: out.release}
	if !s.lostUnknown {
		p.Lost = s.lost
	}
	s.gap, s.lostUnknown, s.lost = false, false, 0
	return p, nil
}

// advance takes up the next piece of input, or the zeros that end a segment.
func (s *stage) advance() error {
	switch {
	case s.err != nil:
		return s.err
	case s.afterGap != nil:
		s.crossGap(s.afterGap.Lost)
		s.enterInput(*s.afterGap)
		s.afterGap = nil
		return nil
	}
	piece, err := s.src.Next()
	if err == nil && !piece.Gap {
		s.enterInput(piece)
		return nil
	}
	s.err, s.afterGap = err, new(piece)
	s.enterInput(stream.Piece{Samples: stream.NewFloats(s.channels, s.taps/2)})
	return nil
}

func (s *stage) enterInput(piece stream.Piece) {
	s.in = &input{past: s.past, piece: piece}
	s.in.users.Store(1)
	n := piece.Len()
	s.past = stream.NewFloats(s.channels, s.taps-1)
	s.in.read(s.past, n)
	if s.at.whole >= int64(n) {
		s.leaveInput()
		return
	}
	_, s.left = s.at.skip(int64(n), s.step)
}

func (s *stage) leaveInput() {
	s.at.whole -= int64(s.in.piece.Len())
	s.in.release()
	s.in = nil
}

// crossGap starts the segment that follows the loss of that many input samples,
// or of an unknown number for 0.
func (s *stage) crossGap(inputs int64) {
	var lost int64
	s.at, lost = s.at.skip(inputs, s.step)
	s.lost += lost
	s.gap, s.lostUnknown = true, s.lostUnknown || inputs == 0 || s.lost < 0
	s.startSegment()
}
