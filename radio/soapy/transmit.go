package soapy

import (
	"sync/atomic"
	"time"

	"github.com/hiltest/hiltest/radio/internal/flow"
)

const (
	statusInterval = 20 * time.Millisecond
	mostReports    = 256 // read at one time, so that writing goes on
)

// A transmission is a stream that repeats a period.
type transmission struct {
	*stream
	loop      *flow.Loop
	underruns atomic.Int64
}

// startTransmission returns once the period is on the air. Whatever it returns
// that is not nil must be stopped.
func startTransmission(e *end, period [][]complex64) (*transmission, error) {
	s, err := e.openStream()
	if err != nil {
		return nil, err
	}
	t := &transmission{stream: s}
	if t.loop, err = flow.NewLoop(period, e.asked.Channels, e.format, s.mtu); err != nil {
		return t, err
	}
	if err := s.prepare(); err != nil {
		return t, err
	}
	// A transmitter is timed by its first write, not by its activation.
	err = s.activate(0)
	s.watch = flow.NewWatch()
	if err != nil {
		s.watch.Fail(err)
	}
	s.run(t.pump)
	return t, s.watch.Await(t.leadIn() + 1)
}

// leadIn is the samples written before underruns count. Drivers run dry at the start.
func (t *transmission) leadIn() int64 {
	if buffers := t.leadInBuffers[tx]; buffers > 0 {
		return int64(buffers * t.mtu)
	}
	return int64(max(4*t.mtu, int(t.applied.SampleRateHz/10)))
}

func (t *transmission) pump() error {
	defer t.endBurst()
	buffers := make([]*byte, t.asked.Channels)
	counting, checked := false, time.Now()
	for t.watch.Err() == nil {
		sent := t.watch.Moved()
		for c := range buffers {
			buffers[c] = &t.loop.From(c, sent)[0]
		}
		var flags int32
		var atNs int64
		if sent == 0 && t.timed {
			flags, atNs = hasTime, t.timeAfter(startLead)
		}
		result, err := tryStream("transmit", func() code { return lib.write(t.device, t.handle, buffers, uint(t.mtu), &flags, atNs, timeoutUs) })
		reports := 0
		switch {
		case result == underflow || result == timeError:
			reports++
		case result < 0 && result != timedOut:
			return err
		}
		accepted := max(int(result), 0)
		leadInEnds := !counting && sent+int64(accepted) > t.leadIn()
		if leadInEnds {
			if err := t.endDetour(); err != nil {
				return err
			}
		}
		if leadInEnds || time.Since(checked) > statusInterval {
			reports += t.readReports()
			checked = time.Now()
		}
		if counting {
			t.underruns.Add(int64(reports))
		}
		counting = counting || leadInEnds
		if t.watch.Advance(accepted); accepted == 0 {
			t.watch.Sleep(retryPause)
		}
	}
	return nil
}

// readReports returns how many breaks in the signal the driver has to report.
func (t *transmission) readReports() (breaks int) {
	var channels uint
	var flags int32
	var timeNs int64
	for range mostReports {
		switch result := lib.readStatus(t.device, t.handle, &channels, &flags, &timeNs, 0); {
		case result == underflow || result == timeError || result == corruption:
			breaks++
		case result < 0:
			return breaks
		}
	}
	return breaks
}

// endBurst sends a last, silent sample. Deactivation does nothing to a USRP's
// transmitter, which stays keyed until its burst ends.
func (t *transmission) endBurst() {
	if t.watch.Moved() == 0 || t.noBurstEnd {
		return
	}
	silence := make([]byte, t.format.SampleBytes())
	buffers := make([]*byte, t.asked.Channels)
	for c := range buffers {
		buffers[c] = &silence[0]
	}
	for range 3 {
		flags := endBurst
		if lib.write(t.device, t.handle, buffers, 1, &flags, 0, timeoutUs) != timedOut {
			return
		}
	}
}
