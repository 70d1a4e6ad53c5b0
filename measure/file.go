package measure

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/words"
	"github.com/hiltest/hiltest/measure/summary"
)

// File measures the recording at path, in any format that [capture.Open] reads. Of
// several tunings, it measures the first that holds the signal.
func File(ctx context.Context, path string, o Options) (*summary.Summary, error) {
	return Files(ctx, []string{path}, o)
}

// Files is [File] for a recording that has a file for each antenna.
func Files(ctx context.Context, paths []string, o Options) (*summary.Summary, error) {
	reader, err := openRecording(ctx, paths, o)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	info, name := reader.Info(), strings.Join(paths, ", ")
	p, err := newPlan(ctx, o, info.Setup)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if info.SampleRateHz <= noRateHz && p.signal != nil {
		return nil, errNoRate(name)
	}
	in := inputOf(info)
	p.recorded.describe(&in)
	allowForRounding(&in, info)
	sent, err := p.describeSender(&in, info.Waveform, "the recording")
	if err != nil {
		return nil, err
	}
	p.inputs = append(describeRecording(name, info, in), sent...)
	outcome, err := p.measureRecording(ctx, reader, &in, slices.Contains(paths, "-"))
	if outcome != nil {
		// Described again, since in may now be at a later tuning.
		outcome.Summary.Setup.Inputs = append(describeRecording(name, info, in), sent...)
		warnOfRounding(&outcome.Summary, info)
	}
	return p.result("replay", outcome, err)
}

func openRecording(ctx context.Context, paths []string, o Options) (*capture.Reader, error) {
	if o.TX != "" || o.RX != "" || o.RecordTo != "" {
		return nil, fault.Invalidf("Options.TX, Options.RX and Options.RecordTo are for radios; leave them out to measure a recording")
	}
	file := o.captureOptions(command.From(ctx))
	file.DurationS, file.OnDemand = o.DurationS, true
	reader, err := capture.Open(paths, file)
	return reader, unreadable(err)
}

// noRateHz is what some tools write when they know no rate.
const noRateHz = 1

func errNoRate(name string) error {
	return fault.Invalidf("%s: sample rate unknown; pass Options.SampleRateHz", name)
}

func inputOf(info capture.Info) analysis.Input {
	return analysis.Input{Channels: info.Channels, Format: info.Format, RateHz: info.SampleRateHz, TunedHz: info.CenterFreqHz, FirstSample: info.FirstSample}
}

// withNotices adds to the error of a measurement what was noticed on the way, which may explain it.
func withNotices(err error, noticed []summary.Warning) error {
	for _, w := range noticed {
		err = fmt.Errorf("%w\nAlso: %s", err, w.Message)
	}
	return err
}

func describeRecording(name string, info capture.Info, in analysis.Input) []summary.Input {
	inputs := []summary.Input{
		{Name: "recording", Value: name},
		{Name: "format", Value: fmt.Sprintf("%s %s, %s", info.Container, info.Format.Name(), words.Count(info.Channels, "channel")), From: info.FormatFrom},
	}
	if in.RateHz != 0 {
		inputs = append(inputs, summary.Input{Name: command.RateInput, Value: words.Rate(in.RateHz), From: info.RateFrom})
	}
	if in.TunedHz != 0 {
		inputs = append(inputs, summary.Input{Name: "frequency", Value: words.Frequency(in.TunedHz), From: info.FreqFrom})
	}
	return inputs
}

// measureRecording reads and closes reader, which may be on a pipe. It leaves in
// at the tuning that was measured.
func (p *plan) measureRecording(ctx context.Context, reader *capture.Reader, in *analysis.Input, piped bool) (o *analysis.Outcome, err error) {
	if samples := reader.Info().Samples; samples > 0 && in.RateHz > 0 {
		in.DurationS = float64(samples) / in.RateHz
	}
	if p.signal == nil {
		p.announce(*in)
		if o, err = analysis.MeasureAligned(ctx, reader, *in, p.analysisOptions(*in)); o != nil {
			o.Cut = unreadable(o.Cut)
		}
	} else {
		source := newFileSource(ctx, reader)
		o, err = p.measureTunings(ctx, source, in)
		source.close(!piped)
	}
	if readErr := reader.Close(); readErr != nil {
		return nil, unreadable(readErr)
	}
	noticed := warningsOf(reader.Notices())
	if o, err = p.settle(o, err); o == nil {
		return nil, withNotices(doubtUnstated(err, reader.Info()), noticed)
	}
	o.Summary.Warnings = append(noticed, o.Summary.Warnings...)
	return o, err
}

// measureTunings measures the first tuning of a recording that holds the signal.
func (p *plan) measureTunings(ctx context.Context, source *fileSource, in *analysis.Input) (*analysis.Outcome, error) {
	first := in.FirstSample
	for {
		o, err := p.analyse(ctx, source, *in, nil)
		if errors.Is(err, ErrNoSignal) && source.moveOn() {
			in.TunedHz, in.FirstSample = source.tunedHz, first+source.samples
			continue
		}
		if err != nil || source.retuned == nil && in.FirstSample == first {
			return o, err
		}
		end := float64(first+source.samples) / in.RateHz
		message := fmt.Sprintf("The recording holds more than one tuning, and they are never averaged. This result is for %s, from %.9g to %.9g s.",
			words.Frequency(in.TunedHz), float64(in.FirstSample)/in.RateHz, end)
		if source.retuned != nil {
			message += fmt.Sprintf(" For the next, at %s, pass Options.StartS %.12g.", words.Frequency(source.retuned.CenterFreqHz), end)
		}
		o.Summary.Warnings = append(o.Summary.Warnings, summary.Warning{Code: "retuned", Message: message})
		return o, nil
	}
}
