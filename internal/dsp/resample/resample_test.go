package resample

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

var ratePairs = [][2]float64{
	{2.4e6, 2e6}, {2e6, 2.4e6}, {2e6, 2.000001e6}, {2e6, 2e6}, {8e6, 4e6}, {1e6, 20e6},
	{61.44e6, 1.92e6}, {20e6, 1.92e6}, {7.6e6, 1.92e6}, {math.Pi * 1e8, 1e6},
}

// tone returns exp(j2π·hz·t) for n samples from sample first on, and j times that
// in a second channel. Its starting phase is exact.
func tone(hz, rateHz float64, first int64, n int) stream.Floats {
	cycles := new(big.Rat).SetFloat64(hz)
	cycles.Mul(cycles, big.NewRat(first, 1)).Quo(cycles, new(big.Rat).SetFloat64(rateHz))
	start, _ := new(big.Rat).SetFrac(new(big.Int).Mod(cycles.Num(), cycles.Denom()), cycles.Denom()).Float64()
	x := stream.NewFloats(2, n)
	for i := range n {
		x[0][i] = complex64(cmplx.Rect(1, 2*math.Pi*(start+hz*float64(i)/rateHz)))
		x[1][i] = 1i * x[0][i]
	}
	return x
}

type result struct {
	samples stream.Floats
	gaps    []stream.Gap
	err     error
}

func run(t testing.TB, src stream.Source, in, out, shift float64) result {
	t.Helper()
	s, err := New(src, 2, in, out, shift)
	if err != nil {
		t.Fatal(err)
	}
	w := stream.NewWindow(s, 2)
	x := stream.NewFloats(2, int(w.Fill(math.MaxInt64)))
	w.Read(x, 0)
	w.Discard(w.End())
	return result{x, w.Gaps(-1, w.End()), w.Err()}
}

const edge = 24

// worst returns the largest difference, leaving out margin samples at each end.
func worst(got, want stream.Floats, margin int) (e float64) {
	for c := range got {
		for i := margin; i < got.Len()-margin; i++ {
			e = max(e, cmplx.Abs(complex128(got[c][i]-want[c][i])))
		}
	}
	return e
}

func margin(in, out float64) int { return int(math.Ceil(edge * max(1, out/in))) }

func TestTonesComeOutOnTimeAndInPhase(t *testing.T) {
	for _, r := range ratePairs {
		in, out := r[0], r[1]
		n := int(200 * max(1, in/out))
		for _, f := range []float64{-0.42, -0.2, 0, 0.07, 0.39, 0.42} {
			hz, shift := f*min(in, out), -0.123*in
			got := run(t, &streamtest.Pieces{{Samples: tone(hz+shift, in, 0, n)}}, in, out, shift).samples
			if want := float64(n) * out / in; math.Abs(float64(got.Len())-want) > 1.5 {
				t.Errorf("%g → %g: %d samples, want %.1f", in, out, got.Len(), want)
			}
			if e := worst(got, tone(hz, out, 0, got.Len()), margin(in, out)); !(e < 6e-5) {
				t.Errorf("%g → %g, tone at %g: error %.2g", in, out, f, e)
			}
		}
	}
}

func TestNothingAliasesIntoTheBand(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, r := range ratePairs {
		in, out := r[0], r[1]
		for i := 0; i < 30 && in/2 > stopEdge*out; i++ {
			hz := stopEdge * out * math.Pow(in/2/(stopEdge*out), rng.Float64())
			got := run(t, &streamtest.Pieces{{Samples: tone(hz, in, 0, int(60*in/out))}}, in, out, 0).samples
			if e := worst(got, stream.NewFloats(2, got.Len()), edge); !(e < 3e-5) {
				t.Errorf("%g → %g: a tone at %g Hz comes through at %.2g", in, out, hz, e)
			}
		}
	}
}

// At a ratio near 1 the filter's phase moves slowly, so that any ripple in its
// delay would pass for a clock offset: 10⁻⁵ ppm is 2·10⁻⁵ samples in 2·10⁶.
func TestDelayHasNoRipple(t *testing.T) {
	const in, out, n = 1e6, 1.0001e6, 11000
	for _, hz := range []float64{0.02e6, 0.2e6, 0.375e6} {
		got := run(t, &streamtest.Pieces{{Samples: tone(hz, in, 0, n)}}, in, out, 0).samples[0]
		for i, want := range tone(hz, out, 0, n-edge)[0] {
			if delay := cmplx.Phase(complex128(got[i]/want)) / (2 * math.Pi * hz / in); i > edge && math.Abs(delay) > 2e-5 {
				t.Fatalf("%g Hz: sample %d is %.2g samples off", hz, i, delay)
			}
		}
	}
}

