package measure

import (
	"context"
	"errors"
	"io"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
)

const (
	pieceBytes  = 1 << 19
	piecesAhead = 8
	sparePieces = 64
)

// A fileSource reads a recording ahead of the analysis, on another core. It is a
// stream.Source that ends at each retune, until moveOn is called.
type fileSource struct {
	ctx         context.Context
	ahead, free chan *capture.Block
	stop, done  chan struct{}
	err         error // why ahead was closed

	tunedHz float64
	samples int64          // delivered so far
	retuned *capture.Block // the first at another tuning
	pending *capture.Block // the same, once it may be delivered
}

func newFileSource(ctx context.Context, r *capture.Reader) *fileSource {
	info := r.Info()
	s := &fileSource{
		ctx: ctx, tunedHz: info.CenterFreqHz,
		ahead: make(chan *capture.Block, piecesAhead), free: make(chan *capture.Block, sparePieces),
		stop: make(chan struct{}), done: make(chan struct{}),
	}
	go s.read(r, pieceBytes/info.Format.SampleBytes()/info.Channels)
	return s
}

func (s *fileSource) read(r *capture.Reader, samples int) {
	defer close(s.done)
	defer close(s.ahead)
	for {
		var b *capture.Block
		select {
		case b = <-s.free:
		default:
			b = new(capture.Block)
		}
		if s.err = r.Next(b, samples); s.err != nil {
			return
		}
		select {
		case s.ahead <- b:
		case <-s.stop:
			return
		}
	}
}

// Next implements stream.Source.
func (s *fileSource) Next() (stream.Piece, error) {
	if err := s.ctx.Err(); err != nil {
		return stream.Piece{}, err
	}
	b := s.pending
	if s.pending = nil; b == nil {
		select {
		case b = <-s.ahead:
		case <-s.ctx.Done():
			return stream.Piece{}, s.ctx.Err()
		}
	}
	if b == nil {
		return stream.Piece{}, unreadable(s.err)
	}
	if b.CenterFreqHz != s.tunedHz {
		s.retuned = b
		return stream.Piece{}, io.EOF
	}
	s.samples += int64(b.Len())
	return stream.Piece{Samples: b, Gap: b.Gap, Lost: b.Lost, Release: func() {
		select {
		case s.free <- b:
		default:
		}
	}}, nil
}

// moveOn passes the retune at which the stream ended, if it did.
func (s *fileSource) moveOn() bool {
	if s.retuned == nil {
		return false
	}
	s.pending, s.retuned = s.retuned, nil
	s.tunedHz, s.pending.Gap, s.pending.Lost = s.pending.CenterFreqHz, false, 0
	return true
}

// close ends the reading. A read from a pipe may never return, so wait says
// whether to wait for it.
func (s *fileSource) close(wait bool) {
	close(s.stop)
	if wait {
		<-s.done
	}
}

// unreadable marks what ended the reading of a recording, unless that was its end or the context's.
func unreadable(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fault.Mark(ErrInvalid, err)
}
