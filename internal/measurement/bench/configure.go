package bench

import (
	"cmp"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/playback"
	"github.com/hiltest/hiltest/waveform"
)

const (
	mockFreqHz = 2430e6
	// parkedHz, which nearly every radio tunes, is where a receiver waits to be retuned.
	parkedHz = 800e6
	// usualChannels is the most that either end uses unasked, unless it is a group.
	usualChannels = 2
)

func (b *Bench) configure(r Request) (err error) {
	b.RxInfo = b.rx.device.Info()
	if b.tx.device != nil {
		b.TxInfo = b.tx.device.Info()
	}
	if b.Waveform, err = b.chooseWaveform(r); err != nil {
		return refusal("%w", err)
	}
	b.Channels = cmp.Or(r.RxSettings.Channels, len(b.rx.members), max(min(b.RxInfo.RxChannels, b.Waveform.Antennas(), usualChannels), 1))
	if err := cmp.Or(b.checkChannels(), b.checkGroups()); err != nil {
		return err
	}
	b.chooseRates(&r)
	if b.tx.device != nil {
		if err := b.configureTx(completed(r.TxSettings, b.Waveform.Antennas())); err != nil {
			return err
		}
	}
	s := completed(r.RxSettings, b.Channels)
	if b.rx.is(recording) {
		// It was opened with all that the user said, and a default would be a guess.
		s = radio.Settings{Channels: b.Channels}
	}
	if limits := b.RxRange(); r.AnyFrequency && r.RxSettings.CenterFreqHz == 0 && !b.rx.is(recording) {
		s.CenterFreqHz = min(max(parkedHz, limits.MinFreqHz), cmp.Or(limits.MaxFreqHz, parkedHz))
	}
	b.rxSettings = s
	b.RX, err = b.receiver().ConfigureRx(s)
	return b.rx.blame(err)
}

func (b *Bench) chooseWaveform(r Request) (*waveform.Waveform, error) {
	if file, ok := b.rx.device.(*playback.Receiver); ok && file.Waveform() != nil {
		return file.Waveform(), nil
	}
	return r.NewWaveform(cmp.Or(len(b.tx.members), max(min(b.TxInfo.TxChannels, usualChannels), 1)))
}

func (b *Bench) checkChannels() error {
	switch has, antennas := b.TxInfo.TxChannels, b.Waveform.Antennas(); {
	case b.tx.device == nil:
	case has == 0:
		return refusal("Options.TX %s cannot transmit; name another radio, or Options.TX none if something else transmits", b.tx.name)
	case antennas > has:
		return refusal("the waveform has %d transmit antennas, and %s has %d; pass Options.TxSettings.Channels %[3]d, and use pilots for no more than that", antennas, b.tx.name, has)
	}
	switch has := b.RxInfo.RxChannels; {
	case has == 0:
		return refusal("Options.RX %s cannot receive; name another radio", b.rx.name)
	case b.Channels > has:
		return refusal("%d receive channels are asked for, and %s has %d; pass Options.Channels %[3]d", b.Channels, b.rx.name, has)
	}
	return nil
}

func (b *Bench) configureTx(s radio.Settings) error {
	applied, err := b.transmitter().ConfigureTx(s)
	if err == nil {
		b.TX, b.txSettings = &applied, s
	}
	return b.tx.blame(err)
}

func completed(s radio.Settings, channels int) radio.Settings {
	// A real radio never gets here without a frequency.
	s.CenterFreqHz, s.Channels = cmp.Or(s.CenterFreqHz, mockFreqHz), channels
	return s
}
