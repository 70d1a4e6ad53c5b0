package mock

import (
	"fmt"
	"math"
)

// Link is everything between the mock's transmitter and its receiver. Start
// from DefaultLink and change what you need. The tags are the keys of the
// config file's [mock] table.
type Link struct {
	// Seed fixes the multipath channel and all noise.
	Seed int64 `toml:"seed"`

	// TxPPM and RxPPM are the errors of the two oscillators when the receiver
	// starts, positive when fast. Each drives its radio's carrier and sample clock.
	TxPPM          float64 `toml:"tx_ppm"`
	RxPPM          float64 `toml:"rx_ppm"`
	TxDriftPPMPerS float64 `toml:"tx_drift_ppm_per_s"`
	RxDriftPPMPerS float64 `toml:"rx_drift_ppm_per_s"`
	// ExtraCarrierPPM is added to the carrier offset and not to the sample clock's.
	ExtraCarrierPPM float64 `toml:"extra_carrier_ppm"`
	// LinewidthHz is the carrier's phase noise: a random walk whose variance
	// grows by 2π·LinewidthHz rad² a second.
	LinewidthHz float64 `toml:"linewidth_hz"`

	// SNRDB is signal over noise power, over the whole sample rate, and
	// LevelDBFS the power of both together, on each receive channel at the
	// default gains. Transmit gain raises the signal; receive gain raises both.
	SNRDB     float64 `toml:"snr_db"`
	LevelDBFS float64 `toml:"level_dbfs"`

	// Paths counts the direct path and the weaker echoes of each antenna pair.
	// The echoes arrive up to DelaySpreadSamples after the direct path, which
	// takes DelaySamples. Neither needs to be a whole number.
	Paths              int     `toml:"paths"`
	DelaySpreadSamples float64 `toml:"delay_spread_samples"`
	DelaySamples       float64 `toml:"delay_samples"`
	// StartDelayS is how long the receiver hears only noise.
	StartDelayS float64 `toml:"start_delay_s"`

	// ToneAmplitude is that of an interfering tone ToneOffsetHz from the
	// receiver's tuning, as a fraction of full scale at the default receive gain.
	ToneAmplitude float64 `toml:"tone_amplitude"`
	ToneOffsetHz  float64 `toml:"tone_offset_hz"`

	// IQGainDB and IQPhaseDeg are the errors of the receiver's Q branch against its I branch.
	IQGainDB   float64 `toml:"iq_gain_db"`
	IQPhaseDeg float64 `toml:"iq_phase_deg"`
	// DCI and DCQ are the converter's offsets as fractions of full scale.
	DCI float64 `toml:"dc_i"`
	DCQ float64 `toml:"dc_q"`
	// Bits is the converter's width, 2 to 16, or 0 for floating point. Every
	// converter clips at full scale.
	Bits int `toml:"bits"`

	// Losses are in order of Sample. With ReportLosses false they leave no mark.
	Losses       []Loss `toml:"losses"`
	ReportLosses bool   `toml:"report_losses"`
}

// A Loss drops Count samples after the receiver has delivered Sample of them.
type Loss struct {
	Sample int64 `toml:"sample"`
	Count  int64 `toml:"count"`
}

// DefaultLink returns a healthy link between two ordinary crystals.
func DefaultLink() Link {
	return Link{
		Seed:               1,
		TxPPM:              7.5,
		RxPPM:              -4.25,
		SNRDB:              20,
		LevelDBFS:          -24,
		Paths:              4,
		DelaySpreadSamples: 5,
		DelaySamples:       50.3,
		ToneOffsetHz:       250e3,
		DCI:                0.002,
		DCQ:                -0.001,
		Bits:               12,
		ReportLosses:       true,
	}
}

// Validate returns an error that names the first key out of range.
func (l Link) Validate() error {
	for _, f := range []struct {
		key             string
		value, min, max float64
	}{
		{"tx_ppm", l.TxPPM, -1e4, 1e4},
		{"rx_ppm", l.RxPPM, -1e4, 1e4},
		{"tx_drift_ppm_per_s", l.TxDriftPPMPerS, -100, 100},
		{"rx_drift_ppm_per_s", l.RxDriftPPMPerS, -100, 100},
		{"extra_carrier_ppm", l.ExtraCarrierPPM, -1e4, 1e4},
		{"linewidth_hz", l.LinewidthHz, 0, 1e5},
		{"snr_db", l.SNRDB, -100, 200},
		{"level_dbfs", l.LevelDBFS, -120, 40},
		{"paths", float64(l.Paths), 1, 64},
		{"delay_spread_samples", l.DelaySpreadSamples, 0, 2048},
		{"delay_samples", l.DelaySamples, 0, 1e6},
		{"start_delay_s", l.StartDelayS, 0, 1e6},
		{"tone_amplitude", l.ToneAmplitude, 0, 10},
		{"tone_offset_hz", l.ToneOffsetHz, -1e9, 1e9},
		{"iq_gain_db", l.IQGainDB, -20, 20},
		{"iq_phase_deg", l.IQPhaseDeg, -180, 180},
		{"dc_i", l.DCI, -1, 1},
		{"dc_q", l.DCQ, -1, 1},
	} {
		if math.IsNaN(f.value) || f.value < f.min || f.value > f.max {
			return fmt.Errorf("mock.%s is %g: use %g to %g", f.key, f.value, f.min, f.max)
		}
	}
	if l.Bits != 0 && (l.Bits < 2 || l.Bits > 16) {
		return fmt.Errorf("mock.bits is %d: use 2 to 16, or 0 for floating point", l.Bits)
	}
	const maxLost = 1e12
	var last int64
	for i, loss := range l.Losses {
		if loss.Sample <= last {
			return fmt.Errorf("mock.losses, entry %d: sample is %d; list the losses in order, with sample above %d", i+1, loss.Sample, last)
		}
		if loss.Count < 1 || loss.Count > maxLost {
			return fmt.Errorf("mock.losses, entry %d: count is %d; use 1 to %g", i+1, loss.Count, maxLost)
		}
		last = loss.Sample
	}
	return nil
}
