package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
)

// Run transmits and records, and then measures the recording.
func Run(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, measureRadios) }

// Replay measures a recording.
func Replay(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, measureFiles) }

// Characterize follows an oscillator over time, from a recording, from a pair
// of radios, or from each of several in turn.
func Characterize(ctx context.Context, r *Request) (*Result, error) {
	switch {
	case len(r.Files) > 0:
		return r.perform(ctx, measureFiles)
	case len(r.TX) > 1 || len(r.RX) > 1:
		return r.perform(ctx, characterizeSeveral)
	}
	return r.perform(ctx, measureRadios)
}

func measureRadios(ctx context.Context, r *Request, f *folder) (*outcome, error) {
	o := r.radioOptions()
	logOverTime(&o, f, r.Display.Reading)
	if !o.Characterize || r.Config.Characterize.KeepSamples {
		o.RecordTo = f.path(recordingFile)
	}
	var details command.Details
	b, err := measure.Open(command.With(ctx, r.loggingExtras(f, &details)), o)
	if err != nil {
		return nil, err
	}
	defer b.Close() // for a panic
	s, err := b.Measure(ctx)
	if err = cmp.Or(err, b.Close()); s == nil {
		return nil, err
	}
	return &outcome{s, details.Plots}, err
}

func measureFiles(ctx context.Context, r *Request, f *folder) (*outcome, error) {
	o := r.options()
	logOverTime(&o, f, nil)
	var details command.Details
	s, err := measure.Files(command.With(ctx, r.loggingExtras(f, &details)), r.Files, o)
	if s == nil {
		return nil, err
	}
	r.warnOfAssumedRate(s)
	return &outcome{s, details.Plots}, err
}

// logOverTime has a characterisation write series.csv and phase.csv. show, if not
// nil, gets each reading in words.
func logOverTime(o *measure.Options, f *folder, show func(string)) {
	if !o.Characterize {
		return
	}
	series := f.seriesLog()
	o.OnPhase = f.phaseLog().write
	o.OnReading = func(reading summary.Reading) {
		if series.write(reading); show != nil {
			show(report.Status(reading, series.carrierHz))
		}
	}
}

// warnOfAssumedRate speaks up if the rate came from a config that may only be showing its default.
func (r *Request) warnOfAssumedRate(s *summary.Summary) {
	// capture.Info.RateFrom documents these words.
	fromConfig := func(in summary.Input) bool { return in.Name == command.RateInput && in.From == "the config file" }
	if r.File.FallbackRateHz == float64(config.Default().Radio.SampleRateHz) && slices.ContainsFunc(s.Setup.Inputs, fromConfig) {
		s.Warnings = slices.Insert(s.Warnings, 0, summary.Warning{Code: "rate_assumed", Message: fmt.Sprintf(
			"The recording does not give its sample rate, so the config file's %s was used. If that is not the rate, pass --rate.", words.Rate(*s.SampleRateHz))})
	}
}
