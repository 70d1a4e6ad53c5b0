package bench

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/internal/measurement/group"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/waveform"
)

// IsGroup reports whether a name stands for several radios, as "hackrf:A+B" does.
func IsGroup(name string) bool {
	e := end{name: name}
	return e.parse("", drivers) == nil && e.members != nil
}

// parseGroup splits the argument of a driver whose radios join. Each may repeat the driver's name.
func (e *end) parseGroup(option string) error {
	if !e.driver.joins || !strings.Contains(e.arg, "+") {
		return nil
	}
	for arg := range strings.SplitSeq(strings.ToLower(e.arg), "+") {
		arg = strings.TrimPrefix(arg, e.driver.name+":")
		switch {
		case arg == "" || strings.Contains(arg, ":"):
			return refusal("%s %s: write a group as %s:SERIAL+SERIAL, with the radio that gives the clock first", option, e.name, e.driver.name)
		case slices.Contains(e.members, arg):
			return e.namedTwice(arg)
		}
		e.members = append(e.members, arg)
	}
	if len(e.members) > group.MaxRadios {
		return refusal("%s %s has %d radios; a group has at most %d", option, e.name, len(e.members), group.MaxRadios)
	}
	return nil
}

func (e *end) namedTwice(arg string) error {
	return refusal("the %s %s names the radio %s twice; a group needs different radios (`hiltest devices` lists them)", e.role, e.name, arg)
}

// openGroup opens all of the end's radios, or none.
func (e *end) openGroup(r Request) (err error) {
	var opened []device
	defer func() {
		for _, d := range opened {
			if e.device == nil {
				_ = d.Close() // the first error says more
			}
		}
	}()
	var senders []group.Sender
	var receivers []radio.Receiver
	for _, arg := range e.members {
		d, err := e.driver.open(arg, r)
		ours := func(d device) bool { return strings.HasSuffix(strings.ToLower(d.Info().Serial), arg) }
		if errors.Is(err, radio.ErrAlreadyOpen) && slices.ContainsFunc(opened, ours) {
			return e.namedTwice(arg)
		}
		if err != nil {
			return e.blame(err)
		}
		opened, receivers = append(opened, d), append(receivers, d.(radio.Receiver))
		if sender, ok := d.(group.Sender); ok {
			senders = append(senders, sender)
		}
	}
	switch {
	case e.role == receiverRole:
		e.device = group.NewReceiver(receivers)
	case len(senders) < len(opened):
		return refusal("the radios of %s cannot change their waveform as they run, so they cannot transmit as a group; name one", e.name)
	default:
		e.device = group.NewTransmitter(senders)
	}
	return nil
}

// checkGroups refuses a group of which some radios would be idle.
func (b *Bench) checkGroups() error {
	if radios, antennas := len(b.tx.members), b.Waveform.Antennas(); radios > antennas {
		return refusal("the waveform has %d of the %d transmit antennas of %s; leave out Options.TxSettings.Channels and use pilots for all, or name fewer radios", antennas, radios, b.tx.name)
	}
	if radios := len(b.rx.members); radios > b.Channels {
		return refusal("%s has %d radios, and each is a receive channel; leave out Options.Channels, or name fewer radios", b.rx.name, radios)
	}
	return nil
}

// A Sender is the signal that a group is aligned by.
type Sender struct {
	Waveform *waveform.Waveform
	// RateHz and FreqHz are the transmitter's.
	RateHz, FreqHz float64
	MaxOffsetPPM   float64
}

// Expect says what will be on the air, which must be done before a group is started.
func (b *Bench) Expect(s Sender) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sender = s
}

// newLink returns nil unless an end is a group.
func (b *Bench) newLink() (*group.Link, error) {
	if b.tx.members == nil && b.rx.members == nil {
		return nil, nil
	}
	if b.sender.Waveform == nil {
		return nil, refusal("a group of radios is aligned by the training waveform, and takes no other signal; name one radio as Options.RX")
	}
	tx, _ := b.tx.device.(radio.Transmitter)
	link := group.NewLink(tx, b.receiver(), group.Config{
		Period: b.sender.Waveform.Period(), Channels: b.Channels, RateHz: b.RX.SampleRateHz, TunedHz: b.RX.CenterFreqHz,
		SentRateHz: b.sender.RateHz, SentHz: b.sender.FreqHz, MaxOffsetPPM: b.sender.MaxOffsetPPM,
	})
	return link, link.CheckClockInputs()
}

// align ends the stream unless its groups, if it has any, come into line.
func (s *Stream) align() error {
	if s.link == nil {
		return nil
	}
	aligned := false
	defer func() {
		if !aligned {
			_ = s.Stop() // also for a panic; what caused it says more
		}
	}()
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.link.Align(s.ctx)
	if aligned = err == nil; aligned {
		return nil
	}
	// A transmitter that has died explains the silence, and an earlier cause explains both.
	s.end(cmp.Or(s.checkTx(), s.bench.rx.blame(err)))
	return context.Cause(s.ctx)
}

// Shifts returns how the radios of the groups were moved, or nil if there are none.
func (s *Stream) Shifts() []group.Shift {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.link == nil {
		return nil
	}
	return slices.Clone(s.link.Shifts())
}
