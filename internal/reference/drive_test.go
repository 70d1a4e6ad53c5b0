package reference

import (
	"math"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	rateHz = 1000
	step   = 10 // samples in an observation, and in a frame
)

// A scripted signal is there in the spans given, with its frames shifted as each says.
type scripted struct {
	station bool
	spans   []span
	w       *stream.Window
}

type span struct {
	from, to int64
	shift    float64
}

func (s *scripted) Spec() Spec {
	if s.station {
		return Spec{TolerancePPM: 0.05}
	}
	return Spec{}
}

func (s *scripted) NewTracker(w *stream.Window, _ Config) Tracker {
	s.w = w
	w.Fill(math.MaxInt64)
	return s
}

func (s *scripted) Acquire(int64) bool        { return len(s.spans) > 0 }
func (s *scripted) Finish() (Findings, error) { return Findings{}, nil }

func (s *scripted) Follow(emit func(Observation)) Stop {
	run := s.spans[0]
	s.spans = s.spans[1:]
	for at := run.from; at < run.to; at += step {
		o := Observation{Sample: float64(at), From: at, To: at + step}
		o.StepS = step / float64(rateHz)
		if s.station {
			o.Frame = Frame{Start: float64(at) + run.shift, Length: step, Tolerance: 0.6}
		}
		emit(o)
	}
	return Stop{Resume: run.to, Lost: true, HoleSamples: 10 * step}
}

// drive runs s through 10,000 samples with these reported gaps.
func drive(t *testing.T, s *scripted, reported ...stream.Gap) (o Outcome, breaksS []float64) {
	t.Helper()
	var pieces streamtest.Pieces
	var last stream.Gap
	for _, next := range append(reported, stream.Gap{At: 10_000}) {
		pieces = append(pieces, stream.Piece{Samples: stream.NewFloats(1, int(next.At-last.At)), Gap: last.At > 0, Lost: last.Lost})
		last = next
	}
	o, err := Drive(s, stream.NewWindow(&pieces, 1), Config{RateHz: rateHz}, func(o offset.Observation) {
		if o.Break {
			breaksS = append(breaksS, o.TimeS)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return o, breaksS
}

func TestEachLossIsListedOnce(t *testing.T) {
	// The signal shows the first two too; the second is reported late. The last gap is the signal's own.
	s := &scripted{spans: []span{{0, 1980, 0}, {2010, 3670, 0}, {3700, 7990, 0}, {8020, 8990, 0}, {9500, 10_000, 0}}}
	got, breaksS := drive(t, s, stream.Gap{At: 2000, Lost: 50}, stream.Gap{At: 4000}, stream.Gap{At: 6000}, stream.Gap{At: 8000, Lost: 7}, stream.Gap{At: 8004, Lost: 3})
	want := []Gap{
		{2000, 2, 50, summary.GapSamplesLost},
		{3700, 3.75, 0, summary.GapSamplesLost},
		{6000, 6.05, 0, summary.GapSamplesLost},
		{8000, 8.05, 7, summary.GapSamplesLost},
		{8004, 8.061, 3, summary.GapSamplesLost},
		{9000, 9.06, 0, summary.GapSignalLost},
	}
	if !slices.Equal(got.Gaps, want) || got.EndS != 10.059 || !slices.Equal(breaksS, []float64{0, 2.06, 3.75, 8.08, 9.56}) {
		t.Errorf("gaps %v, runs from %v s, end at %v s", got.Gaps, breaksS, got.EndS)
	}
}

func TestAStationThatReturnsInStepHadOnlyFaded(t *testing.T) {
	got, _ := drive(t, &scripted{station: true, spans: []span{{0, 2000, 0}, {3000, 5000, 0.3}, {6000, 8000, 3}}})
	want := []Gap{{2010, 2.01, 0, summary.GapSignalLost}, {5010, 5.01, 0, summary.GapSamplesLost}, {8010, 8.01, 0, summary.GapSignalLost}}
	if !slices.Equal(got.Gaps, want) {
		t.Errorf("gaps %v", got.Gaps)
	}
}
