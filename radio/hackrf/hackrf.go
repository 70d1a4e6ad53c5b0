// Package hackrf drives HackRF radios through libhackrf, which it loads when
// first needed. A HackRF is half duplex and has one antenna, so a link takes two.
package hackrf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/board"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
	"github.com/hiltest/hiltest/radio/internal/flow"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

var errClosed = errors.New("the radio is closed")

// A Radio is an open HackRF. It transmits or receives, as last configured. Its
// methods may be called from several goroutines, Read from one at a time.
type Radio struct {
	info radio.Info

	mu     sync.Mutex
	device device // 0 once closed, or abandoned to a call that hung
	setup  *setup
	stream *stream
	queues flow.Store
}

var (
	_ radio.Transmitter = (*Radio)(nil)
	_ radio.Receiver    = (*Radio)(nil)
	_ radio.RateLister  = (*Radio)(nil)
	_ radio.Notifier    = (*Radio)(nil)
	_ radio.Ranger      = (*Radio)(nil)
	_ radio.Reloader    = (*Radio)(nil)
	_ radio.Backlogger  = (*Radio)(nil)
	_ radio.ClockSensor = (*Radio)(nil)
)

// Info describes the radio. Serial has all its digits.
func (r *Radio) Info() radio.Info { return r.info }

// ExactRates returns the customary rates from 2 to 20 MS/s.
func (r *Radio) ExactRates(transmit bool) []float64 { return board.ExactRates() }

// RxRange returns the limits of tuning and of the overall receive gain.
func (r *Radio) RxRange() radio.Range { return board.RxRange() }

// Notices tells if the library or the firmware is too old to count lost samples.
func (r *Radio) Notices() []radio.Notice {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.device == 0 || lib.readM0 != nil && lib.readM0(r.device, new(m0State)) != oldFirmware {
		return nil
	}
	return []radio.Notice{{
		Code:    "unreported_losses",
		Message: "this HackRF does not report the samples that it loses; update libhackrf and the firmware to 2022.09.1 or later",
	}}
}

// ConfigureTx sets the radio up to transmit. Its one gain stage is VGA, 0 to
// 47 dB, by default 10. The amplifier is not counted in GainDB.
func (r *Radio) ConfigureTx(s radio.Settings) (radio.Applied, error) { return r.configure(tx, s) }

// ConfigureRx sets the radio up to receive. GainDB, by default 36, is split
// over the stages LNA, 0 to 40 dB by 8, and VGA, 0 to 62 dB by 2.
func (r *Radio) ConfigureRx(s radio.Settings) (radio.Applied, error) { return r.configure(rx, s) }

func (r *Radio) configure(dir direction, s radio.Settings) (radio.Applied, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(); err != nil {
		return radio.Applied{}, r.named(err)
	}
	r.setup = nil
	setup, err := configure(r.device, r.info, dir, s)
	if err != nil {
		return radio.Applied{}, r.named(err)
	}
	r.setup = setup
	return setup.plan.Applied, nil
}

// StartTx loops period, and returns once it is on the air.
func (r *Radio) StartTx(period [][]complex64) error {
	loop, err := flow.NewLoop(period, 1, iq.Int8, transferSamples)
	if err != nil {
		return r.named(err)
	}
	return r.start(tx, loop)
}

// ReloadTx replaces the period, which is on the air once libhackrf's four transfers have gone by.
func (r *Radio) ReloadTx(period [][]complex64) error {
	loop, err := flow.NewLoop(period, 1, iq.Int8, transferSamples)
	if err != nil {
		return r.named(err)
	}
	s := r.running(tx)
	if s == nil {
		return r.named(flow.ErrStopped)
	}
	s.loop.Store(loop)
	return r.named(s.watch.Err())
}

