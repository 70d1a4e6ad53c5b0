package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
	"github.com/hiltest/hiltest/waveform"
)

// Options says what to measure and how. A zero field says nothing: the recording
// decides, or else the default of the commands. So with the zero Options, [File]
// does what `hiltest replay` does. Later releases add fields.
type Options struct {
	// Reference is the signal to measure against, as --reference takes it:
	// "training", which is hiltest's own waveform, or a public one such as "lte".
	// "aligned" takes a recording of bare blocks, and estimates each alone.
	Reference string

	// These set the radios, or override what a recording says of itself. A real
	// radio has no default frequency. Channels are the receiver's.
	CenterFreqHz, SampleRateHz float64
	Channels                   int
	// DurationS defaults to 0.25 s for radios, 10 s to characterize them, and the
	// whole of a recording. [Calibrate] gives each station 1.25 s.
	DurationS float64

	// These are for recordings alone, and mean what they do in [capture.Options].
	Format    capture.Format
	StartS    float64
	SkipBytes int64

	// TX and RX name the radios for [Open], as --tx and --rx do: "mock",
	// "hackrf:SERIAL", "soapy:ARGS" or, to receive, "file:PATH". "hackrf:A+B" is a
	// group of up to four on one clock. Leave TX empty if something else transmits.
	TX, RX string
	// TxSettings and RxSettings hold each end's gain and finer settings. Their
	// frequency, rate and channels, where 0, are those above; but the transmitter's
	// channels default to those it has, up to two unless it is a group.
	TxSettings, RxSettings radio.Settings
	// Mock is the link between the two ends of the radio "mock".
	Mock *mock.Link
	// RecordTo, if not empty, is a new .sigmf-meta file in which to keep the radio's
	// samples. They are then measured afterwards, so that a slow machine loses none,
	// unless OnReading wants results as they come.
	RecordTo string

	// Waveform is the training block, in place of the recording's or the built-in one.
	Waveform *waveform.Waveform
	// These describe a transmitter that hiltest does not drive: the .sigmf-meta file
	// that `hiltest generate` wrote for it, and its frequency and rate where they
	// differ from the receiver's.
	WaveformFile       string
	TxFreqHz, TxRateHz float64
	// MaxOffsetPPM is how far off the signal is looked for: 100 by default.
	MaxOffsetPPM float64

	// Bands narrows a scan or a calibration. Each is a name such as "gsm900", "lte20",
	// "n78" or "dab", or a range such as "791M:821M". Reference narrows them too.
	Bands []string
	// OnStation, if not nil, gets each station as they find it.
	OnStation func(summary.Signal)

	// Characterize adds the Allan deviation, the phase noise, the warm-up time and the correction.
	Characterize bool
	// ReferenceEnd, "tx" or "rx", is the end whose error is known to be ReferencePPM.
	// The correction is then the other end's own error.
	ReferenceEnd string
	ReferencePPM float64
	// ReferenceStdPPM is the standard error of ReferencePPM, which goes into the correction's.
	ReferenceStdPPM float64
	// SettlePPM is how steady the offset must be for warm-up to be over: 0.05 by default.
	SettlePPM float64
	// OnReading, if not nil, gets the offsets over each IntervalS as soon as they are
	// known. It must return quickly. By default there are about 100 readings, and at
	// least one a second.
	OnReading func(summary.Reading)
	IntervalS float64
	// OnPhase, if not nil, gets the rows of phase.csv while Characterize runs, up to a
	// thousand a second. It must return quickly. It needs the centre frequency.
	OnPhase func(summary.PhaseSample)

	// SingleBlocks of the training signal, 64 by default, are also estimated alone by
	// each of Algorithms, ML by default. The pilots in Estimator are ignored.
	SingleBlocks *int
	Algorithms   []estimator.Algorithm
	Estimator    *estimator.Config
}

// The limits keep the searches and the memory finite, and catch a wrong unit.
const (
	maxHz           = 1e12
	maxPPM          = 1e4
	maxSingleBlocks = 100_000
	maxChannels     = 16
)

// check refuses values that are out of range whatever the recording or the radios.
func (o Options) check() error {
	for _, f := range []struct {
		name                   string
		value, lowest, highest float64
	}{
		{"Options.CenterFreqHz", o.CenterFreqHz, 0, maxHz},
		{"Options.SampleRateHz", o.SampleRateHz, 0, maxHz},
		{"Options.TxFreqHz", o.TxFreqHz, 0, maxHz},
		{"Options.TxRateHz", o.TxRateHz, 0, maxHz},
		{"Options.Channels", float64(o.Channels), 0, maxChannels},
		{"Options.RxSettings.Channels", float64(o.RxSettings.Channels), 0, maxChannels},
		{"Options.DurationS", o.DurationS, 0, math.Inf(1)},
		{"Options.IntervalS", o.IntervalS, 0, math.MaxFloat64},
		{"Options.MaxOffsetPPM", o.MaxOffsetPPM, 0, maxPPM},
		{"Options.SettlePPM", o.SettlePPM, 0, maxPPM},
		{"Options.ReferencePPM", o.ReferencePPM, -maxPPM, maxPPM},
		{"Options.ReferenceStdPPM", o.ReferenceStdPPM, 0, maxPPM},
		{"Options.SingleBlocks", float64(*cmp.Or(o.SingleBlocks, new(int))), 0, maxSingleBlocks},
	} {
		if !(f.value >= f.lowest && f.value <= f.highest) {
			return fault.Invalidf("%s is %g; use %g to %g", f.name, f.value, f.lowest, f.highest)
		}
	}
	for _, a := range o.Algorithms {
		if !slices.Contains(defaults.Algorithms[:], a) {
			return fault.Invalidf("Options.Algorithms holds %q; use any of %v", a, defaults.Algorithms)
		}
	}
	switch {
	case o.ReferenceEnd != "" && o.ReferenceEnd != "tx" && o.ReferenceEnd != "rx":
		return fault.Invalidf(`Options.ReferenceEnd is %q; use "tx" or "rx"`, o.ReferenceEnd)
	case o.ReferenceEnd == "" && (o.ReferencePPM != 0 || o.ReferenceStdPPM != 0):
		return fault.Invalidf("Options.ReferencePPM needs the radio that it belongs to; pass Options.ReferenceEnd")
	case o.Waveform != nil && o.WaveformFile != "":
		return fault.Invalidf("pass either Options.Waveform or Options.WaveformFile, not both")
	case o.Mock != nil:
		return fault.Mark(ErrInvalid, o.Mock.Validate())
	}
	return nil
}