func TestTimeAndPhaseRunOnThroughKnownGaps(t *testing.T) {
	for _, r := range ratePairs {
		for _, lost := range []int64{1000, 1e11 + 7} {
			in, out := r[0], r[1]
			n := int(101 * max(1, in/out))
			const hz, shift = 300_001, 77_777
			got := run(t, &streamtest.Pieces{
				{Samples: tone(hz+shift, in, 0, n)},
				{Samples: tone(0, in, 0, 0), Gap: true, Lost: lost / 2},
				{Samples: tone(hz+shift, in, int64(n)+lost, n), Gap: true, Lost: lost - lost/2},
			}, in, out, shift)
			at, total := got.gaps[0].At, int64(0)
			for _, g := range got.gaps {
				total += g.Lost
			}
			if math.Abs(float64(at)-float64(n)*out/in) > 1.5 || math.Abs(float64(total)-float64(lost)*out/in) > 1.5 {
				t.Errorf("%g → %g: %d lost after %d gives %v", in, out, lost, n, got.gaps)
			}
			after := got.samples.Slice(int(at), got.samples.Len())
			if e := worst(after, tone(hz, out, at+total, after.Len()), margin(in, out)); !(e < 6e-5) {
				t.Errorf("%g → %g, after %d lost: error %.2g", in, out, lost, e)
			}
		}
	}
}

func TestNothingLeaksAcrossAnUnknownGap(t *testing.T) {
	got := run(t, &streamtest.Pieces{{Samples: tone(0, 1, 0, 1000)}, {Samples: stream.NewFloats(2, 1000), Gap: true}}, 10, 1, 0)
	if !slices.Equal(got.gaps, []stream.Gap{{At: 100}}) || worst(got.samples.Slice(100, 200), stream.NewFloats(2, 100), 0) != 0 {
		t.Errorf("gaps %v, then %v", got.gaps, got.samples[0][100:104])
	}
}

type failing struct {
	streamtest.Pieces
	err error
}

func (f *failing) Next() (stream.Piece, error) {
	if len(f.Pieces) == 0 {
		return stream.Piece{}, f.err
	}
	return f.Pieces.Next()
}

func TestPieceSizesDoNotMatterAndErrorsComeLast(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	x := tone(0.1, 1, 0, 30000)
	for _, r := range ratePairs {
		if r[0] == r[1] {
			continue
		}
		want := run(t, &streamtest.Pieces{{Samples: x}}, r[0], r[1], 1234)
		src, held := &failing{err: errors.New("unplugged")}, 0
		for at := 0; at < x.Len(); held++ {
			end := min(x.Len(), at+rng.IntN(1<<rng.IntN(14)))
			src.Pieces = append(src.Pieces, stream.Piece{Samples: x.Slice(at, end), Release: func() { held-- }})
			at = end
		}
		got := run(t, src, r[0], r[1], 1234)
		if !slices.EqualFunc(got.samples, want.samples, slices.Equal) || got.err != src.err || held != 0 {
			t.Errorf("%v: %d samples for %d, error %v, %d pieces held", r, got.samples.Len(), want.samples.Len(), got.err, held)
		}
	}
}

func TestNewRefusesTheAbsurdAndSkipsTheNeedless(t *testing.T) {
	src := new(streamtest.Pieces)
	for _, c := range [][3]float64{{0, 1}, {1, 0}, {-1, -1}, {8e6, 2}, {2, 8e6}, {math.NaN(), 1}, {math.Inf(1), math.Inf(1)}, {2, 1, 1.1}, {2, 1, math.NaN()}} {
		if _, err := New(src, 1, c[0], c[1], c[2]); err == nil {
			t.Errorf("%v is accepted", c)
		}
	}
	if s, err := New(src, 1, 5, 5, 0); s != src || err != nil {
		t.Errorf("nothing to do gives %T, %v", s, err)
	}
	s, _ := New(src, 1, 5, 3, 0)
	if _, err := s.Next(); err != io.EOF {
		t.Errorf("an empty stream gives %v", err)
	}
}

