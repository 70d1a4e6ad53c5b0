package bench

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/radio"
)

const wholeRun = "a.StartTx b.StartRx a.StopTx b.StopRx"

func start(t testing.TB, b *Bench, durationS float64) *Stream {
	t.Helper()
	s, err := b.Start(t.Context(), durationS)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// drain returns all of a stream, and what ended it.
func drain(s stream.Source, channels int) (samples stream.Floats, gaps []stream.Gap, err error) {
	samples = make(stream.Floats, channels)
	for {
		p, err := s.Next()
		if err != nil {
			return samples, gaps, err
		}
		if p.Gap {
			gaps = append(gaps, stream.Gap{At: int64(samples.Len()), Lost: p.Lost})
		}
		part := stream.NewFloats(channels, p.Len())
		p.Decode(part, 0)
		for c := range samples {
			samples[c] = append(samples[c], part[c]...)
		}
		p.Release()
	}
}

func wantCounted(t *testing.T, samples stream.Floats, n int) {
	t.Helper()
	for c, channel := range samples {
		if len(channel) != n {
			t.Fatalf("%d samples, want %d", len(channel), n)
		}
		for i, x := range channel {
			if x != complex(float32(i), float32(c)) {
				t.Fatalf("channel %d, sample %d is %v", c, i, x)
			}
		}
	}
}

func wantCalls(t *testing.T, r *rig, last string) {
	t.Helper()
	if !strings.HasSuffix(r.calls(), last) {
		t.Errorf("the calls were %s, and should end in %s", r.calls(), last)
	}
}

func TestEverySampleAndGapKeepsItsPlace(t *testing.T) {
	for seed := range uint64(5) {
		rng := rand.New(rand.NewPCG(seed, 0))
		r, c := newRig(), pairRequest()
		c.RxSettings.Channels, r.b.info.RxChannels = 2, 2
		var want []stream.Gap
		total := 0
		for range 12 {
			step := radio.Received{Samples: []int{1, 777, pieceSamples - 1, pieceSamples, 70_000}[rng.IntN(5)]}
			if step.Gap = rng.IntN(3) == 0; step.Gap {
				step.Lost = rng.Int64N(3)
				want = append(want, stream.Gap{At: int64(total), Lost: step.Lost})
			}
			r.b.script, total = append(r.b.script, step), total+step.Samples
		}
		s := start(t, r.mustOpen(t, c), float64(total)/1e6)
		samples, gaps, err := drain(s, 2)
		if err != io.EOF || !slices.Equal(gaps, want) || s.TxUnderruns() != 3 {
			t.Fatalf("seed %d: %v, gaps %v, want %v; %d underruns", seed, err, gaps, want, s.TxUnderruns())
		}
		wantCounted(t, samples, total)
		wantCalls(t, r, wholeRun)
	}
}

func TestLossesWithNothingBetweenThemAreOneGap(t *testing.T) {
	r := newRig()
	r.b.script = []radio.Received{{Samples: 10}, {Gap: true, Lost: 5}, {Gap: true, Lost: 2, Samples: 10}, {Gap: true}, {Gap: true, Lost: 2, Samples: 10}}
	_, gaps, _ := drain(start(t, r.mustOpen(t, pairRequest()), 30e-6), 1)
	if want := []stream.Gap{{At: 10, Lost: 7}, {At: 20}}; !slices.Equal(gaps, want) {
		t.Errorf("gaps %v, want %v", gaps, want)
	}
}

func TestTheLastPieceStopsTheRadiosAndTheyStartAgain(t *testing.T) {
	r := newRig()
	b := r.mustOpen(t, pairRequest())
	for run := 1; run <= 2; run++ {
		s := start(t, b, 0.001)
		if p, err := s.Next(); err != nil || p.Len() != 1000 {
			t.Fatal(p, err)
		}
		wantCalls(t, r, wholeRun)
		if err := errors.Join(s.Stop(), s.Stop()); err != nil || strings.Count(r.calls(), "Stop") != 2*run {
			t.Errorf("%v: %s", err, r.calls())
		}
	}
}

func TestFailuresKeepTheSamplesAndStopTheTransmitter(t *testing.T) {
	broken := errors.New("unplugged")
	for want, spoil := range map[string]func(*rig, *Bench){
		"receiver: unplugged": func(r *rig, _ *Bench) { r.b.then = func(context.Context) error { return broken } },
		"sent no samples":     func(r *rig, b *Bench) { r.b.then, b.pacing.stall = stall, 500*time.Millisecond },
		"transmitter: unplugged": func(r *rig, _ *Bench) {
			r.b.then = func(ctx context.Context) error { r.fail("a.CheckTx", broken); return stall(ctx) }
		},
	} {
		r := newRig()
		r.b.script = []radio.Received{{Samples: 100}}
		b := r.mustOpen(t, pairRequest())
		spoil(r, b)
		s := start(t, b, 60)
		samples, _, err := drain(s, 1)
		wantKind(t, err, fault.ErrRadio, want)
		wantCounted(t, samples, 100)
		wantCalls(t, r, wholeRun)
		if _, again := s.Next(); again != err {
			t.Errorf("then %v", again)
		}
	}
}

func TestATransmitterThatFailsAtTheEndIsReported(t *testing.T) {
	for _, entry := range []string{"a.CheckTx", "a.StopTx"} {
		r := newRig()
		b := r.mustOpen(t, pairRequest())
		b.pacing.poll = time.Hour
		r.fail(entry, errors.New("no answer"))
		_, _, err := drain(start(t, b, 0.001), 1)
		wantKind(t, err, fault.ErrRadio, "transmitter: no answer")
	}
}

func TestAFailedStartStopsTheTransmitter(t *testing.T) {
	for entry, want := range map[string]string{"a.StartTx": "a.StartTx a.StopTx b.StopRx", "b.StartRx": wholeRun} {
		r := newRig()
		r.fail(entry, errors.New("no answer"))
		_, err := r.mustOpen(t, pairRequest()).Start(t.Context(), 1)
		wantKind(t, err, fault.ErrRadio, "no answer")
		wantCalls(t, r, want)
	}
}

func TestCancellingStopsTheTransmitterThoughNobodyReads(t *testing.T) {
	r := newRig()
	b := r.mustOpen(t, pairRequest())
	ctx, cancel := context.WithCancel(t.Context())
	s, err := b.Start(ctx, math.Inf(1))
	if cancel(); err != nil {
		t.Fatal(err)
	}
	r.await(t, "a.StopTx")
	if _, err := s.Next(); err != context.Canceled {
		t.Errorf("Next: %v", err)
	}
	if _, err := b.Start(ctx, 1); err != context.Canceled {
		t.Errorf("Start: %v", err)
	}
	wantCalls(t, r, "b.ConfigureRx "+wholeRun)
}

func TestCloseFromOtherGoroutinesEndsAWaitingRead(t *testing.T) {
	r := newRig()
	b := r.mustOpen(t, pairRequest())
	var closers sync.WaitGroup
	r.b.then = func(ctx context.Context) error {
		for range 4 {
			closers.Go(func() { _ = b.Close() })
		}
		return stall(ctx)
	}
	if _, err := start(t, b, 60).Next(); err != context.Canceled {
		t.Error(err)
	}
	closers.Wait()
	wantCalls(t, r, wholeRun+" a.Close b.Close")
	_, err := b.Start(t.Context(), 1)
	wantKind(t, err, fault.ErrRadio, "closed")
}

func TestCloseDuringAPanic(t *testing.T) {
	r := newRig()
	r.b.then = func(context.Context) error { panic("in the driver") }
	b := r.mustOpen(t, pairRequest())
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
		wantCalls(t, r, wholeRun+" a.Close b.Close")
	}()
	defer b.Close()
	_, _ = start(t, b, 60).Next()
}

func TestNextDoesNotAllocate(t *testing.T) {
	b := newRig().mustOpen(t, pairRequest())
	b.pacing.poll = time.Hour
	s := start(t, b, math.Inf(1))
	if n := testing.AllocsPerRun(50, func() {
		p, _ := s.Next()
		p.Release()
	}); n != 0 {
		t.Errorf("%v allocations a piece", n)
	}
}
