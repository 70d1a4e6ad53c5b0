// Package flow moves samples between a radio's library and its user: the
// receive queue, the transmit loop, and the watchdog over both.
package flow

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

// A stream has stalled after this many checks without progress. Counting checks
// rather than time keeps a process that was suspended from seeing a stall.
const (
	checkInterval = 100 * time.Millisecond
	patience      = 25
)

// Why a Watch ends, other than by Fail.
var (
	ErrStalled = errors.New("no samples have moved for 2.5 s: the radio is unplugged or has stalled; check its USB cable and power")
	ErrStopped = errors.New("the stream is stopped")
)

// A Watch follows one stream's progress until it fails, stalls or is stopped.
// Its methods never block, Await apart, and may be called from any thread.
type Watch struct {
	ended context.Context
	end   context.CancelCauseFunc
	moved atomic.Int64
}

// NewWatch starts a watchdog, which runs until the Watch ends.
func NewWatch() *Watch {
	w := new(Watch)
	w.ended, w.end = context.WithCancelCause(context.Background())
	go func() {
		for idle, last := 0, int64(0); idle < patience; idle++ {
			if !w.Sleep(checkInterval) {
				return
			}
			if moved := w.Moved(); moved != last {
				idle, last = -1, moved
			}
		}
		w.Fail(ErrStalled)
	}()
	return w
}

// Advance counts samples moved and returns how many had moved before them.
func (w *Watch) Advance(samples int) int64 { return w.moved.Add(int64(samples)) - int64(samples) }

// Moved returns the samples moved so far.
func (w *Watch) Moved() int64 { return w.moved.Load() }

// Fail ends the Watch, unless it has ended.
func (w *Watch) Fail(cause error) { w.end(cause) }

// Err returns why the Watch ended, or nil.
func (w *Watch) Err() error { return context.Cause(w.ended) }

// Sleep waits for d, and returns false at once if the Watch ends.
func (w *Watch) Sleep(d time.Duration) bool {
	select {
	case <-w.ended.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Await waits until so many samples have moved or the Watch has ended.
func (w *Watch) Await(samples int64) error {
	for w.Moved() < samples && w.Sleep(2*time.Millisecond) {
	}
	return w.Err()
}
