package training

import (
	"cmp"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// Config is the argument of Track.
type Config struct {
	Waveform                                      *waveform.Waveform
	SampleRateHz, CarrierHz, MaxOffsetHz, GiveUpS float64
	Blocks, BlockDelay                            int
}

// Block is a block of a Result.
type Block = reference.Block

// Result is what Track learns besides the observations.
type Result struct {
	reference.Link
	Periods             int64
	Gaps                []summary.Gap // those found in the signal
	Inverted, Ambiguous bool
}

type legacySignal struct {
	Signal
	blockDelay int
}

func (s legacySignal) NewTracker(w *stream.Window, c reference.Config) reference.Tracker {
	t := newTracker(w, c)
	t.sampler.delay = s.blockDelay
	return t
}

// Track is reference.Drive for callers that do not use Signal.
func Track(w *stream.Window, c Config, observe func(offset.Observation)) (Result, error) {
	o, err := reference.Drive(legacySignal{blockDelay: c.BlockDelay}, w, reference.Config{
		RateHz: c.SampleRateHz, CarrierHz: c.CarrierHz, GiveUpS: c.GiveUpS, Waveform: c.Waveform, KeptBlocks: c.Blocks,
		MaxOffsetPPM: c.MaxOffsetHz / cmp.Or(c.CarrierHz, highestCarrierHz) * 1e6,
	}, observe)
	if err != nil {
		return Result{}, err
	}
	r := Result{Link: *o.Link, Periods: o.Blocks, Inverted: o.Inverted, Ambiguous: o.Ambiguous}
	for _, g := range o.Gaps {
		if !slices.Contains(w.Gaps(g.Sample-1, g.Sample), stream.Gap{At: g.Sample, Lost: g.Lost}) {
			r.Gaps = append(r.Gaps, summary.Gap{Sample: g.Sample, Cause: g.Cause})
		}
	}
	return r, nil
}
