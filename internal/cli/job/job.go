// Package job does the work of each command: it joins radios or files to the
// analysis, and leaves the results in a folder.
package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/internal/cli/config"
	"github.com/hiltest/hiltest/internal/cli/limits"
	"github.com/hiltest/hiltest/internal/measurement/analysis"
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

	Reference    analysis.Reference
	WaveformPath string
	// SentRateHz and SentHz are those of a transmitter that hiltest does not drive, or 0.
	SentRateHz, SentHz float64

	OutDir  string
	Display Display
}

// Said tells which settings the user chose, rather than left at their defaults.
type Said struct {
	Rate, Duration, SingleBlocks, TxAntennas bool
	// Estimator is set by the config file, and Algorithm by the flag.
	Estimator, Algorithm bool
}

// A Display shows work as it goes.
type Display interface {
	// Progress reports on a stage; total is 0 where it is unknown.
	Progress(stage string, done, total float64)
	// Reading shows the latest value of a live run.
	Reading(text string)
}

// A Result is what a command leaves behind.
type Result struct {
	Summary *summary.Summary
	Dir     string
}

// A task measures, and may write its own files into the folder. It returns an
// Outcome only if there is a result, which an error may then have cut short.
type task func(ctx context.Context, r *Request, f *folder) (*analysis.Outcome, error)

// perform does t and writes its results. It returns both a Result and an error
// for a run that was cut short.
func (r *Request) perform(ctx context.Context, t task) (_ *Result, err error) {
	f, err := openFolder(r.OutDir, r.Command)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.close()) }()
	o, err := t(ctx, r, f)
	if o == nil {
		return nil, err
	}
	s := &o.Summary
	// Of several radios, each row has its own failure.
	if interrupted := errors.Is(err, context.Canceled); interrupted || err != nil && s.Radios == nil {
		cause := "it was interrupted"
		if !interrupted {
			cause, _, _ = strings.Cut(err.Error(), "\n")
		}
		s.Warnings = append(s.Warnings, summary.Warning{Code: "incomplete", Message: fmt.Sprintf("This is the result so far. The run ended early: %s.", cause)})
	}
	s.Schema, s.Command = summary.Schema, r.Command
	s.Setup.Version, s.Setup.CommandLine, s.Setup.Config = r.Version, r.CommandLine, r.Config.TOML()
	if r.ConfigPath != "" {
		s.Setup.Inputs = slices.Insert(s.Setup.Inputs, 0, summary.Input{Name: "config", Value: r.ConfigPath})
	}
	if s.Curves == nil && s.Radios == nil {
		s.Limits = limits.Check(r.Config.Limits, s)
	}
	// Programs may range over these without a test for null.
	s.Warnings, s.Gaps = append([]summary.Warning{}, s.Warnings...), append([]summary.Gap{}, s.Gaps...)
	if s.SingleBlock == nil {
		s.SingleBlock = map[string]summary.BlockScore{}
	}
	return &Result{s, f.dir}, errors.Join(err, f.writeResults(o))
}

// settle sorts out how a measurement ended. Where the stream was cut before any
// signal was found, the cut is the news.
func settle(o *analysis.Outcome, err error) (*analysis.Outcome, error) {
	switch {
	case err == nil:
		return o, o.Cut
	case o != nil && o.Cut != nil:
		return nil, o.Cut
	}
	return nil, err
}

// options returns how to analyse, with the block log and any series going into f.
func (r *Request) options(f *folder, in analysis.Input, live bool) analysis.Options {
	o := analysis.Options{Config: r.Config, Reference: r.Reference, Stability: r.Command == "characterize", BlockLog: io.Discard}
	if f == nil {
		return o
	}
	o.BlockLog = f.blockLog()
	o.OnProgress = func(doneS float64) { r.Display.Progress("measuring", doneS, in.DurationS) }
	if o.Stability {
		o.OnReading = r.seriesLogger(f, in, live)
	}
	return o
}

func notices(from []capture.Notice) []summary.Warning {
	var warnings []summary.Warning
	for _, n := range from {
		warnings = append(warnings, summary.Warning(n))
	}
	return warnings
}
