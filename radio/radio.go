// Package radio defines what hiltest needs of a software-defined radio. The
// drivers are in the packages beneath it.
//
// Samples are indexed [channel][sample], and I and Q each have a full scale of 1.
package radio

import (
	"context"
	"errors"
)

// ErrUnsupported is wrapped by every error that different settings would cure:
// a value out of the radio's range, or more channels than it has. Any other
// error means that the radio, its library or the link to it failed.
var ErrUnsupported = errors.New("unsupported setting")

// ErrAlreadyOpen is wrapped by the error from opening a radio that this
// process has open, under whichever name.
var ErrAlreadyOpen = errors.New("already open")

// ErrNoLibrary is wrapped by the error from a driver whose C library is missing
// or too old.
var ErrNoLibrary = errors.New("no usable library")

// Settings is everything one direction of a radio is asked to do. The zero
// value of an optional field is the safe choice.
type Settings struct {
	CenterFreqHz float64
	SampleRateHz float64
	Channels     int

	// GainDB is the overall gain, which the driver spreads over its stages.
	// Nil asks for the driver's default: low on transmit, moderate on receive.
	GainDB *float64
	// StageGainsDB sets stages by name ("LNA", "VGA") after GainDB is applied.
	StageGainsDB map[string]float64

	BandwidthHz  float64 // analogue filter; 0 lets the driver follow the rate
	Amplifier    bool    // the switched RF amplifier
	AntennaPower bool    // DC on the antenna port (bias tee)
	ClockOutput  bool    // drive the reference clock output
	Antenna      string  // port name; empty keeps the driver's default
	ClockSource  string  // reference name; empty keeps the driver's default
}

// Applied is what a radio is really doing. Its frequencies and rates are those
// that a perfect crystal would give.
type Applied struct {
	// CenterFreqHz is the nominal tuning. The true centre is CenterFreqHz +
	// TuningErrorHz, give or take half of TuningStepHz.
	CenterFreqHz float64
	// SampleRateHz is the rate that the radio's dividers make, wherever that can
	// be computed, and otherwise the one that it reports.
	SampleRateHz float64
	GainDB       float64
	// TuningStepHz is the width of the span, about CenterFreqHz + TuningErrorHz,
	// within which the centre may lie without the radio saying so. It is 0 where
	// the tuning is exact, or not TuningKnown.
	TuningStepHz float64
	// SampleBits is the width of I and of Q that stores the samples without
	// loss: 8, 16, or 32 for floating point.
	SampleBits int

	// TuningErrorHz is the known part of the true centre less CenterFreqHz.
	TuningErrorHz float64
	// TuningKnown reports that TuningErrorHz and TuningStepHz describe this
	// radio. It is false where nothing is known of the synthesizer.
	TuningKnown bool
	// TunesAlike reports that radios of this model and firmware make the same error
	// at one frequency, whether they transmit or receive.
	TunesAlike bool
	// RateStepHz is the width of the span, about SampleRateHz, within which the
	// rate may lie without the radio saying so. It is 0 where the rate is exact,
	// or the radio's word is all that there is to go by.
	RateStepHz float64
}

// Info describes an open radio.
type Info struct {
	Driver     string // "hackrf", "soapy", "mock", "file"
	Model      string // with Firmware, says which radios Applied.TunesAlike speaks of
	Firmware   string
	Serial     string
	TxChannels int
	RxChannels int
	FullDuplex bool
}

// A Transmitter repeats one period of a waveform without a break.
type Transmitter interface {
	Info() Info
	// ConfigureTx checks and applies s, gains included. It emits nothing.
	ConfigureTx(s Settings) (Applied, error)
	// StartTx starts looping period on the configured channels, and returns
	// once it is on the air.
	StartTx(period [][]complex64) error
	// CheckTx returns how often the transmitter has run out of samples since
	// StartTx, or an error if it has failed or stalled.
	CheckTx() (underruns int, err error)
	// StopTx silences the transmitter, which can then be configured again.
	// It does nothing to one that is silent.
	StopTx() error
	// Close stops and releases the radio. Further calls do nothing.
	Close() error
}

// A Receiver streams samples from one or more channels that share a clock.
type Receiver interface {
	Info() Info
	// ConfigureRx checks and applies s.
	ConfigureRx(s Settings) (Applied, error)
	// StartRx starts the stream. The driver discards any stale lead-in.
	StartRx() error
	// Read waits for samples and stores the same number in each channel of
	// dst, which may be fewer than fit. A stalled radio gives an error within
	// seconds, a finite source io.EOF, and a cancelled ctx its error.
	Read(ctx context.Context, dst [][]complex64) (Received, error)
	// StopRx ends the stream, after which the radio can be configured again.
	// It does nothing to one that is stopped.
	StopRx() error
	// Close stops and releases the radio. Further calls do nothing.
	Close() error
}

// Received describes the samples that one Read stored.
type Received struct {
	Samples int
	// Gap reports that samples were lost before these. Lost is how many, and
	// is set only where both the number and the place are exact. With Lost 0
	// the loss may lie some way back, since radios report it late.
	Gap  bool
	Lost int64
}

// A RateLister is a radio that knows which sample rates suit it.
type RateLister interface {
	// ExactRates returns, in ascending order, the customary rates and those of its
	// own that the radio makes exactly and can sustain over its link. A radio with
	// a fine fractional synthesizer counts as exact; Applied gives what is left.
	// Ask before configuring the radio, since it may have to try each rate.
	ExactRates(transmit bool) []float64
}

// A Notice is something that the user must be told although the radio works.
type Notice struct {
	Code    string // stable, in snake case
	Message string
}

// A Notifier is a radio that may have notices.
type Notifier interface {
	// Notices returns those that apply to the radio as it is now configured.
	Notices() []Notice
}

// A Range bounds Settings.CenterFreqHz and Settings.GainDB. Some radios have
// holes in their tuning range, where configuring gives ErrUnsupported.
type Range struct {
	MinFreqHz, MaxFreqHz float64
	MinGainDB, MaxGainDB float64
}

// A Ranger is a receiver that knows its limits.
type Ranger interface {
	// RxRange returns zeros for limits that the radio does not state.
	RxRange() Range
}

// A Reloader is a transmitter whose loop can change while it runs. Only such radios
// can transmit as a group, since a restart would lose their alignment.
type Reloader interface {
	// ReloadTx replaces the period of a running transmitter, and returns before that is
	// on the air. The stream goes on: its sample n is the new period's n, modulo its length.
	ReloadTx(period [][]complex64) error
}

// A Backlogger is a receiver that knows how far Read is behind its converter. By that,
// the radios of a group match their samples in time.
type Backlogger interface {
	// RxBacklog returns how many samples the converter has taken that Read has yet to
	// deliver, or to report as lost. It must not be called during a Read.
	RxBacklog() (samples int64, known bool)
}

// A ClockSensor is a radio that can tell whether a reference reaches its clock input.
type ClockSensor interface {
	// ClockInput is not known where the firmware or the library cannot tell.
	ClockInput() (present, known bool, err error)
}
