// Package analysis turns a stream of samples into a summary, whether they come
// from a file or a radio, and whichever signal is the reference.
package analysis

import (
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference/lte"
	"github.com/hiltest/hiltest/internal/reference/wifi"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// A Reference is the signal that is measured.
type Reference string

// The references. Aligned is blocks already cut out, as in the paper.
const (
	Training Reference = "training"
	WiFi     Reference = "wifi"
	LTE      Reference = "lte"
	Aligned  Reference = "aligned"
)

// Input describes the samples.
type Input struct {
	Channels int
	Format   capture.Format // says where the converter's rails are
	// RateHz and TunedHz are the receiver's; TunedHz is 0 where unknown.
	RateHz, TunedHz float64
	// SentRateHz and SentHz are the transmitter's, or 0 if the same.
	SentRateHz, SentHz float64
	// TuningStdHz is the part of the carrier's error that the radios' tuning steps cause.
	TuningStdHz float64
	FirstSample int64   // the number, in its recording, of the first sample
	DurationS   float64 // expected; 0 where unknown
	Waveform    *waveform.Waveform
}

// CarrierHz returns the frequency that ppm refer to, or 0 if it is unknown.
func (in Input) CarrierHz() float64 { return cmp.Or(in.SentHz, in.TunedHz) }

// Options says what to measure, and where to report on the way.
type Options struct {
	Config    config.Config
	Reference Reference
	// Stability asks for the Allan deviation and the warm-up time.
	Stability bool
	// GiveUpS, if not 0, is how long to wait for the training signal to begin.
	GiveUpS float64
	// TxGainDB, if not nil, marks the lines of BlockLog.
	TxGainDB *float64

	// BlockLog gets blocks.jsonl. Its errors are for it to keep: a full disk
	// must not cost the result.
	BlockLog   io.Writer
	OnReading  func(summary.Reading)
	OnProgress func(doneS float64)
}

// An Outcome is a measurement.
type Outcome struct {
	Summary summary.Summary
	Plots   plots.Data
	// Clipped and Cut are set even where no signal was found.
	Clipped bool
	// Cut is the error, if any, that ended the stream early. Summary then holds
	// the result up to there.
	Cut error
}

// A measurement is the state that the stages share.
type measurement struct {
	Input
	Options
	*Outcome
	levels *monitor
	window *stream.Window
	// rateHz is that of window, which the reference decides.
	rateHz float64
	// ambiguous is set if the carrier may be off by whole lines.
	ambiguous bool
}

// Check returns the error that Measure would give before reading any sample.
func Check(in Input, o Options) error {
	_, err := newMeasurement(in, o)
	return err
}

func newMeasurement(in Input, o Options) (*measurement, error) {
	m := &measurement{Input: in, Options: o, Outcome: &Outcome{}, rateHz: cmp.Or(in.SentRateHz, in.RateHz)}
	m.Summary.Reference = string(o.Reference)
	m.Summary.SampleRateHz, m.Summary.CenterFreqHz = known(in.RateHz), known(in.CarrierHz())
	// A receiver must take in this share of the reference's rate to hold its signal.
	occupied := 0.75
	switch o.Reference {
	case WiFi:
		m.rateHz, occupied = wifi.SampleRateHz, 0.9
	case LTE:
		m.rateHz = lte.SampleRateHz
	}
	if need := occupied*m.rateHz + 2*math.Abs(m.shiftHz()); in.RateHz < need && o.Reference != Aligned {
		return nil, fmt.Errorf("a recording at %.6g MS/s cannot hold a signal sent at %.6g MS/s, %.6g kHz from the tuning: it needs %.3g MS/s; "+
			"check --rate, and the transmitter's --tx-rate and --tx-freq", in.RateHz/1e6, m.rateHz/1e6, math.Abs(m.shiftHz())/1e3, need/1e6)
	}
	if o.Reference == LTE {
		return m, nil
	}
	return m, m.estimatorConfig().Validate()
}

func (m *measurement) shiftHz() float64 {
	if m.SentHz == 0 || m.TunedHz == 0 {
		return 0
	}
	return m.SentHz - m.TunedHz
}

// Measure reads source to its end. With no signal in it, the error wraps
// fault.ErrNoSignal. The Outcome is nil only for an error that Check gives.
func Measure(source stream.Source, in Input, o Options) (*Outcome, error) {
	m, err := newMeasurement(in, o)
	if err != nil {
		return nil, err
	}
	m.levels = newMonitor(source, in, o.OnProgress)
	converted, err := resample.New(m.levels, in.Channels, in.RateHz, m.rateHz, m.shiftHz())
	if err != nil {
		return nil, err
	}
	m.window = stream.NewWindow(converted, in.Channels)
	switch o.Reference {
	case WiFi:
		err = m.measureWiFi()
	case LTE:
		err = m.measureLTE()
	default:
		err = m.measureTraining()
	}
	m.Cut = m.window.Err()
	m.Summary.DurationS = new(float64(m.levels.samples) / in.RateHz)
	m.Plots.Spectrum = m.levels.spectrum()
	advice := m.warnOfLevels()
	if err != nil && advice != "" {
		err = fmt.Errorf("%w. %s", err, advice)
	}
	return m.Outcome, err
}

// recorded returns where in the recording a sample of the window lies.
func (m *measurement) recorded(sample float64) float64 {
	return float64(m.FirstSample) + sample*(m.RateHz/m.rateHz)
}

func (m *measurement) warn(code, message string) {
	m.Summary.Warnings = append(m.Summary.Warnings, summary.Warning{Code: code, Message: message})
}

// known returns nil for 0, which stands for an unknown rate or frequency.
func known(hz float64) *float64 {
	if hz == 0 {
		return nil
	}
	return &hz
}
