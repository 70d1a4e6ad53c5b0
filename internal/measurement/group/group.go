// Package group makes several radios that share a clock cable into one with several
// channels. The cable gives them one frequency, but each starts at its own time, so
// a Link aligns them from the signal. The first radio of a group, its leader, gives the clock.
package group

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
)

// MaxRadios is the most in one group: the waveform has pilots for four antennas.
const MaxRadios = 4

// A Radio is what transmitters and receivers have in common.
type Radio interface {
	Info() radio.Info
	io.Closer
}

// members is the radios of a group, of which each gives one channel.
type members []Radio

// Info joins the radios' serial numbers by "+", and likewise what else they differ in.
func (m members) Info() radio.Info {
	join := func(field func(radio.Info) string) string {
		var all []string
		for _, r := range m {
			all = append(all, field(r.Info()))
		}
		return strings.Join(slices.Compact(all), "+")
	}
	return radio.Info{
		Driver: join(func(i radio.Info) string { return i.Driver }), Model: join(func(i radio.Info) string { return i.Model }),
		Firmware: join(func(i radio.Info) string { return i.Firmware }), Serial: join(func(i radio.Info) string { return i.Serial }),
		TxChannels: len(m), RxChannels: len(m),
	}
}

// name returns what a message calls radio i.
func (m members) name(i int) string {
	info := m[i].Info()
	return info.Model + " " + cmp.Or(strings.TrimLeft(info.Serial, "0"), info.Serial)
}

// configure applies s to every radio. All but the last drive their clock outputs, so
// that the clock may pass down a chain.
func (m members) configure(s radio.Settings, apply func(i int, s radio.Settings) (radio.Applied, error)) (leader radio.Applied, err error) {
	if s.Channels != len(m) {
		return leader, fmt.Errorf("%w: %d channels on a group of %d radios", radio.ErrUnsupported, s.Channels, len(m))
	}
	for i := range m {
		own := s
		own.Channels, own.ClockOutput = 1, s.ClockOutput || i < len(m)-1
		if i > 0 {
			own.ClockSource = "" // it describes the leader's
		}
		applied, err := apply(i, own)
		switch {
		case err != nil:
			return radio.Applied{}, err
		case i == 0:
			leader = applied
		case applied.SampleRateHz != leader.SampleRateHz || applied.CenterFreqHz != leader.CenterFreqHz:
			return radio.Applied{}, fmt.Errorf("%w: %s and %s round the rate or the frequency differently; choose ones that both make exactly",
				radio.ErrUnsupported, m.name(0), m.name(i))
		}
		leader.SampleBits = max(leader.SampleBits, applied.SampleBits)
	}
	return leader, nil
}

// checkClockInputs asks the followers that can tell whether a clock reaches them.
func (m members) checkClockInputs() error {
	var missing []error
	for i := 1; i < len(m); i++ {
		sensor, ok := m[i].(radio.ClockSensor)
		if !ok {
			continue
		}
		switch present, known, err := sensor.ClockInput(); {
		case err != nil:
			return fault.Mark(fault.ErrRadio, err)
		case known && !present:
			missing = append(missing, fault.Errorf(fault.ErrRadio, "%s has no clock at its CLKIN; %s", m.name(i), m.cable(i)))
		}
	}
	return errors.Join(missing...)
}

// cable says how radio i gets its clock.
func (m members) cable(i int) string {
	from := m.name(0)
	if i > 1 {
		from += ", or of " + m.name(i-1) + ","
	}
	return fmt.Sprintf("connect the CLKOUT of %s to the CLKIN of %s", from, m.name(i))
}

// together does something to all radios at once, so that one which hangs, fails or
// panics keeps it from no other. A panic goes on once all are done.
func (m members) together(do func(i int) error) error {
	errs, panics := make([]error, len(m)), make([]any, len(m))
	var all sync.WaitGroup
	for i := range m {
		all.Go(func() {
			defer func() { panics[i] = recover() }()
			errs[i] = do(i)
		})
	}
	all.Wait()
	for _, p := range panics {
		if p != nil {
			panic(p)
		}
	}
	return errors.Join(errs...)
}

// Close stops and releases every radio.
func (m members) Close() error { return m.together(func(i int) error { return m[i].Close() }) }

// ExactRates returns those that all the radios which list any have.
func (m members) ExactRates(transmit bool) (common []float64) {
	listed := false
	for _, r := range m {
		lister, ok := r.(radio.RateLister)
		if !ok {
			continue
		}
		rates := slices.Clone(lister.ExactRates(transmit))
		common, listed = slices.DeleteFunc(rates, func(hz float64) bool { return listed && !slices.Contains(common, hz) }), true
	}
	return common
}

// Notices returns those of every radio.
func (m members) Notices() (all []radio.Notice) {
	for _, r := range m {
		if notifier, ok := r.(radio.Notifier); ok {
			all = append(all, notifier.Notices()...)
		}
	}
	return all
}
