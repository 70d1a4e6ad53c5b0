// Package command carries what only hiltest's commands need of package measure:
// the sources of their settings, their progress, and the data for their files.
// It travels in the context, as with net/http/httptrace, so that none of it is a
// promise to other programs.
package command

import (
	"context"
	"io"
	"time"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// Extras are a command's additions to measure.Options. Any may be left out.
type Extras struct {
	// Version is hiltest's, and ConfigText gives the settings in force. Both go into a recording.
	Version    string
	ConfigText func() string

	// These apply only where neither the options nor the recording tell.
	FallbackRateHz, FallbackFreqHz float64
	NewWaveform                    func(antennas int) (*waveform.Waveform, error)

	// CorrectTransmitter has the correction make the transmitter match the receiver,
	// and not the reverse, where neither end is the reference.
	CorrectTransmitter bool

	// OnPlan is called before any sample is read or sent, and again if the
	// measurement starts afresh at another tuning.
	OnPlan func(Plan)
	// OnProgress reports on a stage; totalS is 0 where it is unknown.
	OnProgress func(stage string, doneS, totalS float64)
	// BlockLog gets blocks.jsonl. Its errors are for it to keep.
	BlockLog io.Writer
	// OnDetails is called after each measurement, even one that found no signal.
	OnDetails func(Details)
	// OnSoFar gets the result up to now, about each SoFarEvery of a characterisation.
	OnSoFar    func(*summary.Summary, Details)
	SoFarEvery time.Duration
}

// Running is the code of the warning that such a result has.
const Running = "running"

// A Plan is the settings once the recording or the radios have had their say.
type Plan struct {
	RateHz, CarrierHz float64
	MaxOffsetPPM      float64
	SingleBlocks      int
	Algorithms        []estimator.Algorithm
	Estimator         estimator.Config
}

// Details are what a measurement gives besides its summary.
type Details struct {
	Plots   plots.Data
	Clipped bool
}

type key struct{}

// With returns a context that carries e.
func With(ctx context.Context, e Extras) context.Context { return context.WithValue(ctx, key{}, e) }

// From returns the context's Extras, with a harmless default for each that is missing.
func From(ctx context.Context) Extras {
	e, _ := ctx.Value(key{}).(Extras)
	if e.Version == "" {
		e.Version = LibraryVersion()
	}
	if e.ConfigText == nil {
		e.ConfigText = func() string { return "" }
	}
	if e.OnPlan == nil {
		e.OnPlan = func(Plan) {}
	}
	if e.OnProgress == nil {
		e.OnProgress = func(string, float64, float64) {}
	}
	if e.BlockLog == nil {
		e.BlockLog = io.Discard
	}
	if e.OnDetails == nil {
		e.OnDetails = func(Details) {}
	}
	return e
}
