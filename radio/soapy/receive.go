package soapy

import (
	"math"
	"time"

	"github.com/hiltest/hiltest/radio/internal/flow"
)

// A reception is a stream read into a queue, so that a slow consumer costs
// samples that can be counted instead of an overflow in the driver.
type reception struct {
	*stream
	queue *flow.Queue
	ring  *ringGuard // nil for most modules
}

// start returns once the lead-in has been discarded.
func (r *reception) start() error {
	if err := r.prepare(); err != nil {
		return err
	}
	if r.skipsBuffers && r.format.Bits == 8 && !r.radio.remote() {
		r.ring = newRingGuard(r.stream)
	}
	// A start that comes late, as when a radio calibrates first, is tried again.
	leads := []time.Duration{0}
	if r.timed {
		leads = []time.Duration{startLead, 8 * startLead, 0}
	}
	// The queue comes first, since its memory is slow to get on a busy host, and nothing
	// reads meanwhile. SoapyRTLSDR drops all that has come before the first read.
	watch := flow.NewUnarmedWatch()
	r.queue = r.radio.queues.NewQueue(watch, r.format, r.asked.Channels, r.applied.SampleRateHz, r.mtu)
	if err := r.activate(leads[0]); err != nil {
		watch.Fail(err)
	}
	watch.Arm()
	r.watch = watch
	r.run(func() error { return r.pump(leads[1:]) })
	return r.watch.Await(r.leadIn())
}

// leadIn is the samples discarded at the start, which may be stale or unsettled.
// An unknown radio gets two buffers and 50 ms.
func (r *reception) leadIn() int64 {
	if buffers := r.leadInBuffers[rx]; buffers > 0 && r.detourHz == 0 && !r.radio.remote() {
		return int64(buffers * r.mtu)
	}
	leadIn := max(2*r.mtu, int(r.applied.SampleRateHz/20))
	if r.detourHz != 0 {
		leadIn += detourBuffers * r.mtu
	}
	return int64(leadIn)
}

func (r *reception) pump(laterLeads []time.Duration) error {
	raw, buffers := make([][]byte, r.asked.Channels), make([]*byte, r.asked.Channels)
	for c := range raw {
		raw[c] = make([]byte, r.mtu*r.format.SampleBytes())
		buffers[c] = &raw[c][0]
	}
	stamps := timestamps{rateHz: r.reportedRateHz}
	broken := false // the driver has reported a loss since the last samples
	for r.watch.Err() == nil {
		var flags int32
		var timeNs int64
		result, err := tryStream("receive", func() code { return lib.read(r.device, r.handle, buffers, uint(r.mtu), &flags, &timeNs, timeoutUs) })
		switch {
		case result > 0:
			samples := min(int(result), r.mtu)
			skipped := stamps.skipped(flags&hasTime != 0, timeNs, samples)
			sound := r.ring == nil || r.ring.sound(raw[0])
			if err := r.endDetour(); err != nil {
				return err
			}
			kept := r.watch.Advance(samples) >= r.leadIn()
			if kept && sound {
				r.store(raw, samples, skipped, broken)
			}
			broken = flags&endAbrupt != 0 || kept && !sound
		case result == overflow || result == corruption:
			broken = true
		case result == timedOut || result == 0:
			r.watch.Sleep(retryPause)
		case (result == timeError || result == streamError) && r.watch.Moved() == 0 && len(laterLeads) > 0:
			// UHD reports a late start as a stream error.
			_ = r.deactivateNow()
			if err := r.activate(laterLeads[0]); err != nil {
				return err
			}
			laterLeads = laterLeads[1:]
		default:
			return err
		}
	}
	return nil
}

func (r *reception) store(raw [][]byte, samples int, skipped int64, broken bool) {
	switch {
	case skipped > 0:
		r.queue.Lose(skipped)
	case skipped < 0 || broken:
		r.queue.LoseSome()
	}
	r.queue.Push(samples, raw...)
}

// timestamps finds lost samples from the times that a driver puts on its reads.
// They are believed only after they have matched the count of samples several
// times running: a bladeRF with two channels gives the same time for every read.
type timestamps struct {
	rateHz  float64
	lastNs  int64
	samples int // in the last read, or 0 if that had no time
	matches int
}

const matchesToTrust = 3

// skipped returns how many samples lie between the last read and this one, or 0
// if the times do not tell. It is negative if they have gone back.
func (t *timestamps) skipped(stamped bool, timeNs int64, samples int) int64 {
	lastNs, expected := t.lastNs, int64(t.samples)
	t.lastNs, t.samples = timeNs, samples
	if !stamped {
		t.samples = 0
	}
	if !stamped || expected == 0 {
		return 0
	}
	skipped := int64(math.Round(float64(timeNs-lastNs)*t.rateHz/1e9)) - expected
	switch {
	case t.matches >= matchesToTrust:
		return skipped
	case skipped == 0:
		t.matches++
	default:
		t.matches = 0
	}
	return 0
}
