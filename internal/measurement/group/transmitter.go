package group

import (
	"cmp"
	"fmt"

	"github.com/hiltest/hiltest/radio"
)

// A Sender is a transmitter that can be one of a group.
type Sender interface {
	radio.Transmitter
	radio.Reloader
}

// A Transmitter is a group that transmits. Its channels are aligned only by a Link.
type Transmitter struct {
	members
	radios []Sender
}

// NewTransmitter returns the group of radios, which it then owns.
func NewTransmitter(radios []Sender) *Transmitter {
	t := &Transmitter{radios: radios}
	for _, r := range radios {
		t.members = append(t.members, r)
	}
	return t
}

// ConfigureTx sets up every radio, gains included, and emits nothing.
func (t *Transmitter) ConfigureTx(s radio.Settings) (radio.Applied, error) {
	return t.configure(s, func(i int, s radio.Settings) (radio.Applied, error) { return t.radios[i].ConfigureTx(s) })
}

// StartTx starts the radios in order, since one passes on the clock that it took as it
// started. Unless all start, all are left silent.
func (t *Transmitter) StartTx(period [][]complex64) error {
	if len(period) != len(t.radios) {
		return fmt.Errorf("%w: the waveform has %d channels and the group %d radios", radio.ErrUnsupported, len(period), len(t.radios))
	}
	started := false
	defer func() {
		if !started {
			_ = t.StopTx() // the first error says more
		}
	}()
	for i, r := range t.radios {
		if err := r.StartTx(period[i : i+1]); err != nil {
			return err
		}
		if _, err := check(t.radios[:i+1]); err != nil {
			return err
		}
	}
	started = true
	return nil
}

func (t *Transmitter) reload(period [][]complex64) error {
	for i, r := range t.radios {
		if err := r.ReloadTx(period[i : i+1]); err != nil {
			return err
		}
	}
	return nil
}

// CheckTx returns the underruns of all radios, and the first failure.
func (t *Transmitter) CheckTx() (underruns int, err error) { return check(t.radios) }

func check(radios []Sender) (underruns int, first error) {
	for _, r := range radios {
		n, err := r.CheckTx()
		underruns, first = underruns+n, cmp.Or(first, err)
	}
	return underruns, first
}

// StopTx silences every radio.
func (t *Transmitter) StopTx() error {
	return t.together(func(i int) error { return t.radios[i].StopTx() })
}
