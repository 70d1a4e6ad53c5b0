// Package summary defines what a measurement says: the contents of summary.json,
// which docs/output.md explains field by field. What cannot be known is nil,
// never 0. Later releases add fields, so name them in composite literals.
package summary

// Schema is the version of the summary.json and blocks.jsonl formats.
const Schema = 1

// A Measurement is a mean over the capture.
type Measurement struct {
	Value float64 `json:"value"`
	// Std is the standard error as the data show it.
	Std float64 `json:"std"`
	// CRLBStd is the square root of the Cramér-Rao bound.
	CRLBStd *float64 `json:"crlb_std"`
}

// Summary is summary.json.
type Summary struct {
	Schema       int      `json:"schema"`
	Command      string   `json:"command"`
	Reference    string   `json:"reference,omitempty"` // the signal's name, or "aligned"
	SampleRateHz *float64 `json:"sample_rate_hz"`
	CenterFreqHz *float64 `json:"center_freq_hz"`
	DurationS    *float64 `json:"duration_s"`
	// MeasuredFromS and MeasuredToS are the span that the means are over.
	MeasuredFromS *float64 `json:"measured_from_s,omitempty"`
	MeasuredToS   *float64 `json:"measured_to_s,omitempty"`
	Blocks        int64    `json:"blocks"`
	SNRdB         *float64 `json:"snr_db"`

	CFOHz        *Measurement `json:"cfo_hz"`
	CFOPPM       *Measurement `json:"cfo_ppm"`
	SFOPPM       *Measurement `json:"sfo_ppm"`
	ReceiverPPM  *Measurement `json:"receiver_ppm"`
	DriftPPMPerS *Measurement `json:"drift_ppm_per_s"`

	Timing      *Timing               `json:"timing"`
	SingleBlock map[string]BlockScore `json:"single_block"`
	Gaps        []Gap                 `json:"gaps"`
	Events      []Event               `json:"events"`
	CellID      *int                  `json:"cell_id,omitempty"`
	Duplex      string                `json:"duplex,omitempty"` // "FDD" or "TDD"

	// Channel and Impairments are set by the training signal.
	Channel     *Channel     `json:"channel,omitempty"`
	Impairments *Impairments `json:"impairments,omitempty"`

	// Signals are the stations that scan or calibrate found.
	Signals []Signal `json:"signals,omitempty"`

	Allan      []AllanPoint `json:"allan,omitempty"`
	WarmUp     *WarmUp      `json:"warm_up,omitempty"`
	Correction *Correction  `json:"correction,omitempty"`
	Radios     []RadioRow   `json:"radios,omitempty"`
	Curves     []CurvePoint `json:"curves,omitempty"`

	// PhaseNoise, Spurs and PhaseError belong to the pair of radios, as Allan does.
	// Spurs is empty if there are none, and nil if none could have been seen.
	PhaseNoise []PhaseNoisePoint `json:"phase_noise,omitempty"`
	Spurs      []Spur            `json:"spurs,omitzero"`
	PhaseError *PhaseError       `json:"phase_error,omitempty"`

	Limits   []Verdict `json:"limits,omitempty"`
	Truth    *Truth    `json:"truth,omitempty"`
	Warnings []Warning `json:"warnings"`
	Setup    Setup     `json:"setup"`
}

// Timing places the waveform in the capture.
type Timing struct {
	// ErrorSamples is θ: where the channel starts, from the detector's pick.
	ErrorSamples int `json:"error_samples"`
	// ArrivalSample is where sample 0 of the waveform's period first arrives,
	// by the strongest path.
	ArrivalSample float64 `json:"arrival_sample"`
}

// A BlockScore sets one algorithm's single-block errors, taken against the
// whole-capture value, beside the mean one-block bound with the channel unknown.
type BlockScore struct {
	Blocks      int     `json:"blocks"`
	Flagged     int     `json:"flagged"`
	MSEEpsilon  float64 `json:"mse_epsilon"`
	CRLBEpsilon float64 `json:"crlb_epsilon"`
	MSEEta      float64 `json:"mse_eta"`
	CRLBEta     float64 `json:"crlb_eta"`
}

// A Gap is a place where the stream is not continuous.
type Gap struct {
	Sample int64   `json:"sample"`
	TimeS  float64 `json:"time_s"`
	Lost   *int64  `json:"lost"`
	Cause  string  `json:"cause"`
}

// The causes of a Gap.
const (
	GapSamplesLost = "samples_lost"
	GapSignalLost  = "signal_lost"
	GapTxUnderrun  = "tx_underrun"
)

// An Event is something that befell the signal, and cost no samples.
type Event struct {
	TimeS float64 `json:"time_s"`
	Kind  string  `json:"kind"`
	// Size is in Unit, and nil where it is unknown.
	Size *float64 `json:"size"`
	Unit string   `json:"unit,omitempty"`
	// DurationS is 0 for a step.
	DurationS float64 `json:"duration_s,omitempty"`
}

// The kinds of Event.
const (
	EventFrequencyStep = "frequency_step" // in ppb, or Hz without a centre frequency
	EventGainStep      = "gain_step"      // in dB
	EventPhaseStep     = "phase_step"     // in degrees
	EventInterference  = "interference"   // in dB above the signal
	EventDropout       = "dropout"
)

