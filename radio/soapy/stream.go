package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync"
	"time"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
	"github.com/hiltest/hiltest/radio/internal/flow"
)

const (
	timeoutUs = 100_000
	// startLead is how far ahead a timed start is placed.
	startLead = 100 * time.Millisecond
	// retryPause keeps a driver that fails without waiting from taking a core.
	retryPause = time.Millisecond
	largestMTU = 1 << 20
)

// A stream is one run of one direction. Once it runs, a single goroutine makes
// all its calls, as several drivers require.
type stream struct {
	*end
	handle streamHandle
	// mtu is the size of every read and write. The HackRF module loses or repeats
	// samples when a call of any other size times out.
	mtu   int
	timed bool // several channels start together only at a set time

	detouring bool

	watch      *flow.Watch // nil until it runs
	finished   chan error
	deactivate func() error
}

func (e *end) openStream() (*stream, error) {
	channels := make([]uint, e.asked.Channels)
	for c := range channels {
		channels[c] = uint(c)
	}
	var args kwargs
	defer lib.freeKwargs(&args)
	for key, value := range e.streamArgs {
		lib.setKwarg(&args, key, strconv.Itoa(value))
	}
	s := &stream{end: e, timed: len(channels) > 1 && lib.keepsTime(e.device, "")}
	err := try("set up the stream", func() {
		s.handle = lib.setupStream(e.device, e.dir, e.formatName, channels, uint(len(channels)), &args)
	})
	if err != nil {
		return nil, err
	}
	s.mtu = int(min(cmp.Or(lib.mtu(e.device, s.handle), 1024), largestMTU))
	s.deactivate = sync.OnceValue(s.deactivateNow)
	return s, nil
}

// prepare does what must come just before activation.
func (s *stream) prepare() error {
	// Both directions of a radio often share one sample clock.
	if hz := lib.rate(s.device, s.dir, 0); !(math.Abs(hz/s.reportedRateHz-1) < sameRate) {
		return fmt.Errorf("%w: the rate to %s at has changed from %.10g to %.10g samples/s; give both directions the same rate",
			radio.ErrUnsupported, s.dir, s.reportedRateHz, hz)
	}
	if err := s.beginDetour(); err != nil {
		return err
	}
	if s.asked.AntennaPower {
		return s.setAntennaPower(true)
	}
	return nil
}

// activate starts the stream after lead, or at once if that is 0 or the driver
// cannot.
func (s *stream) activate(lead time.Duration) error {
	var flags int32
	var atNs int64
	if lead > 0 {
		flags, atNs = hasTime, s.timeAfter(lead)
	}
	result, err := tryStream("start to "+s.dir.String(), func() code { return lib.activate(s.device, s.handle, flags, atNs, 0) })
	if result == notSupported && lead > 0 {
		return s.activate(0)
	}
	if err != nil {
		return err
	}
	return s.switchAmplifier()
}

func (s *stream) timeAfter(lead time.Duration) int64 {
	return lib.timeNs(s.device, "") + lead.Nanoseconds()
}

func (s *stream) deactivateNow() error {
	_, err := tryStream("stop", func() code { return lib.deactivate(s.device, s.handle, 0, 0) })
	return err
}

// run moves samples with pump until the watch ends. However pump ends, a panic
// included, the stream is shut down, so that a transmitter falls silent.
func (s *stream) run(pump func() error) {
	s.finished = make(chan error, 1)
	go func() {
		defer func() {
			if reason := recover(); reason != nil {
				s.watch.Fail(fmt.Errorf("internal error in the %s loop: %v", s.dir, reason))
			}
			s.finished <- cmp.Or(s.deactivate(), s.release())
		}()
		s.watch.Fail(pump())
	}()
}

func (s *stream) release() error {
	err := try("close the stream", func() { lib.closeStream(s.device, s.handle) })
	if s.asked.AntennaPower {
		err = cmp.Or(err, s.setAntennaPower(false))
	}
	return err
}

// stop ends the stream, whether it has run or not.
func (s *stream) stop() error {
	if s.watch == nil {
		return dynlib.Within(dynlib.HangLimit, s.release)
	}
	s.watch.Fail(flow.ErrStopped)
	err := dynlib.Within(dynlib.HangLimit, func() error { return <-s.finished })
	if errors.Is(err, dynlib.ErrHung) {
		_ = dynlib.Within(time.Second, s.deactivate) // a last try to silence it
	}
	return err
}
