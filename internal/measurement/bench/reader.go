package bench

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/radio"
)

const pieceSamples = 1 << 16

// A source is a receiver, or the link that aligns a group.
type source interface {
	Read(ctx context.Context, dst [][]complex64) (radio.Received, error)
}

// A reader gathers a receiver's reads, whatever their size, into pieces. A gap
// always begins a new piece.
type reader struct {
	rx     source
	left   int64   // samples still to read
	open   *buffer // the piece being filled
	room   stream.Floats
	origin time.Time
	// waitingSince is the time after origin at which the wait for samples
	// began, or 0 if nobody is waiting.
	waitingSince atomic.Int64

	mu   sync.Mutex
	free []*buffer
}

// A buffer keeps its Piece, so that handing it out again allocates nothing.
type buffer struct {
	stream.Piece
	filled stream.Floats // what Piece.Samples holds
}

func (b *buffer) resize(n int) {
	for c := range b.filled {
		b.filled[c] = b.filled[c][:n]
	}
}

// markGap joins losses that have no samples between them.
func (b *buffer) markGap(lost int64) {
	if b.Gap && (b.Lost == 0 || lost == 0) {
		b.Lost = 0
	} else {
		b.Gap, b.Lost = true, b.Lost+lost
	}
}

func newReader(rx source, channels int, samples int64) *reader {
	r := &reader{rx: rx, left: samples, room: make(stream.Floats, channels), origin: time.Now()}
	r.open = r.take()
	return r
}

func (r *reader) take() *buffer {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.free) == 0 {
		b := &buffer{filled: stream.NewFloats(len(r.room), pieceSamples)}
		b.Samples = b.filled
		b.Release = func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.free = append(r.free, b)
		}
		r.free = append(r.free, b)
	}
	b := r.free[len(r.free)-1]
	r.free = r.free[:len(r.free)-1]
	b.Gap, b.Lost = false, 0
	b.resize(0)
	return b
}

// next returns a piece, an error, or the last piece along with the error.
func (r *reader) next(ctx context.Context) (_ stream.Piece, err error) {
	defer r.waitingSince.Store(0)
	r.startWaiting()
	b := r.open
	r.open = r.take()
	for n := b.Len(); n < pieceSamples && r.left > 0; n = b.Len() {
		for c := range r.room {
			r.room[c] = b.filled[c][n : n+int(min(int64(pieceSamples-n), r.left))]
		}
		var got radio.Received
		if err = ctx.Err(); err == nil {
			got, err = r.rx.Read(ctx, r.room)
		}
		if got.Samples > 0 {
			r.left -= int64(got.Samples)
			r.startWaiting()
		}
		if got.Gap && n > 0 {
			r.open.markGap(got.Lost)
			r.open.resize(got.Samples)
			r.room.Decode(r.open.filled, 0)
			break
		}
		if got.Gap {
			b.markGap(got.Lost)
		}
		if b.resize(n + got.Samples); err != nil {
			break
		}
	}
	if err == nil && r.left == 0 && r.open.Len() == 0 {
		err = io.EOF
	}
	if b.Len() == 0 {
		return stream.Piece{}, err
	}
	return b.Piece, err
}

func (r *reader) startWaiting() { r.waitingSince.Store(int64(max(time.Since(r.origin), 1))) }

// waited returns how long next has gone without samples. It is safe for concurrent use.
func (r *reader) waited() time.Duration {
	since := r.waitingSince.Load()
	if since == 0 {
		return 0
	}
	return time.Since(r.origin) - time.Duration(since)
}
