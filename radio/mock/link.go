package mock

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

	// The flaws below are all off at zero. Their times are readings of the
	// receiver's clock, which starts at StartRx and counts lost samples too.

	// FlickerADev is the flat Allan deviation of flicker frequency noise, from
	// about 1 ms to hours. RandomWalkADev is that of random-walk frequency noise
	// at 1 s, which grows as √τ. Both move carrier and sample clock alike.
	FlickerADev    float64 `toml:"flicker_adev"`
	RandomWalkADev float64 `toml:"random_walk_adev"`
	// The transmitter's offset gains WarmUpPPM·exp(−t/WarmUpS).
	WarmUpPPM float64 `toml:"warm_up_ppm"`
	WarmUpS   float64 `toml:"warm_up_s"`
	// Hops are in order of time.
	Hops []Hop `toml:"hops"`

	// SynthesizerDBCPerHz is the plateau of the phase noise L(f) on the carrier
	// alone, which has a first-order corner at SynthesizerBandwidthHz.
	SynthesizerDBCPerHz    float64 `toml:"synthesizer_dbc_per_hz"`
	SynthesizerBandwidthHz float64 `toml:"synthesizer_bandwidth_hz"`
	// SpurDBC is the level of each sideband of a phase modulation at SpurHz,
	// such as mains hum, on the carrier alone.
	SpurHz  float64 `toml:"spur_hz"`
	SpurDBC float64 `toml:"spur_dbc"`

	// TxLeakageDBC and TxImageDB are the transmitter's carrier leakage and image
	// against each antenna's signal, and negative. They pass through the
	// multipath, and come on top of the signal that SNRDB and LevelDBFS count.
	TxLeakageDBC float64 `toml:"tx_leakage_dbc"`
	TxImageDB    float64 `toml:"tx_image_db"`
	// Underruns are in order of time, and do not overlap. CheckTx counts them
	// if ReportLosses is true.
	Underruns []Underrun `toml:"underruns"`

	// BurstsPerS is the mean rate of bursts of white noise, like Wi-Fi packets,
	// that start at random. Each lasts from a third of BurstS to all of it, and
	// is BurstDB above the signal at the default transmit gain.
	BurstsPerS float64 `toml:"bursts_per_s"`
	BurstS     float64 `toml:"burst_s"`
	BurstDB    float64 `toml:"burst_db"`
	// GainSteps are in order of time.
	GainSteps []GainStep `toml:"gain_steps"`
}

// A Hop adds PPB to the transmitter's offset from TimeS on, as a TCXO's
// compensation does. Phase and timing stay continuous.
type Hop struct {
	TimeS float64 `toml:"time_s"`
	PPB   float64 `toml:"ppb"`
}

// An Underrun silences the transmitter from TimeS for DurationS. The waveform
// then goes on from where it stopped, while the carrier's phase has run on.
type Underrun struct {
	TimeS     float64 `toml:"time_s"`
	DurationS float64 `toml:"duration_s"`
}

// A GainStep adds DB to the receiver's gain from TimeS on, for signal and noise alike.
type GainStep struct {
	TimeS float64 `toml:"time_s"`
	DB    float64 `toml:"db"`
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
