// Package flow moves samples between a radio's library and its user: the
// receive queue, the transmit loop, and the watchdog over both.
package flow

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// A stream has stalled after this many checks without progress. Counting checks
// rather than time keeps a process that was suspended from seeing a stall.
const (
	checkInterval = 100 * time.Millisecond
	patience      = 25
)

// ErrStopped is what a driver passes to Fail when its user stops the stream.
var ErrStopped = errors.New("the stream is stopped")

var errStalled = fmt.Errorf("no samples have moved for %g s: the radio is unplugged or has stalled; check its USB cable and power", (patience * checkInterval).Seconds())

// A Watch follows one stream's progress until it fails, stalls or is stopped.
// Its methods never block, Sleep and Await apart, and may be called from any thread.
type Watch struct {
	ended context.Context
	end   context.CancelCauseFunc
	moved atomic.Int64
}

// NewWatch returns a Watch that is armed.
func NewWatch() *Watch {
	w := NewUnarmedWatch()
	w.Arm()
	return w
}

// NewUnarmedWatch returns a Watch that sees no stall before Arm, for a stream that may be slow to start.
func NewUnarmedWatch() *Watch {
	w := new(Watch)
	w.ended, w.end = context.WithCancelCause(context.Background())
	return w
}

// Arm starts the watchdog, which runs until the Watch ends.
func (w *Watch) Arm() {
	go func() {
		for idle, last := 0, int64(0); idle < patience; idle++ {
			if !w.Sleep(checkInterval) {
				return
			}
			if moved := w.Moved(); moved != last {
				idle, last = -1, moved
			}
		}
		w.Fail(errStalled)
	}()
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
