package hackrf

import (
	"math"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/hiltest/hiltest/radio/internal/board"
	"github.com/hiltest/hiltest/radio/internal/flow"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

const (
	// libhackrf keeps four transfers of 256 KiB under way.
	transferSamples = 128 << 10
	queuedSamples   = 4 * transferSamples
	// leadInSamples pass before samples are kept or shortfalls counted. The first
	// may be stale, left in the radio's far smaller buffer, and a receiver overruns
	// until its transfers are submitted.
	leadInSamples = transferSamples
	pollInterval  = 50 * time.Millisecond
	never         = math.MaxInt64
)

// streams finds a stream from its device, which is a callback's context. C must
// not keep a Go pointer.
var streams sync.Map

// A stream is one run of a radio, from start to stop.
type stream struct {
	device device
	dir    direction
	plan   board.Plan
	watch  *flow.Watch
	loop   atomic.Pointer[flow.Loop] // when transmitting
	queue  *flow.Queue               // when receiving

	keepFrom   atomic.Int64 // the first sample after the lead-in
	lossBefore atomic.Int64 // a sample before which the radio lost some, not yet reported
	shortfalls atomic.Int64
	polling    sync.WaitGroup
}

func newStream(d device, dir direction, plan board.Plan, loop *flow.Loop, queues *flow.Store) *stream {
	s := &stream{device: d, dir: dir, plan: plan, watch: flow.NewWatch()}
	s.loop.Store(loop)
	if dir == rx {
		s.queue = queues.NewQueue(s.watch, iq.Int8, 1, plan.SampleRateHz, transferSamples)
	}
	s.keepFrom.Store(never)
	s.lossBefore.Store(never)
	return s
}

func (s *stream) start() error {
	streams.Store(s.device, s)
	start, callback, leadIn := lib.startRx, lib.onRx, int64(leadInSamples)
	if s.dir == tx {
		start, callback, leadIn = lib.startTx, lib.onTx, 2*leadInSamples+queuedSamples
	}
	if s.plan.DetourHz != 0 {
		if err := lib.setFreq(s.device, uint64(s.plan.DetourHz)).err("tune"); err != nil {
			return err
		}
	}
	if err := start(s.device, callback, uintptr(s.device)).err("start to " + string(s.dir)); err != nil {
		return err
	}
	if err := s.watch.Await(leadIn); err != nil {
		return err
	}
	if s.plan.DetourHz != 0 {
		if err := s.endDetour(); err != nil {
			return err
		}
	}
	// The lead-in ends where the counter was read, so that the shortfalls which
	// are forgiven all lie before the first sample kept.
	baseline, position, counted := s.readCounter()
	s.keepFrom.Store(position)
	if counted {
		s.polling.Go(func() { s.poll(baseline) })
	}
	return nil
}

// endDetour tunes the running radio, and lets the transfers under way go by.
func (s *stream) endDetour() error {
	if err := lib.setFreq(s.device, uint64(s.plan.CenterFreqHz)).err("tune"); err != nil {
		return err
	}
	return s.watch.Await(s.watch.Moved() + queuedSamples)
}

func (s *stream) stop() error {
	s.watch.Fail(flow.ErrStopped)
	stop := lib.stopRx
	if s.dir == tx {
		stop = lib.stopTx
	}
	err := stop(s.device).err("stop")
	s.polling.Wait()
	streams.CompareAndDelete(s.device, s)
	return err
}

// readCounter returns the radio's count of shortfalls, and the sample it had
// reached, which is ahead of what the host has received.
func (s *stream) readCounter() (shortfalls uint32, position int64, ok bool) {
	position = s.watch.Moved()
	var state m0State
	// After an unplug the call succeeds and leaves state as it was.
	if lib.readM0 == nil || lib.readM0(s.device, &state) != success || state.activeMode == 0 {
		return 0, position, false
	}
	ahead := int64(int32(state.bytesMoved-uint32(2*position))) / 2
	return state.shortfalls, min(position+max(ahead, 0), s.watch.Moved()+2*queuedSamples), true
}

// poll reads the shortfall counter, the only sign of samples lost in the radio.
func (s *stream) poll(baseline uint32) {
	reported := baseline
	for s.watch.Sleep(pollInterval) {
		shortfalls, position, ok := s.readCounter()
		if !ok {
			continue
		}
		s.shortfalls.Store(int64(shortfalls - baseline))
		if shortfalls != reported && s.lossBefore.CompareAndSwap(never, position) {
			reported = shortfalls
		}
	}
}

// The callbacks of all radios run one at a time, on any thread inside libhackrf.
// They must not block or call it. They always return 0, since anything else ends
// the transfers and leaves the radio switched on.

func onReceived(t *transfer) uintptr {
	found, ok := streams.Load(device(t.rxContext))
	if !ok {
		return 0
	}
	s := found.(*stream)
	samples := int(t.validLength) / 2
	first := s.watch.Advance(samples)
	early := int(min(max(s.keepFrom.Load()-first, 0), int64(samples)))
	if early == samples {
		return 0
	}
	if first >= s.lossBefore.Load() {
		s.lossBefore.Store(never)
		s.queue.LoseSome()
	}
	s.queue.Push(samples-early, unsafe.Slice(t.buffer, t.validLength)[2*early:])
	return 0
}

func onTransmitted(t *transfer) uintptr {
	buffer := unsafe.Slice(t.buffer, t.bufferLength)
	// A shorter buffer would be padded, which breaks the period.
	t.validLength = t.bufferLength
	found, ok := streams.Load(device(t.txContext))
	if !ok {
		clear(buffer)
		return 0
	}
	s := found.(*stream)
	loop := s.loop.Load()
	for first := s.watch.Advance(len(buffer) / 2); len(buffer) > 0; {
		copied := copy(buffer, loop.From(0, first))
		buffer, first = buffer[copied:], first+int64(copied/2)
	}
	return 0
}
