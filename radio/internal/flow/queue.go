package flow

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

const (
	// A queue holds a second, within maxBytes. Where spareBytes hold more, it holds up
	// to spareS: finding a station can keep a small computer busy for that long.
	maxBytes           = 64 << 20
	spareBytes, spareS = 16 << 20, 8
	queueGaps          = 1024
)

// A gap is the samples lost just before the one with index at.
type gap struct {
	at      int64
	lost    int64
	inexact bool
}

func (g gap) open() bool { return g.lost > 0 || g.inexact }

// A Queue is a ring of raw samples between one producer, which never waits or
// allocates, and one consumer. What does not fit is counted as lost.
type Queue struct {
	watch         *Watch
	format        iq.Format
	rings         [][]byte
	capacity      int64
	pushed, taken atomic.Int64
	gaps          chan gap
	arrived       chan struct{}
	reading       sync.Mutex // held by Read, so that the rings can be taken away

	growing    gap  // the producer's: the loss since its last stored sample
	overflowed bool // the producer's
	next       gap  // the consumer's: the first gap not yet reported
}

// A Store makes one radio's queues. Each takes over the memory of the last, since
// fresh memory would cost more time than all the rest of a retune.
type Store struct{ last *Queue }

// NewQueue returns a queue whose reads end with watch. It holds at least four
// pushes of the longest length. The last queue's watch must have ended; what is left in that queue is dropped.
func (s *Store) NewQueue(watch *Watch, format iq.Format, channels int, rateHz float64, longest int) *Queue {
	size := channels * format.SampleBytes()
	capacity := max(min(int(rateHz), maxBytes/size), min(int(spareS*rateHz), spareBytes/size), 4*longest)
	q := &Queue{
		watch: watch, format: format, capacity: int64(capacity),
		gaps: make(chan gap, queueGaps), arrived: make(chan struct{}, 1),
	}
	ringBytes := capacity * format.SampleBytes()
	if last := s.last; last != nil && len(last.rings) == channels && len(last.rings[0]) == ringBytes {
		last.drop()
		q.rings = last.rings
	}
	for len(q.rings) < channels {
		ring := make([]byte, ringBytes)
		clear(ring) // so that the producer meets no page faults
		q.rings = append(q.rings, ring)
	}
	s.last = q
	return q
}

// drop makes sure that no Read touches the rings again.
func (q *Queue) drop() {
	q.reading.Lock()
	defer q.reading.Unlock()
	q.taken.Store(q.pushed.Load())
}

// Lose records that exactly so many samples are missing before the next push.
func (q *Queue) Lose(samples int64) { q.growing.lost += samples }

// LoseSome records a loss of unknown size at or before the next push.
func (q *Queue) LoseSome() { q.growing.inexact = true }

// Push stores the first so many samples of each channel, or loses them all.
func (q *Queue) Push(samples int, channels ...[]byte) {
	at := q.pushed.Load()
	used := at - q.taken.Load()
	// Waiting for half the ring gives a slow consumer few, long stretches.
	q.overflowed = used+int64(samples) > q.capacity || q.overflowed && used > q.capacity/2 ||
		q.growing.open() && len(q.gaps) == cap(q.gaps)
	if q.overflowed {
		q.Lose(int64(samples))
		return
	}
	if q.growing.open() {
		q.growing.at = at
		q.gaps <- q.growing
		q.growing = gap{}
	}
	size := q.format.SampleBytes()
	for c, ring := range q.rings {
		raw := channels[c][:samples*size]
		copy(ring, raw[copy(ring[int(at%q.capacity)*size:], raw):])
	}
	q.pushed.Add(int64(samples))
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}

// Read is radio.Receiver's. What was queued before a failure is still delivered.
func (q *Queue) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	if len(dst) != len(q.rings) {
		return radio.Received{}, fmt.Errorf("%w: reading %d channels from a receiver set up for %d", radio.ErrUnsupported, len(dst), len(q.rings))
	}
	q.reading.Lock()
	defer q.reading.Unlock()
	at := q.taken.Load()
	count, err := q.wait(ctx, at)
	if err != nil {
		return radio.Received{}, err
	}
	count = min(count, q.capacity-at%q.capacity)
	for _, samples := range dst {
		count = min(count, int64(len(samples)))
	}
	if count == 0 {
		return radio.Received{}, nil
	}

	var received radio.Received
	if q.peekGap() && q.next.at == at {
		received.Gap = true
		if !q.next.inexact {
			received.Lost = q.next.lost
		}
		q.next = gap{}
	}
	if q.peekGap() {
		count = min(count, q.next.at-at)
	}
	for c, ring := range q.rings {
		q.format.Decode(dst[c][:count], ring[int(at%q.capacity)*q.format.SampleBytes():])
	}
	q.taken.Add(count)
	received.Samples = int(count)
	return received, nil
}

// wait returns how many samples are queued from index at, once there are any.
func (q *Queue) wait(ctx context.Context, at int64) (int64, error) {
	for ctx.Err() == nil {
		failure := q.watch.Err()
		if queued := q.pushed.Load() - at; queued > 0 {
			return queued, nil
		}
		if failure != nil {
			return 0, failure
		}
		select {
		case <-q.arrived:
		case <-q.watch.ended.Done():
		case <-ctx.Done():
		}
	}
	return 0, ctx.Err()
}

func (q *Queue) peekGap() bool {
	if !q.next.open() && len(q.gaps) > 0 {
		q.next = <-q.gaps
	}
	return q.next.open()
}