func TestFoldingBeforeTheFilterIsFoldingAfterIt(t *testing.T) {
	const period, periods = 160, 120
	rng := rand.New(rand.NewPCG(7, 8))
	random := func() complex128 { return complex(rng.NormFloat64(), rng.NormFloat64()) }
	x, weights := stream.NewFloats(2, 240_000), make([][]vec.Weight, 2)
	for c := range x {
		for i := range x[c] {
			x[c][i] = complex64(random())
		}
		for range periods {
			weights[c] = append(weights[c], vec.NewWeight(random(), random()))
		}
	}
	// The last two have no phase that recurs.
	for i, r := range [][3]float64{{20e6, 8e6}, {2.4e6, 2e6, 1e5}, {2.048e6, 2e6}, {2e6, 2.4e6}, {20e6, 2e6}, {2e6, 2.000001e6}, {math.Pi, 3}} {
		s, _ := New(&streamtest.Pieces{{Samples: x}}, 2, r[0], r[1], r[2])
		p, _ := s.Next()
		for _, from := range []int{0, 77, p.Len() - (periods-1)*period} {
			got, want, y := stream.NewFloats(2, period), stream.NewFloats(2, period), stream.NewFloats(2, (periods-1)*period)
			folded := p.Samples.(stream.Foldable).Fold(got, from, weights, 1, periods-1)
			p.Decode(y, from)
			for c := range y {
				vec.Fold(want[c], y[c], weights[c][1:])
			}
			if folded != (i < 5) || folded && worst(got, want, 0) > 1e-4 {
				t.Errorf("%v from %d: folded %t, with an error of %g", r, from, folded, worst(got, want, 0))
			}
		}
	}
}

// signedBytes is one channel of stream.CS8.
type signedBytes []byte

func (b signedBytes) Len() int                           { return len(b) / 2 }
func (b signedBytes) Decode(dst [][]complex64, from int) { vec.FromInt8(dst[0], b[2*from:]) }

func (b signedBytes) WithCS8(from, n int, use func([]byte)) bool {
	use(b[2*from:][: 2*n : 2*n])
	return true
}

func TestFoldingBytesIsFoldingTheirSamples(t *testing.T) {
	const period, periods = 160, 61
	rng := rand.New(rand.NewPCG(9, 10))
	x, weights := make(signedBytes, 100_000), [][]vec.Weight{nil}
	for i := range x {
		x[i] = byte(rng.Uint32())
	}
	for range periods {
		turn := cmplx.Rect(1, 7*rng.Float64())
		weights[0] = append(weights[0], vec.NewWeight(turn, 1i*turn))
	}
	for _, r := range [][2]float64{{20e6, 8e6}, {2.048e6, 2e6}, {2e6, 2.4e6}} {
		s, _ := New(&streamtest.Pieces{{Samples: x}}, 1, r[0], r[1], 0)
		w := stream.NewWindow(s, 1)
		w.Fill(1)
		for _, at := range []int64{0, 333, w.End() - periods*period} {
			got, want, y := stream.NewFloats(1, period), stream.NewFloats(1, period), stream.NewFloats(1, periods*period)
			w.Read(y, at)
			vec.Fold(want[0], y[0], weights[0])
			if n := w.Fold(got, at, weights, 0, periods); n != periods || worst(got, want, 0) > 1e-4 {
				t.Errorf("%v at %d: %d periods, with an error of %g", r, at, n, worst(got, want, 0))
			}
		}
	}
}

func BenchmarkFold(b *testing.B) {
	const period, periods = 160, 50
	s, _ := New(&streamtest.Pieces{{Samples: tone(0.1, 1, 0, 1<<16)[:1]}}, 1, 20e6, 8e6, 0)
	w := stream.NewWindow(s, 1)
	w.Fill(period * periods)
	sums, weights := stream.NewFloats(1, period), [][]vec.Weight{make([]vec.Weight, periods)}
	for b.Loop() {
		w.Fold(sums, 0, weights, 0, periods)
	}
	b.ReportMetric(float64(b.N)*period*periods*2.5/b.Elapsed().Seconds()/1e6, "Minputs/s")
}

func BenchmarkResample(b *testing.B) {
	x := tone(0.1, 1, 0, 1<<16)[:1]
	for _, c := range [][3]float64{{2.4e6, 2e6}, {20e6, 1.92e6}, {61.44e6, 1.92e6}, {20e6, 1.92e6, 1e6}} {
		b.Run(fmt.Sprintf("%g-%g-%g", c[0]/1e6, c[1]/1e6, c[2]/1e6), func(b *testing.B) {
			src := streamtest.Pieces(slices.Repeat([]stream.Piece{{Samples: x}}, b.N))
			s, _ := New(&src, 1, c[0], c[1], c[2])
			var room rows
			for p, err := s.Next(); err == nil; p, err = s.Next() {
				p.Decode(room.resize(1, p.Len()), 0)
				p.Release()
			}
			b.ReportMetric(float64(b.N*x.Len())/b.Elapsed().Seconds()/1e6, "Minputs/s")
		})
	}
}
