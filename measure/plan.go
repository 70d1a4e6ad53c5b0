package measure

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/signals"
	"github.com/hiltest/hiltest/measure/summary"
)

// A plan is the options, completed from the recording and the defaults.
type plan struct {
	Options
	extras command.Extras
	// signal is nil for aligned blocks.
	signal reference.Signal
	spec   reference.Spec
	// recorded is the setup of the run that made the recording; it is empty for any other.
	recorded setup
	// txUnderruns, if not nil, counts those of the latest stream.
	txUnderruns func() int
	// steppedGainDB is the gain that SetTxGain last set.
	steppedGainDB *float64
	giveUpS       float64
	// inputs describes the radios or the recording.
	inputs []summary.Input
}

// newPlan settles the reference first, and only then judges the options by it.
// stored is a recording's hiltest:setup, or nil.
func newPlan(ctx context.Context, o Options, stored json.RawMessage) (*plan, error) {
	p := &plan{Options: o, extras: command.From(ctx)}
	if err := cmp.Or(o.check(), p.recall(stored), p.chooseSignal()); err != nil {
		return nil, err
	}
	p.fill(estimatorSetup{
		Config: estimator.DefaultConfig(nil), Algorithms: []estimator.Algorithm{defaults.Algorithm},
		MaxOffsetPPM: defaults.MaxOffsetPPM, SingleBlocks: defaults.SingleBlocks,
	})
	if !p.spec.Own && !p.spec.IsStation() {
		p.ReferenceEnd = cmp.Or(p.ReferenceEnd, "tx") // a signal generator is there to be the reference
	}
	p.SettlePPM = cmp.Or(p.SettlePPM, defaults.SettlePPM)
	return p, p.checkAgainstSignal()
}

func (p *plan) chooseSignal() error {
	name := p.Reference
	if name == "" && p.Waveform == nil && p.WaveformFile == "" {
		name = p.recorded.Reference
	}
	if strings.EqualFold(name, analysis.Aligned) {
		p.spec = reference.Spec{Name: analysis.Aligned, Own: true}
		return nil
	}
	signal, ok := signals.Named(cmp.Or(name, signals.Default.Spec().Name))
	if !ok {
		return fault.Invalidf("%q is not a reference signal that this release knows; pass Options.Reference as one of %s", name, strings.Join(signals.Names(), ", "))
	}
	p.signal, p.spec = signal, signal.Spec()
	return nil
}

// checkAgainstSignal refuses what would otherwise be ignored, or give a wrong answer.
func (p *plan) checkAgainstSignal() error {
	switch spec := p.spec; {
	case !spec.Own && (p.Waveform != nil || p.WaveformFile != "" || p.TxRateHz != 0):
		return fault.Invalidf("the reference %s has its own waveform and rate; leave out Options.WaveformFile and Options.TxRateHz", spec.Name)
	case len(p.Bands) > 0:
		return fault.Invalidf("Options.Bands is for a scan or a calibration; leave it out")
	case spec.Packets && p.Characterize:
		return fault.Invalidf("the reference is %s, whose packets share no timeline and show nothing over time; "+
			"they can be measured, as `hiltest replay` and `hiltest run` do, but not characterized", spec.Name)
	case spec.IsStation() && p.Characterize && p.ReferenceEnd == "rx":
		return fault.Invalidf("the reference is the %s, not the receiver; leave out Options.ReferenceEnd", spec.Source)
	}
	return nil
}

// announce tells the command what is about to be measured.
func (p *plan) announce(in analysis.Input) {
	p.extras.OnPlan(command.Plan{
		RateHz: in.RateHz, CarrierHz: in.CarrierHz(),
		MaxOffsetPPM: p.MaxOffsetPPM, SingleBlocks: *p.SingleBlocks, Algorithms: p.Algorithms, Estimator: *p.Estimator,
	})
}

func (p *plan) analysisOptions(in analysis.Input) analysis.Options {
	o := analysis.Options{
		Signal: p.signal, MaxOffsetPPM: p.MaxOffsetPPM,
		SingleBlocks: *p.SingleBlocks, Algorithms: p.Algorithms, Estimator: *p.Estimator,
		Stability: p.Characterize, IntervalS: p.IntervalS, SettlePPM: p.SettlePPM,
		BlockLog: p.extras.BlockLog, OnReading: p.OnReading, OnPhase: p.OnPhase, TxUnderruns: p.txUnderruns, TxGainDB: p.steppedGainDB, GiveUpS: p.giveUpS,
		OnCarrier:  func(hz float64) { in.SentHz = hz; p.announce(in) },
		OnProgress: func(doneS float64) { p.extras.OnProgress("measuring", doneS, in.DurationS) },
	}
	if p.Characterize && p.extras.OnSoFar != nil {
		o.OnSoFar, o.SoFarEvery = p.showSoFar, p.extras.SoFarEvery
	}
	return o
}

// captureOptions says how to read a recording.
func (o Options) captureOptions(e command.Extras) capture.Options {
	return capture.Options{
		Format: o.Format, Channels: o.Channels, SampleRateHz: o.SampleRateHz, CenterFreqHz: o.CenterFreqHz,
		SkipBytes: o.SkipBytes, StartS: o.StartS,
		FallbackRateHz: e.FallbackRateHz, FallbackFreqHz: e.FallbackFreqHz,
	}
}
