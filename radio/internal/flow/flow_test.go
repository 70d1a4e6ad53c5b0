package flow

import (
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/internal/iq"
)

func watched(t testing.TB) *Watch {
	w := NewWatch()
	t.Cleanup(func() { w.Fail(ErrStopped) })
	return w
}

// numbered returns samples that hold their own index and channel.
func numbered(first, count, channel int) []complex64 {
	samples := make([]complex64, count)
	for n := range samples {
		samples[n] = complex(float32(first+n), float32(channel))
	}
	return samples
}

func TestEverySampleIsDeliveredOrCounted(t *testing.T) {
	w := watched(t)
	q := new(Store).NewQueue(w, iq.Float32, 2, 1000, 100)
	go func() {
		random := rand.New(rand.NewPCG(1, 2))
		for next := 0; next < 1_000_000; {
			count := 1 + random.IntN(100)
			if random.IntN(20) == 0 {
				q.Lose(int64(count))
				runtime.Gosched()
			} else {
				q.Push(count, iq.Float32.Encode(numbered(next, count, 0)), iq.Float32.Encode(numbered(next, count, 1)))
			}
			next += count
			w.Advance(count)
		}
		w.Fail(io.EOF)
	}()
	random := rand.New(rand.NewPCG(3, 4))
	for next, gaps := 0, 0; ; {
		dst := [][]complex64{make([]complex64, random.IntN(150)), make([]complex64, 120)}
		got, err := q.Read(t.Context(), dst)
		if err != nil {
			if !errors.Is(err, io.EOF) || next == 0 {
				t.Errorf("%v after %d samples and %d gaps", err, next, gaps)
			}
			return
		}
		if got.Gap {
			next, gaps = next+int(got.Lost), gaps+1
		}
		for c := range dst {
			if !slices.Equal(dst[c][:got.Samples], numbered(next, got.Samples, c)) {
				t.Fatalf("at %d, %+v: channel %d holds %v", next, got, c, dst[c][0])
			}
		}
		next += got.Samples
	}
}

func TestGaps(t *testing.T) {
	q := new(Store).NewQueue(watched(t), iq.Int8, 1, 40/spareS, 10)
	raw, dst := make([]byte, 20), [][]complex64{make([]complex64, 25)}
	want := func(want radio.Received) {
		t.Helper()
		if got, err := q.Read(t.Context(), dst); got != want || err != nil {
			t.Fatalf("got %+v, %v, want %+v", got, err, want)
		}
	}
	for range 6 {
		q.Push(10, raw)
	}
	want(radio.Received{Samples: 25})
	q.Push(10, raw)
	want(radio.Received{Samples: 15})
	q.Lose(7)
	q.LoseSome()
	q.Push(3, raw)
	want(radio.Received{Samples: 10, Gap: true, Lost: 20})
	want(radio.Received{Samples: 3, Gap: true})
}

func TestPushNeverWaitsOrAllocates(t *testing.T) {
	q, raw := new(Store).NewQueue(watched(t), iq.Int8, 1, 1e6, 10), make([]byte, 20)
	if allocations := testing.AllocsPerRun(3*queueGaps, func() { q.Lose(1); q.Push(10, raw) }); allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestLoopOfAnyPeriod(t *testing.T) {
	const longest = 64
	for _, period := range []int{1, 7, 64, 65, 1000} {
		loop, err := NewLoop([][]complex64{numbered(0, period, 0), numbered(0, period, 1)}, 2, iq.Float32, longest)
		if err != nil {
			t.Fatal(err)
		}
		window := make([]complex64, longest)
		for first := int64(1 << 40); first < 1<<40+2000; first += 13 {
			iq.Float32.Decode(window, loop.From(1, first))
			for n, sample := range window {
				if sample != complex(float32((first+int64(n))%int64(period)), 1) {
					t.Fatalf("period %d from %d: sample %d is %v", period, first, n, sample)
				}
			}
		}
	}
	for _, bad := range [][][]complex64{nil, {{}, {}}, {{1}, {1, 2}}} {
		if _, err := NewLoop(bad, 2, iq.Int8, longest); !errors.Is(err, radio.ErrUnsupported) {
			t.Errorf("%v: %v", bad, err)
		}
	}
}

// BenchmarkQueue is all that the HackRF driver does to each received transfer.
func BenchmarkQueue(b *testing.B) {
	const samples = 128 << 10
	w := watched(b)
	q, raw, dst := new(Store).NewQueue(w, iq.Int8, 1, 20e6, samples), make([]byte, 2*samples), [][]complex64{make([]complex64, samples)}
	for b.Loop() {
		w.Advance(samples)
		q.Push(samples, raw)
		for left := samples; left > 0; {
			got, err := q.Read(b.Context(), dst)
			if err != nil {
				b.Fatal(err)
			}
			left -= got.Samples
		}
	}
	b.ReportMetric(float64(b.N)*samples/b.Elapsed().Seconds()/1e6, "MS/s")
}

func TestNextQueueSharesMemoryButNoSamples(t *testing.T) {
	var store Store
	first, second := NewWatch(), NewWatch()
	defer second.Fail(ErrStopped)
	old := store.NewQueue(first, iq.Int8, 1, 100, 10)
	old.Push(2, []byte{1, 1, 1, 1})
	first.Fail(ErrStopped)
	next := store.NewQueue(second, iq.Int8, 1, 100, 10)
	next.Push(1, []byte{64, 0})
	dst := [][]complex64{make([]complex64, 4)}
	if got, err := old.Read(t.Context(), dst); err != ErrStopped {
		t.Errorf("the old queue gives %+v, %v", got, err)
	}
	if got, err := next.Read(t.Context(), dst); err != nil || got.Samples != 1 || dst[0][0] != 0.5 || &next.rings[0][0] != &old.rings[0][0] {
		t.Errorf("the new queue gives %+v, %v: %v", got, err, dst)
	}
}
