package job

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/measure/summary"
)

// Replay measures a recording.
func Replay(ctx context.Context, r *Request) (*Result, error) { return r.perform(ctx, replay) }

func replay(ctx context.Context, r *Request, f *folder) (*analysis.Outcome, error) {
	file := r.File
	file.OnDemand = true
	reader, err := capture.Open(r.Files, file)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	info, name := reader.Info(), strings.Join(r.Files, ", ")
	if info.SampleRateHz == 0 && r.Reference != analysis.Aligned {
		return nil, fmt.Errorf("%s: sample rate unknown; pass --rate, as in --rate 8M", name)
	}
	in := analysis.Input{Channels: info.Channels, Format: info.Format, RateHz: info.SampleRateHz, TunedHz: info.CenterFreqHz, FirstSample: info.FirstSample}
	if info.Samples > 0 && info.SampleRateHz > 0 {
		in.DurationS = float64(info.Samples) / info.SampleRateHz
	}
	if err := r.recall(info.Setup, &in); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	sent, err := r.describeSender(&in, info.Waveform, "the recording")
	if err != nil {
		return nil, err
	}

	var o *analysis.Outcome
	if r.Reference == analysis.Aligned {
		o, err = analysis.MeasureAligned(ctx, reader, in, r.options(f, in, false))
	} else {
		o, err = r.measureTunings(ctx, reader, &in, f)
	}
	if readErr := reader.Close(); readErr != nil {
		return nil, readErr
	}
	found := notices(reader.Notices())
	if o, err = settle(o, err); o == nil {
		for _, w := range found {
			err = fmt.Errorf("%w\nAlso: %s", err, w.Message)
		}
		return nil, err
	}
	if r.File.FallbackRateHz == float64(config.Default().Radio.SampleRateHz) && r.File.SampleRateHz == 0 && info.RateFrom == "the config file" {
		found = append(found, summary.Warning{Code: "rate_assumed", Message: fmt.Sprintf(
			"The recording does not give its sample rate, so the config file's %s was used. If that is not the rate, pass --rate.", rate(in.RateHz))})
	}
	o.Summary.Warnings = append(found, o.Summary.Warnings...)
	inputs := []summary.Input{
		{Name: "recording", Value: name},
		{Name: "format", Value: fmt.Sprintf("%s %s, %s", info.Container, info.Format.Name(), report.Count(info.Channels, "channel")), From: info.FormatFrom},
	}
	if in.RateHz != 0 {
		inputs = append(inputs, summary.Input{Name: "sample rate", Value: rate(in.RateHz), From: info.RateFrom})
	}
	if in.TunedHz != 0 {
		inputs = append(inputs, summary.Input{Name: "frequency", Value: frequency(in.TunedHz), From: info.FreqFrom})
	}
	o.Summary.Setup.Inputs = append(inputs, sent...)
	r.correct(&o.Summary)
	return o, err
}

// measureTunings measures the first tuning of a recording that holds the signal.
func (r *Request) measureTunings(ctx context.Context, reader *capture.Reader, in *analysis.Input, f *folder) (*analysis.Outcome, error) {
	source := newFileSource(ctx, reader)
	defer source.close(!slices.Contains(r.Files, "-"))
	first := in.FirstSample
	for {
		o, err := analysis.Measure(source, *in, r.options(f, *in, false))
		if errors.Is(err, fault.ErrNoSignal) && source.moveOn() {
			in.TunedHz, in.FirstSample = source.tunedHz, first+source.samples
			continue
		}
		if err != nil || source.retuned == nil && in.FirstSample == first {
			return o, err
		}
		end := float64(first+source.samples) / in.RateHz
		message := fmt.Sprintf("The recording holds more than one tuning, and they are never averaged. This result is for %s, from %.9g to %.9g s.",
			frequency(in.TunedHz), float64(in.FirstSample)/in.RateHz, end)
		if source.retuned != nil {
			message += fmt.Sprintf(" For the next, at %s, pass --start %.12g.", frequency(source.retuned.CenterFreqHz), end)
		}
		o.Summary.Warnings = append(o.Summary.Warnings, summary.Warning{Code: "retuned", Message: message})
		return o, nil
	}
}
