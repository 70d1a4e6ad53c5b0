// Package analysis turns a stream of samples into a summary, whether they come
// from a file or a radio, and whichever signal is the reference.
package analysis

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/crystal"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// Aligned is what a summary calls blocks that are already cut out, as in the paper.
const Aligned = "aligned"

// Input describes the samples.
type Input struct {
	Channels int
	Format   capture.Format // says where the converter's rails are
	// RateHz and TunedHz are the receiver's; TunedHz is 0 where unknown.
	RateHz, TunedHz float64
	// SentRateHz and SentHz are the transmitter's, or 0 if the same.
	SentRateHz, SentHz float64
	// SentSure reports that a station's SentHz is known, and not merely the nearest channel.
	SentSure bool
	Steps    crystal.Steps
	// OneRadio reports that both ends run from one oscillator.
	OneRadio    bool
	FirstSample int64   // the number, in its recording, of the first sample
	DurationS   float64 // expected; 0 where unknown
	Waveform    *waveform.Waveform
	// Target, if not nil, is the station at SentHz to follow. Where it is inverted,
	// it lies on the other side of the tuning.
	Target *reference.Target
	// DrivesTX and DrivesRX say whose gain the user can set through hiltest.
	DrivesTX, DrivesRX bool
}

// CarrierHz returns the frequency that ppm refer to, or 0 if it is unknown.
func (in Input) CarrierHz() float64 { return cmp.Or(in.SentHz, in.TunedHz) }

// Options says what to measure, and where to report on the way.
type Options struct {
	// Signal is nil for MeasureAligned.
	Signal       reference.Signal
	MaxOffsetPPM float64
	// SingleBlocks of a continuous signal are estimated alone, by each of Algorithms.
	SingleBlocks int
	Algorithms   []estimator.Algorithm
	Estimator    estimator.Config // without pilots

	// Stability asks for the Allan deviation, the phase noise and the warm-up time.
	Stability bool
	// IntervalS is the time between readings; 0 suits it to the duration.
	IntervalS float64
	SettlePPM float64
	// GiveUpS, if not 0, is how long to wait for the training signal to begin.
	GiveUpS float64
	// TxUnderruns, if not nil, returns how many the transmitter has reported.
	TxUnderruns func() int
	// TxGainDB, if not nil, marks the lines of BlockLog.
	TxGainDB *float64

	// BlockLog gets blocks.jsonl. Its errors are for it to keep: a full disk
	// must not cost the result.
	BlockLog io.Writer
	// OnCarrier, if not nil, is told before any reading that a station lies on another channel.
	OnCarrier  func(hz float64)
	OnReading  func(summary.Reading)
	OnPhase    func(summary.PhaseSample) // with Stability
	OnProgress func(doneS float64)
	// OnSoFar, if not nil, gets the result up to now, each SoFarEvery by the wall clock.
	OnSoFar    func(*Outcome)
	SoFarEvery time.Duration
}

// An Outcome is a measurement.
type Outcome struct {
	Summary summary.Summary
	Plots   plots.Data
	// Caveat, if not empty, says why no one ppm setting corrects the radio.
	Caveat string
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
	spec   reference.Spec
	levels *monitor
	window *stream.Window
	// mirrored is the source of window, if that carries the mirror image too.
	mirrored *resample.Mirrored
	// rateHz is that of window, which the reference decides.
	rateHz float64
	// ambiguous is set if the carrier may be off by whole lines or channels.
	ambiguous bool
	// endS is the time of the last sample, with the lost ones that were counted.
	endS float64
	// noise is nil without Stability.
	noise *noiseMeter
}

// Check returns the error that Measure would give before reading any sample.
func Check(in Input, o Options) error {
	_, err := newMeasurement(in, o)
	return err
}

func newMeasurement(in Input, o Options) (*measurement, error) {
	m := &measurement{Input: in, Options: o, Outcome: &Outcome{}, spec: reference.Spec{Name: Aligned, BlockSetup: withPilots}}
	if o.Signal != nil {
		m.spec = o.Signal.Spec()
	}
	m.rateHz = cmp.Or(m.spec.RateHz, in.SentRateHz, in.RateHz)
	m.Summary.Reference = m.spec.Name
	m.Summary.SampleRateHz, m.Summary.CenterFreqHz = known(in.RateHz), known(in.CarrierHz())
	if err := m.checkBandwidth(); err != nil || m.spec.BlockSetup == nil {
		return m, err
	}
	m.Estimator = m.spec.BlockSetup(o.Estimator, in.Waveform)
	return m, fault.Mark(fault.ErrInvalid, m.Estimator.Validate())
}

// checkBandwidth refuses a stream that is too narrow to hold the signal.
func (m *measurement) checkBandwidth() error {
	shiftHz := math.Abs(m.shiftHz())
	needHz := m.spec.Occupied*m.rateHz + 2*shiftHz
	if m.RateHz >= needHz || m.Signal == nil || m.Target != nil {
		return nil
	}
	signal, check := "the "+m.spec.Source+"'s signal", "Options.SampleRateHz"
	if m.spec.Own {
		signal, check = fmt.Sprintf("a signal sent at %.6g MS/s", m.rateHz/1e6), check+" and Options.TxRateHz"
	}
	if shiftHz != 0 {
		signal, check = fmt.Sprintf("%s, %.6g kHz from the tuning", signal, shiftHz/1e3), check+", and Options.TxFreqHz"
	}
	return fault.Errorf(fault.ErrInvalid, "samples at %.6g MS/s cannot hold %s: it needs %.3g MS/s; check %s", m.RateHz/1e6, signal, needHz/1e6, check)
}

func (m *measurement) shiftHz() float64 {
	if m.SentHz == 0 || m.TunedHz == 0 {
		return 0
	}
	if m.Target != nil && m.Target.Inverted {
		return m.TunedHz - m.SentHz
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
	converted, err := m.convert()
	if err != nil {
		return nil, fault.Mark(fault.ErrInvalid, err)
	}
	m.window = stream.NewWindow(converted, in.Channels)
	err = m.follow()
	m.Cut = m.window.Err()
	m.Summary.DurationS = new(float64(m.levels.samples) / in.RateHz)
	m.Plots.Spectrum = m.levels.spectrum()
	advice := m.warnOfLevels()
	if err != nil && advice != "" {
		err = fmt.Errorf("%w. %s", err, advice)
	}
	return m.Outcome, err
}

// convert returns the stream at the reference's rate and frequency. A shift would lose
// the receiver's image, so the training signal's stream then starts with a mirror.
func (m *measurement) convert() (_ stream.Source, err error) {
	if !m.spec.Own || m.shiftHz() == 0 {
		return resample.New(m.levels, m.Channels, m.RateHz, m.rateHz, m.shiftHz())
	}
	m.mirrored, err = resample.NewMirrored(m.levels, m.Channels, m.RateHz, m.rateHz, m.shiftHz())
	return m.mirrored, err
}

// endingMirror returns observe, made to end the mirror: by the first observation the flaws are measured.
func (m *measurement) endingMirror(observe func(offset.Observation)) func(offset.Observation) {
	if m.mirrored == nil {
		return observe
	}
	return func(o offset.Observation) {
		m.mirrored.EndMirror()
		observe(o)
	}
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