// An AllanPoint is the overlapping Allan deviation of the carrier at one
// averaging time, with its 68 % confidence interval.
type AllanPoint struct {
	TauS  float64 `json:"tau_s"`
	ADev  float64 `json:"adev"`
	Low   float64 `json:"adev_low"`
	High  float64 `json:"adev_high"`
	Terms int64   `json:"terms"`

	// MDev and HDev are the modified Allan and the overlapping Hadamard deviations.
	// They need an unbroken stretch of three times τ.
	MDev *float64 `json:"mdev"`
	HDev *float64 `json:"hdev"`
	// The floors are what the link's noise alone would give. AtFloor reports that
	// the oscillators do not show above it in ADev.
	FloorADev float64 `json:"floor_adev"`
	FloorMDev float64 `json:"floor_mdev"`
	FloorHDev float64 `json:"floor_hdev"`
	AtFloor   bool    `json:"at_floor"`
	// Noise is the kind that prevails, such as NoiseFlickerFM, or empty if the curve is too short to tell.
	Noise string `json:"noise,omitempty"`
}

// WarmUp says when the offset came to stay within TolerancePPM of its final value.
type WarmUp struct {
	TolerancePPM float64 `json:"tolerance_ppm"`
	// SettledAtS is nil if the offset was still moving at the end.
	SettledAtS *float64 `json:"settled_at_s"`
	// SettledPPM is the mean offset from SettledAtS on.
	SettledPPM *float64 `json:"settled_ppm"`
}

// A Correction says whose error was measured and how to take it out.
type Correction struct {
	// Radio is the end to correct: "receiver" or "transmitter".
	Radio string `json:"radio"`
	// Absolute is false when no end was named as the reference, so that
	// ErrorPPM is only the difference between the two.
	Absolute     bool     `json:"absolute"`
	Reference    string   `json:"reference"` // in words
	ReferencePPM *float64 `json:"reference_ppm"`
	// ErrorPPM is positive when Radio's crystal is fast.
	ErrorPPM Measurement `json:"error_ppm"`
	// Tools is empty where no one setting is right, and Note then says why.
	Tools []ToolSetting `json:"tools"`
	Note  string        `json:"note,omitempty"`
}

// A ToolSetting is a correction in the form that another program takes.
type ToolSetting struct {
	Tool     string `json:"tool"`
	Argument string `json:"argument"`
	// ResidualPPM is the error left by the values that the tool allows.
	ResidualPPM float64 `json:"residual_ppm"`
	Note        string  `json:"note,omitempty"`
}

// A RadioRow is one radio of several, each measured against one reference.
type RadioRow struct {
	Radio        string       `json:"radio"`
	Folder       string       `json:"folder"`
	Correction   *Correction  `json:"correction"`
	DriftPPMPerS *Measurement `json:"drift_ppm_per_s"`
	SNRdB        *float64     `json:"snr_db"`
	Error        string       `json:"error,omitempty"` // why it was not measured
}

// A CurvePoint is one algorithm at one SNR, simulated or measured.
type CurvePoint struct {
	SNRdB         float64  `json:"snr_db"`
	TxGainDB      *float64 `json:"tx_gain_db,omitempty"`
	Algorithm     string   `json:"algorithm"`
	Refine        bool     `json:"refine"`
	Trials        int      `json:"trials"`
	MSEEpsilon    float64  `json:"mse_epsilon"`
	CRLBEpsilon   float64  `json:"crlb_epsilon"`
	MSEEta        float64  `json:"mse_eta"`
	CRLBEta       float64  `json:"crlb_eta"`
	MSEChannel    *float64 `json:"mse_channel"`
	CRLBChannel   *float64 `json:"crlb_channel"`
	TimingFailure *float64 `json:"timing_failure"`
}

// A Verdict is the outcome of one [limits] entry.
type Verdict struct {
	Name  string  `json:"name"` // the config key
	Limit float64 `json:"limit"`
	// Value is nil, and the limit fails, where the quantity was not measured. It is
	// nil too where max_spur_dbc passes because no spur was found.
	Value *float64 `json:"value"`
	Unit  string   `json:"unit"`
	Pass  bool     `json:"pass"`
	Note  string   `json:"note,omitempty"`
}

// Truth is what the mock radio was set to.
type Truth struct {
	CFOPPM float64 `json:"cfo_ppm"`
	SFOPPM float64 `json:"sfo_ppm"`
}

// A Warning says what was found, what it means and what to do.
type Warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Setup is what it takes to repeat a run.
type Setup struct {
	Version     string   `json:"version"`
	CommandLine []string `json:"command_line"`
	// Inputs lists the file or radios, rate, frequency and so on.
	Inputs []Input `json:"inputs"`
	// Config is the settings in force, as TOML.
	Config string `json:"config"`
}

// An Input is one fact about a run, and where it came from.
type Input struct {
	Name  string `json:"name"`
	Value string `json:"value"`
	From  string `json:"from,omitempty"`
}
