// Package soapy drives any radio that has a SoapySDR 0.8 module, through the
// library, which it loads when first needed.
//
// Drivers' warnings go to standard error. What C code prints to stdout and stderr
// while a radio is found, opened, configured, started, stopped or closed is held
// back, and quoted if the call fails; that needs glibc or macOS. Anything else that
// the process writes to standard output during List, Open and Close goes to standard
// error, except on Windows, because vendors' libraries print there.
package soapy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/dynlib"
	"github.com/hiltest/hiltest/radio/internal/flow"
)

// A Radio is an open SoapySDR device. If it is full duplex, it can transmit and
// receive at once; configure both directions before starting either. Its methods
// may be called from several goroutines, Read from one at a time.
type Radio struct {
	args      string
	*findings // apart, so that a Radio stays comparable
	quirks    *quirks
	info      radio.Info

	mu           sync.Mutex
	device       device // 0 once closed
	hung         bool   // a call has not returned, so the device is never freed
	ends         [2]*end
	queues       flow.Store
	transmission *transmission
	reception    *reception // from configuration on; see receiving
}

// findings are what has been learnt of a radio from its module.
type findings struct {
	madeWith   map[string]string // args, overlaid with what the module found
	details    map[string]string // the driver's hardware information
	exactRates [2][]float64      // as found by trying them, under Radio.mu
}

var (
	_ radio.Transmitter = (*Radio)(nil)
	_ radio.Receiver    = (*Radio)(nil)
	_ radio.RateLister  = (*Radio)(nil)
	_ radio.Notifier    = (*Radio)(nil)
	_ radio.Ranger      = (*Radio)(nil)
)

// Info describes the radio.
func (r *Radio) Info() radio.Info { return r.info }

// ConfigureTx sets up the first s.Channels transmit channels alike. The default
// gain is a fifth of the way up the radio's range.
func (r *Radio) ConfigureTx(s radio.Settings) (radio.Applied, error) { return r.configure(tx, s) }

// ConfigureRx sets up the first s.Channels receive channels alike, with automatic
// gain off. The default gain is two fifths of the way up the radio's range.
func (r *Radio) ConfigureRx(s radio.Settings) (radio.Applied, error) { return r.configure(rx, s) }

func (r *Radio) configure(dir direction, s radio.Settings) (applied radio.Applied, err error) {
	err = r.lockedQuietly(func(said chatter) error {
		if err := r.idle(dir); err != nil {
			return err
		}
		previous := r.ends[dir]
		// A half-duplex radio has one tuning, which the other direction loses.
		for _, stale := range []direction{tx, rx} {
			if stale == dir || !r.info.FullDuplex {
				r.ends[stale] = nil
				if err := r.stop(stale); err != nil {
					return err
				}
			}
		}
		e, err := r.newEnd(dir, s, previous, said)
		if err != nil {
			return err
		}
		r.ends[dir], applied = e, e.applied
		if dir == rx {
			// Now, since a LimeSDR calibrates new streams as the next one starts, which
			// would break a running transmission. A transmit stream must wait: setting
			// one up keys a bladeRF.
			return r.openReception()
		}
		return nil
	})
	return applied, err
}

func (r *Radio) openReception() error {
	if r.reception != nil {
		return nil
	}
	s, err := r.ends[rx].openStream()
	if err == nil {
		r.reception = &reception{stream: s}
	}
	return err
}

// StartTx loops period, and returns once it is on the air.
func (r *Radio) StartTx(period [][]complex64) error {
	return r.start(tx, func() (err error) {
		r.transmission, err = startTransmission(r.ends[tx], period)
		return err
	})
}

// StartRx starts receiving, and returns once the lead-in has been discarded.
func (r *Radio) StartRx() error {
	return r.start(rx, func() error {
		if err := r.openReception(); err != nil {
			return err
		}
		return r.reception.start()
	})
}

func (r *Radio) start(dir direction, begin func() error) error {
	return r.lockedQuietly(func(chatter) error {
		if err := r.idle(dir); err != nil {
			return err
		}
		if r.ends[dir] == nil {
			return fmt.Errorf("the radio is not configured to %s", dir)
		}
		err := begin()
		if err != nil {
			_ = r.stop(dir)
		}
		return err
	})
}

// CheckTx returns the underruns that the driver has reported, or why the stream
// has failed.
func (r *Radio) CheckTx() (underruns int, err error) {
	err = r.locked(func() error {
		if r.transmission == nil {
			return flow.ErrStopped
		}
		underruns = int(r.transmission.underruns.Load())
		return r.transmission.watch.Err()
	})
	return underruns, err
}

// Read delivers received samples. A loss is reported exactly if it happened in
// the host's queue, or if the driver puts times on its samples.
func (r *Radio) Read(ctx context.Context, dst [][]complex64) (radio.Received, error) {
	var queue *flow.Queue
	err := r.locked(func() error {
		if !r.receiving() {
			return flow.ErrStopped
		}
		queue = r.reception.queue
		return nil
	})
	if err != nil {
		return radio.Received{}, err
	}
	received, err := queue.Read(ctx, dst)
	if err != ctx.Err() {
		err = r.named(err)
	}
	return received, err
}

// StopTx silences the transmitter.
func (r *Radio) StopTx() error { return r.lockedQuietly(func(chatter) error { return r.stop(tx) }) }

// StopRx ends reception.
func (r *Radio) StopRx() error { return r.lockedQuietly(func(chatter) error { return r.stop(rx) }) }

func (r *Radio) stop(dir direction) (err error) {
	switch {
	case dir == tx && r.transmission != nil:
		err, r.transmission = r.transmission.stop(), nil
	case dir == rx && r.reception != nil:
		err, r.reception = r.reception.stop(), nil
	}
	r.hung = r.hung || errors.Is(err, dynlib.ErrHung)
	return err
}

// Close stops and releases the radio. Further calls do nothing.
func (r *Radio) Close() error {
	return r.locked(func() error {
		err := quietly(func(chatter) error { return cmp.Or(r.stop(tx), r.stop(rx)) })
		d := r.device
		r.device, r.queues = 0, flow.Store{}
		if d == 0 || r.hung {
			return err
		}
		return cmp.Or(err, discover(func() error {
			delete(inUse, d)
			return dynlib.Within(dynlib.HangLimit, func() error { return try("close", func() { lib.unmake(d) }) })
		}))
	})
}

func (r *Radio) receiving() bool { return r.reception != nil && r.reception.watch != nil }

// idle returns why a direction cannot be configured or started now.
func (r *Radio) idle(dir direction) error {
	running := [...]bool{tx: r.transmission != nil, rx: r.receiving()}
	switch {
	case r.device == 0:
		return errors.New("the radio is closed")
	case r.hung:
		return dynlib.ErrHung
	case running[dir]:
		return fmt.Errorf("the radio has been started to %s; stop it first", dir)
	case running[1-dir] && !r.info.FullDuplex:
		return fmt.Errorf("%w: the radio is half duplex, so it cannot transmit and receive at once", radio.ErrUnsupported)
	}
	return nil
}

func (r *Radio) locked(do func() error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.named(do())
}

func (r *Radio) lockedQuietly(do func(chatter) error) error {
	return r.locked(func() error { return quietly(do) })
}

func (r *Radio) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("soapy:%s: %w", r.args, err)
}
