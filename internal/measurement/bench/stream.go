package bench

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/group"
)

// pacing holds the waits on real radios.
type pacing struct {
	poll  time.Duration
	stall time.Duration
}

var realTime = pacing{poll: 200 * time.Millisecond, stall: group.StallLimit}

// A Stream is one run of a Bench, and a stream.Source. Next is for one
// goroutine; Stop and TxUnderruns may be called from any.
type Stream struct {
	bench *Bench
	link  *group.Link // nil unless an end is a group
	// ctx ends with the stream, and its cause is what Next then returns.
	ctx context.Context
	end context.CancelCauseFunc

	txUnderruns atomic.Int64
	silent      chan struct{} // closed once the transmitter has been stopped
	txErr       error         // set by then
	stopRx      func() error

	mu     sync.Mutex // held while reading, so that Stop waits for it
	reader *reader
	tee    *capture.Writer
	err    error
}

// Start starts the transmitter and then the receiver. The signal is there from
// the first sample, since StartTx returns once it is on the air and StartRx
// discards its lead-in. The stream ends with io.EOF after durationS seconds of
// samples, which may be +Inf; with ctx's error; or with a radio's or the disk's.
// However it ends, the transmitter stops at once, whether or not anyone reads.
// Groups are aligned before it returns, and Close interrupts that.
func (b *Bench) Start(ctx context.Context, durationS float64) (*Stream, error) {
	s, err := b.start(ctx, durationS)
	if err != nil {
		return nil, err
	}
	if err := s.align(); err != nil {
		return nil, err
	}
	return s, nil
}

func (b *Bench) start(ctx context.Context, durationS float64) (_ *Stream, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err := cmp.Or(b.idle(), ctx.Err()); err != nil {
		return nil, err
	}
	samples := math.Round(durationS * b.RX.SampleRateHz)
	if !(samples >= 1) {
		return nil, refusal("%g s holds no samples; give a longer Options.DurationS", durationS)
	}
	s := &Stream{bench: b, silent: make(chan struct{})}
	if s.link, err = b.newLink(); err != nil {
		return nil, err
	}
	var from source = b.receiver()
	period := b.Waveform.Period()
	if s.link != nil {
		from, period = s.link, s.link.FirstPeriod()
	}
	s.reader = newReader(from, b.Channels, int64(min(samples, 1<<62)))
	s.stopRx = sync.OnceValue(func() error { return b.rx.blame(b.receiver().StopRx()) })
	s.ctx, s.end = context.WithCancelCause(context.WithoutCancel(ctx))
	b.stream = s

	err = b.startTx(period)
	go s.watch(ctx)
	if err = cmp.Or(err, ctx.Err()); err == nil {
		err = b.rx.blame(b.receiver().StartRx())
	}
	if err != nil {
		_ = s.Stop() // err is the cause, and what follows from it says less
		return nil, err
	}
	return s, nil
}

func (b *Bench) startTx(period [][]complex64) error {
	if b.TX == nil {
		return nil
	}
	return b.tx.blame(b.transmitter().StartTx(period))
}

// watch has a goroutine of its own, so that a reader stuck on the disk cannot
// leave the transmitter on.
func (s *Stream) watch(caller context.Context) {
	defer close(s.silent)
	if b := s.bench; b.TX != nil {
		defer func() { s.txErr = cmp.Or(b.tx.blame(b.transmitter().StopTx()), s.txErr) }()
	}
	ticker := time.NewTicker(s.bench.pacing.poll)
	defer ticker.Stop()
	for {
		select {
		case <-caller.Done():
			s.end(caller.Err())
		case <-ticker.C:
			if err := cmp.Or(s.checkTx(), s.checkRx()); err != nil {
				s.end(err)
			}
		case <-s.ctx.Done():
			// A transmitter that died since the last look spoils the end of a full run.
			if err := s.checkTx(); context.Cause(s.ctx) == io.EOF {
				s.txErr = err
			}
			return
		}
	}
}

func (s *Stream) checkTx() error {
	b := s.bench
	if b.TX == nil {
		return nil
	}
	underruns, err := b.transmitter().CheckTx()
	s.txUnderruns.Store(max(int64(underruns), s.txUnderruns.Load()))
	return b.tx.blame(err)
}

// checkRx leaves a link to watch for itself, since it delivers nothing while it aligns.
func (s *Stream) checkRx() error {
	if b := s.bench; s.link == nil && b.rx.is(hardware) && s.reader.waited() > b.pacing.stall {
		return failure("receiver: %s has sent no samples for %v; check its cable, and unplug it and plug it in again", b.rx.name, b.pacing.stall)
	}
	return nil
}

// Tee also writes every later piece and gap to w. The caller closes w, after Stop.
func (s *Stream) Tee(w *capture.Writer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tee = w
}

// Next implements stream.Source. The samples that arrived before a failure or
// an interruption come first, and the error with the next call.
func (s *Stream) Next() (stream.Piece, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return stream.Piece{}, s.err
	}
	piece, err := s.reader.next(s.ctx)
	switch {
	case errors.Is(err, io.EOF):
		s.end(io.EOF)
	case err != nil:
		s.end(s.bench.rx.blame(err)) // an earlier cause stands
	}
	if piece.Samples != nil {
		if err := s.record(piece); err != nil {
			s.end(err)
			s.err = err
		}
	}
	if err != nil || s.err != nil {
		<-s.silent
		stopErr := cmp.Or(s.txErr, s.stopRx())
		if s.err = cmp.Or(s.err, context.Cause(s.ctx)); s.err == io.EOF {
			s.err = cmp.Or(stopErr, s.err)
		}
	}
	if piece.Samples == nil {
		return piece, s.err
	}
	return piece, nil
}

func (s *Stream) record(p stream.Piece) (err error) {
	if s.tee == nil {
		return nil
	}
	if p.Gap {
		err = s.tee.MarkGap(p.Lost)
	}
	if err == nil {
		err = s.tee.Write(p.Samples.(stream.Floats))
	}
	if err != nil {
		return fault.Errorf(fault.ErrDisk, "cannot write the recording to the disk: %w; what was written is kept; free some space, or choose another disk with Options.RecordTo", err)
	}
	return nil
}

// Stop stops the transmitter and then the receiver, and reports if either
// failed to. A stream that had not ended ends with context.Canceled. Further
// calls return the same.
func (s *Stream) Stop() error {
	s.end(context.Canceled)
	<-s.silent
	s.mu.Lock()
	defer s.mu.Unlock()
	return cmp.Or(s.txErr, s.stopRx())
}

// TxUnderruns returns how often the transmitter has run out of samples.
func (s *Stream) TxUnderruns() int { return int(s.txUnderruns.Load()) }
