// Package config defines hiltest's settings and reads them from TOML. A nil
// pointer or an empty string is a key that the user has not set.
package config

import (
	"math"

	"github.com/hiltest/hiltest/radio/mock"
)

// Config is config.toml.
type Config struct {
	Radio        Radio        `toml:"radio"`
	Waveform     Waveform     `toml:"waveform"`
	Estimator    Estimator    `toml:"estimator"`
	Characterize Characterize `toml:"characterize"`
	Limits       Limits       `toml:"limits"`
	Mock         Mock         `toml:"mock"`
	Simulate     Simulate     `toml:"simulate"`
	Sweep        Sweep        `toml:"sweep"`
}

// Radio chooses and tunes the two ends.
type Radio struct {
	TX           string   `toml:"tx"`
	RX           string   `toml:"rx"`
	CenterFreqHz *Hertz   `toml:"center_freq_hz"`
	SampleRateHz Hertz    `toml:"sample_rate_hz"`
	DurationS    Seconds  `toml:"duration_s"`
	RxChannels   *int     `toml:"rx_channels"`
	TxGainDB     *float64 `toml:"tx_gain_db"`
	RxGainDB     *float64 `toml:"rx_gain_db"`
	Transmitter  FrontEnd `toml:"transmitter"`
	Receiver     FrontEnd `toml:"receiver"`
}

// FrontEnd is the finer settings of one end; see radio.Settings.
type FrontEnd struct {
	StageGainsDB map[string]float64 `toml:"stage_gains_db"`
	BandwidthHz  Hertz              `toml:"bandwidth_hz"`
	Amplifier    bool               `toml:"amplifier"`
	AntennaPower bool               `toml:"antenna_power"`
	ClockOutput  bool               `toml:"clock_output"`
	Antenna      string             `toml:"antenna,omitempty"`
	ClockSource  string             `toml:"clock_source,omitempty"`
}

// Waveform defines the training block.
type Waveform struct {
	Subcarriers  int    `toml:"subcarriers"`
	CyclicPrefix int    `toml:"cyclic_prefix"`
	TxAntennas   *int   `toml:"tx_antennas"`
	Pilots       string `toml:"pilots,omitempty"`
}

// Estimator sets up acquisition and the single-block algorithms.
type Estimator struct {
	Algorithm    string  `toml:"algorithm"`
	Model        string  `toml:"model"`
	ChannelTaps  int     `toml:"channel_taps"`
	Refine       bool    `toml:"refine"`
	CFO          Grid    `toml:"cfo"`
	SFO          Grid    `toml:"sfo"`
	Timing       Range   `toml:"timing"`
	MaxOffsetPPM float64 `toml:"max_offset_ppm"`
	// SingleBlocks is how many blocks of a stream are estimated alone.
	SingleBlocks int `toml:"single_blocks"`
}

// A Grid is the values from Min to Max by Step.
type Grid struct {
	Min  float64 `toml:"min"`
	Max  float64 `toml:"max"`
	Step float64 `toml:"step"`
}

// Values lists a valid grid. Max is among them if it lies on a step.
func (g Grid) Values() []float64 {
	values := make([]float64, int(g.points()))
	for i := range values {
		values[i] = min(g.Min+float64(i)*g.Step, g.Max)
	}
	return values
}

// points allows for rounding, by which 0.3/0.1 falls just short of 3.
func (g Grid) points() float64 {
	if g.Min == g.Max {
		return 1
	}
	return math.Floor((g.Max-g.Min)/g.Step+1e-9) + 1
}

// A Range is the whole numbers from Min to Max.
type Range struct {
	Min int `toml:"min"`
	Max int `toml:"max"`
}

// Characterize sets up the study of an oscillator over time.
type Characterize struct {
	DurationS Seconds `toml:"duration_s"`
	// IntervalS is the time between readings; 0 suits it to the duration.
	IntervalS Seconds `toml:"interval_s"`
	SettlePPM float64 `toml:"settle_ppm"`
	// ReferenceEnd is "tx" or "rx": the end whose error is ReferencePPM.
	ReferenceEnd    string   `toml:"reference_end,omitempty"`
	ReferencePPM    *float64 `toml:"reference_ppm"`
	ReferenceStdPPM float64  `toml:"reference_std_ppm,omitzero"`
	KeepSamples     bool     `toml:"keep_samples"`
}

// Limits turn a measurement into a pass or a fail.
type Limits struct {
	MaxAbsCFOPPM       *float64 `toml:"max_abs_cfo_ppm"`
	MaxAbsSFOPPM       *float64 `toml:"max_abs_sfo_ppm"`
	MaxAbsDriftPPMPerS *float64 `toml:"max_abs_drift_ppm_per_s"`
	MinSNRdB           *float64 `toml:"min_snr_db"`

	MaxRxImageDB    *float64 `toml:"max_rx_image_db"`
	MaxRxDCdBFS     *float64 `toml:"max_rx_dc_dbfs"`
	MaxTxImageDB    *float64 `toml:"max_tx_image_db"`
	MaxLOLeakageDBC *float64 `toml:"max_lo_leakage_dbc"`
	MaxEVMdB        *float64 `toml:"max_evm_db"`
	MaxFlatnessDB   *float64 `toml:"max_flatness_db"`

	MaxSpurDBC       *float64          `toml:"max_spur_dbc"`
	MaxPhaseErrorDeg *float64          `toml:"max_phase_error_deg"`
	MaxPhaseNoise    []PhaseNoiseLimit `toml:"max_phase_noise"`
	MaxADev          []ADevLimit       `toml:"max_adev"`
}

// A PhaseNoiseLimit bounds L(f) at one offset.
type PhaseNoiseLimit struct {
	OffsetHz Hertz   `toml:"offset_hz"`
	DBcPerHz float64 `toml:"dbc_per_hz"`
}

// An ADevLimit bounds the Allan deviation at one averaging time.
type ADevLimit struct {
	TauS Seconds `toml:"tau_s"`
	ADev float64 `toml:"adev"`
}

// Mock is the link between the mock radio's two ends.
type Mock = mock.Link

// Simulate sets up the Monte Carlo study.
type Simulate struct {
	Seed       int64   `toml:"seed"`
	Trials     int     `toml:"trials"`
	SNRdB      Grid    `toml:"snr_db"`
	TxAntennas int     `toml:"tx_antennas"`
	RxAntennas int     `toml:"rx_antennas"`
	Channel    string  `toml:"channel"`
	Model      string  `toml:"model"`
	Epsilon    float64 `toml:"epsilon"`
	Eta        float64 `toml:"eta"`
	Theta      int     `toml:"theta"`
}

// Sweep sets up the study on radios.
type Sweep struct {
	TxGainDB *Grid `toml:"tx_gain_db"`
}

// Hertz is a frequency or a sample rate. A file gives it as a number, or as a
// string that units.ParseHertz takes.
type Hertz float64

// Seconds is a duration. A file gives it as a number, or as a string that
// units.ParseSeconds takes.
type Seconds float64
