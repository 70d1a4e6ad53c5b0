package bench

import (
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/playback"
	"github.com/hiltest/hiltest/waveform"
)

const (
	mockFreqHz = 2430e6
	// usualChannels is the most that either end uses unasked.
	usualChannels = 2
)

func (b *Bench) configure(c config.Config) (err error) {
	b.RxInfo = b.rx.device.Info()
	if b.tx.device != nil {
		b.TxInfo = b.tx.device.Info()
	}
	if b.Waveform, err = b.chooseWaveform(c); err != nil {
		return refusal("%w", err)
	}
	b.Channels = max(min(b.RxInfo.RxChannels, b.Waveform.Antennas(), usualChannels), 1)
	if c.Radio.RxChannels != nil {
		b.Channels = *c.Radio.RxChannels
	}
	if err := b.checkChannels(); err != nil {
		return err
	}
	if b.tx.device != nil {
		if err := b.configureTx(settings(c.Radio, c.Radio.Transmitter, c.Radio.TxGainDB, b.Waveform.Antennas())); err != nil {
			return err
		}
	}
	s := settings(c.Radio, c.Radio.Receiver, c.Radio.RxGainDB, b.Channels)
	if b.rx.is(recording) {
		// It was opened with all that the user said, and a default would be a guess.
		s = radio.Settings{Channels: b.Channels}
	}
	b.RX, err = b.receiver().ConfigureRx(s)
	return b.rx.blame(err)
}

func (b *Bench) chooseWaveform(c config.Config) (*waveform.Waveform, error) {
	if file, ok := b.rx.device.(*playback.Receiver); ok && file.Waveform() != nil {
		return file.Waveform(), nil
	}
	return c.NewWaveform(max(min(b.TxInfo.TxChannels, usualChannels), 1))
}

func (b *Bench) checkChannels() error {
	switch has, antennas := b.TxInfo.TxChannels, b.Waveform.Antennas(); {
	case b.tx.device == nil:
	case has == 0:
		return refusal("--tx %s cannot transmit; name another radio, or --tx none if something else transmits", b.tx.name)
	case antennas > has:
		return refusal("the waveform has %d transmit antennas, and %s has %d; pass --tx-antennas %[3]d, and use pilots for no more than that", antennas, b.tx.name, has)
	}
	switch has := b.RxInfo.RxChannels; {
	case has == 0:
		return refusal("--rx %s cannot receive; name another radio", b.rx.name)
	case b.Channels > has:
		return refusal("%d receive channels are asked for, and %s has %d; pass --channels %[3]d", b.Channels, b.rx.name, has)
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

func settings(r config.Radio, f config.FrontEnd, gainDB *float64, channels int) radio.Settings {
	// A real radio never gets here without a frequency.
	freqHz := mockFreqHz
	if r.CenterFreqHz != nil {
		freqHz = float64(*r.CenterFreqHz)
	}
	return radio.Settings{
		CenterFreqHz: freqHz,
		SampleRateHz: float64(r.SampleRateHz),
		Channels:     channels,
		GainDB:       gainDB,
		StageGainsDB: f.StageGainsDB,
		BandwidthHz:  float64(f.BandwidthHz),
		Amplifier:    f.Amplifier,
		AntennaPower: f.AntennaPower,
		ClockOutput:  f.ClockOutput,
		Antenna:      f.Antenna,
		ClockSource:  f.ClockSource,
	}
}
