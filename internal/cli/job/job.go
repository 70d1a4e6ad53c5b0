// Package job does the work of each command: it turns a command line into calls
// of package measure, and leaves the results in a folder.
package job

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/advice"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/limits"
	"github.com/hiltest/hiltest/internal/cli/report"
	"github.com/hiltest/hiltest/internal/measurement/command"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

// A Request is a command line, understood.
type Request struct {
	Command     string
	Version     string
	CommandLine []string

	// Config has the flags applied; ConfigPath is "" if no file was read.
	Config     config.Config
	ConfigPath string
	Said       Said

	// Files are the recording, and File what flags and config say of it.
	Files []string
	File  capture.Options
	// TX and RX have more than one entry only to characterise several radios.
	TX, RX []string

	// Reference is empty unless the user named one.
	Reference    string
	Bands        []string
	WaveformPath string
	// SentRateHz and SentHz are those of a transmitter that hiltest does not drive, or 0.
	SentRateHz, SentHz float64

	OutDir  string
	Display Display
}

// Said tells which settings the user chose, rather than left at their defaults.
type Said struct {
	RX, Rate, Duration, SingleBlocks, TxAntennas bool
	// Estimator is set by the config file, and Algorithm by that or by the flag.
	Estimator, Algorithm bool
}

// A Display shows work as it goes.
type Display interface {
	// Progress reports on a stage; total is 0 where it is unknown.
	Progress(stage string, done, total float64)
	// Reading shows the latest value of a live run.
	Reading(text string)
	// Found shows a station as it is found.
	Found(text string)
}

// A Result is what a command leaves behind.
type Result struct {
	Summary *summary.Summary
	// Report is the path of report.html, or "" if it could not be written.
	Report string
}

// An outcome is a summary, and the data for its report's figures.
type outcome struct {
	*summary.Summary
	plots plots.Data
}

// A task measures, and may write its own files into the folder. It returns an
// outcome only if there is a result, which an error may then have cut short.
type task func(ctx context.Context, r *Request, f *folder) (*outcome, error)

// perform does t and writes its results. It returns both a Result and an error
// for a run that was cut short.
func (r *Request) perform(ctx context.Context, t task) (_ *Result, err error) {
	f, err := openFolder(r.OutDir, r.Command)
	if err != nil {
		return nil, err
	}
	defer func() { err = advice.Error(errors.Join(err, f.close())) }()
	o, err := t(ctx, r, f)
	if o == nil {
		return nil, err
	}
	s, cut := o.Summary, err
	if s.Radios != nil && !errors.Is(err, context.Canceled) {
		cut = nil // each row has its own failure
	}
	command.Complete(s, r.Command, r.Version, cut)
	r.sign(s)
	if s.Curves == nil && s.Radios == nil && r.Command != "scan" {
		s.Limits = limits.Check(r.Config.Limits, s)
	}
	reportPath, writeErr := f.writeResults(s, r.reportOf(o))
	return &Result{s, reportPath}, errors.Join(err, writeErr)
}

// sign puts s in the command's words, and adds what repeats the run.
func (r *Request) sign(s *summary.Summary) {
	advice.Summary(s)
	s.Setup.CommandLine, s.Setup.Config = r.CommandLine, r.Config.TOML()
	if r.ConfigPath != "" {
		s.Setup.Inputs = slices.Concat([]summary.Input{{Name: "config", Value: r.ConfigPath}}, s.Setup.Inputs)
	}
}

// reportOf returns what writes the report, which shows only the settings that the run used.
func (r *Request) reportOf(o *outcome) func(io.Writer) error {
	s := *o.Summary
	s.Setup.Config = r.Config.TOMLOf(r.settingsUsed(&s))
	return func(w io.Writer) error { return report.HTML(w, &s, &o.plots) }
}
