package lte

import (
	"cmp"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// SampleRateHz is the rate at which Track takes its samples.
const SampleRateHz = rateHz

// Config sets the range of Track's search.
type Config struct{ CenterFreqHz, MaxOffsetPPM float64 }

// Result is a reference.Outcome in the summary's terms.
type Result struct {
	reference.Findings
	CellID int
	Gaps   []summary.Gap
}

// Track is reference.Drive for Signal.
func Track(w *stream.Window, c Config, observe func(offset.Observation)) (Result, error) {
	config := reference.Config{RateHz: rateHz, CarrierHz: c.CenterFreqHz, MaxOffsetPPM: cmp.Or(c.MaxOffsetPPM, 100)}
	outcome, err := reference.Drive(Signal{}, w, config, observe)
	if err != nil {
		return Result{}, err
	}
	r := Result{Findings: outcome.Findings, CellID: *outcome.CellID}
	for _, g := range outcome.Gaps {
		gap := summary.Gap{Sample: g.Sample, TimeS: g.TimeS, Cause: g.Cause}
		if g.Lost > 0 {
			gap.Lost = &g.Lost
		}
		r.Gaps = append(r.Gaps, gap)
	}
	return r, nil
}
