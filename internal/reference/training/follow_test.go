package training

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
)

// foldOf returns a fit that lies where the loop predicts, but for the flaw that v names.
func (f *follower) foldOf(v verdict, s span) fit {
	usual := f.lock.usual
	fit := fit{gain: scalar.Turn(f.lock.loop.phaseAt(s.middleSample())), delay: s.delay, match: usual.match, misfit: usual.misfit}
	switch v {
	case interfered:
		fit.misfit += 0.01 * f.template.energy / f.template.used
	case faded:
		fit.gain /= 10
	case timingJump:
		fit.delay++
	case phaseJump:
		fit.gain *= -1
	}
	return fit
}

func TestFollowerStates(t *testing.T) {
	a := air{ppm: 12, snrDB: 20, samples: 200_000}.withDefaults()
	samples := a.receive(a.waveform(), rand.New(rand.NewPCG(21, 22)))
	type step struct {
		fold verdict
		want state
	}
	locked := []step{{clean, tracking}, {clean, tracking}}
	for name, c := range map[string]struct {
		steps   []step
		emitted int
	}{
		"pull-in waits for a clean fold": {[]step{{faded, pullIn}, {interfered, pullIn}, {clean, tracking}}, 0},
		"an outlier is left out":         {slices.Concat(locked, []step{{phaseJump, holdover}, {faded, holdover}, {clean, tracking}}), 2},
		"lasting interference is usual": {slices.Concat(locked,
			slices.Repeat([]step{{interfered, coasting}}, maxCoasted), []step{{interfered, tracking}}), 2 + maxCoasted},
		"a jump drops the fold before it": {slices.Concat(locked,
			slices.Repeat([]step{{timingJump, holdover}}, maxMisses), []step{{timingJump, lost}}), 1},
	} {
		tracker := newTracker(stream.NewWindow(a.source(samples), 1), reference.Config{RateHz: a.rate, MaxOffsetPPM: 100, Waveform: a.waveform()})
		if !tracker.Acquire(0) {
			t.Fatal("no signal")
		}
		emitted := 0
		f := newFollower(tracker, func(reference.Observation) { emitted++ })
		for i, s := range c.steps {
			span := f.lock.loop.span(int64(i*f.foldPeriods), f.foldPeriods)
			m := f.measure(span, f.foldOf(s.fold, span))
			got := f.gate(m)
			if f.step(m); got != s.fold || f.state != s.want {
				t.Fatalf("%s, fold %d: verdict %d and state %d, want %d and %d", name, i, got, f.state, s.fold, s.want)
			}
		}
		if emitted != c.emitted {
			t.Errorf("%s: %d observations, want %d", name, emitted, c.emitted)
		}
	}
}