// RxBacklog asks the radio how many samples it has taken, which needs library and
// firmware of 2022.09.1 or later.
func (r *Radio) RxBacklog() (samples int64, known bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.streaming(rx) {
		return 0, false
	}
	s := r.stream
	_, position, known := s.readCounter()
	return position - s.keepFrom.Load() - s.queue.Passed(), known
}

// ClockInput reports whether CLKIN has a signal, which the radio takes at its next
// start. It needs library and firmware of 2022.09.1 or later.
func (r *Radio) ClockInput() (present, known bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.device == 0 {
		return false, false, r.named(errClosed)
	}
	present, known, err = clockInput(r.device)
	return present, known, r.named(err)
}

// StartRx starts receiving, and returns once the lead-in has been discarded.
func (r *Radio) StartRx() error { return r.start(rx, nil) }

func (r *Radio) start(dir direction, loop *flow.Loop) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.idle(); err != nil {
		return r.named(err)
	}
	if r.setup == nil || r.setup.dir != dir {
		return r.named(fmt.Errorf("the radio is not configured to %s", dir))
	}
	if err := r.setup.checkClock(r.device); err != nil {
		return r.named(err)
	}
	if err := r.setup.powerUp(r.device); err != nil {
		return r.named(err)
	}
	r.stream = newStream(r.device, dir, r.setup.plan, loop, &r.queues)
	if err := r.stream.start(); err != nil {
		// Only closing switches off a radio whose start failed halfway.
		_ = r.close()
		return r.named(err)
	}
	return nil
}

// CheckTx returns the underruns that the radio has counted, which needs library
// and firmware of 2022.09.1 or later, or why the stream has failed.
func (r *Radio) CheckTx() (underruns int, err error) {
	s := r.running(tx)
	if s == nil {
		return 0, r.named(flow.ErrStopped)
	}
	return int(s.shortfalls.Load()), r.named(s.watch.Err())
}

// Read delivers received samples. A loss in the host's queue is reported
// exactly; one in the radio without its size, and up to a tenth of a second late.
func (r *Radio) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	s := r.running(rx)
	if s == nil {
		return radio.Received{}, r.named(flow.ErrStopped)
	}
	received, err := s.queue.Read(ctx, dst)
	if err != ctx.Err() {
		err = r.named(err)
	}
	return received, err
}

// StopTx silences the transmitter.
func (r *Radio) StopTx() error { return r.stopIf(tx) }

// StopRx ends reception.
func (r *Radio) StopRx() error { return r.stopIf(rx) }

func (r *Radio) stopIf(dir direction) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.streaming(dir) {
		return nil
	}
	return r.named(r.stop())
}

func (r *Radio) stop() error {
	err := dynlib.Within(dynlib.HangLimit, r.stream.stop)
	r.stream = nil
	if errors.Is(err, dynlib.ErrHung) {
		r.device = 0
	}
	return err
}

// Close stops and releases the radio. Further calls do nothing.
func (r *Radio) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.named(r.close())
}

func (r *Radio) close() (err error) {
	if r.stream != nil {
		err = r.stop()
	}
	d := r.device
	if d == 0 {
		return err
	}
	r.device, r.queues = 0, flow.Store{}
	dynlib.Discovery.Lock()
	defer dynlib.Discovery.Unlock()
	delete(inUse, r.info.Serial)
	return cmp.Or(err, dynlib.Within(dynlib.HangLimit, func() error { return lib.close(d).err("close") }))
}

func (r *Radio) idle() error {
	switch {
	case r.device == 0:
		return errClosed
	case r.stream != nil:
		return fmt.Errorf("%w: the radio is half duplex and has been started to %s; stop it first", radio.ErrUnsupported, r.stream.dir)
	}
	return nil
}

func (r *Radio) streaming(dir direction) bool { return r.stream != nil && r.stream.dir == dir }

func (r *Radio) running(dir direction) *stream {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.streaming(dir) {
		return nil
	}
	return r.stream
}

func (r *Radio) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("HackRF %s: %w", r.info.Serial, err)
}
