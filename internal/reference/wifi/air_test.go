package wifi

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
)

// The tests' transmitter works in continuous time, from the subcarriers.
const (
	shortSigns = "00+000-000+000-000-000+0000000-000-000+000+000+000+00"
	longSigns  = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"
)

type field struct {
	subcarriers    [53]complex128
	guard, samples int
}

func training(signs string, scale complex128, guard, samples int) field {
	f := field{guard: guard, samples: samples}
	for i, s := range signs {
		f.subcarriers[i] = scale * map[rune]complex128{'+': 1, '-': -1}[s]
	}
	return f
}

type echo struct {
	gain  complex128
	delay float64
}

type burst struct {
	start   int
	cfoHz   float64
	snrDB   float64 // over noise of power 1
	symbols int
	ht      bool // with 802.11n's second set of training fields
	echoes  int  // within 10 samples
}

func (b burst) fields(rng *rand.Rand) []field {
	data := func() field {
		f := field{guard: 16, samples: 80}
		for k := range f.subcarriers {
			f.subcarriers[k] = cmplx.Rect(1, math.Pi/2*float64(rng.IntN(4)))
		}
		f.subcarriers[26] = 0
		return f
	}
	short := complex(math.Sqrt(13.0/6), 0) * (1 + 1i)
	fields := []field{training(shortSigns, short, 0, 160), training(longSigns, 1, 32, 160), data()}
	if b.ht {
		fields = append(fields, data(), data(), training(shortSigns, short, 16, 80))
		for _, sign := range []complex128{1, -1, 1, 1} {
			fields = append(fields, training(longSigns, sign, 16, 80))
		}
	}
	for range b.symbols {
		fields = append(fields, data())
	}
	return fields
}

func gauss(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64(), rng.NormFloat64()) / math.Sqrt2
}

func noise(rng *rand.Rand, channels, n int) stream.Floats {
	x := stream.NewFloats(channels, n)
	for c := range x {
		for i := range n {
			x[c][i] = complex64(gauss(rng))
		}
	}
	return x
}

// send adds the burst to x, and returns where it ends.
func (b burst) send(rng *rand.Rand, x stream.Floats) (end int) {
	fields, late := b.fields(rng), rng.Float64()-0.5
	for c := range x {
		paths := []echo{{cmplx.Rect(1, 7*rng.Float64()), late}}
		for range b.echoes {
			paths = append(paths, echo{0.4 * gauss(rng), 1 + 9*rng.Float64()})
		}
		var gain float64
		for k := -26.0; k <= 26; k++ {
			var h complex128
			for _, p := range paths {
				h += p.gain * cmplx.Rect(1, -2*math.Pi*k*p.delay/64)
			}
			gain += scalar.Power(h) * min(1, math.Abs(k))
		}
		for _, p := range paths {
			p.gain *= complex(math.Pow(10, b.snrDB/20)/math.Sqrt(gain), 0)
			end = b.start
			for _, f := range fields {
				first := end + int(math.Ceil(p.delay))
				for n := max(first, 0); n < min(first+f.samples, x.Len()); n++ {
					t := float64(n-end-f.guard) - p.delay
					var v complex128
					step := cmplx.Rect(1, 2*math.Pi*t/64)
					for k := 52; k >= 0; k-- {
						v = v*step + f.subcarriers[k]
					}
					x[c][n] += complex64(p.gain * v * cmplx.Rect(1, 2*math.Pi*(b.cfoHz*float64(n)/20e6-26*t/64)))
				}
				end += f.samples
			}
		}
	}
	return end
}

func addTone(x stream.Floats, amplitude, hz float64) {
	for c := range x {
		for n := range x[c] {
			x[c][n] += complex64(cmplx.Rect(amplitude, 1+float64(c)+2*math.Pi*hz*float64(n)/20e6))
		}
	}
}

func findIn(t testing.TB, pieces ...stream.Piece) (packets []packet) {
	t.Helper()
	src := streamtest.Pieces(pieces)
	w := stream.NewWindow(&src, len(pieces[0].Samples.(stream.Floats)))
	findPackets(w, func(p packet) { packets = append(packets, p) })
	if err := w.Err(); err != nil {
		t.Fatal(err)
	}
	return packets
}

func find(t testing.TB, x stream.Floats) []packet {
	t.Helper()
	var pieces []stream.Piece
	for at := 0; at < x.Len(); at += 100 {
		pieces = append(pieces, stream.Piece{Samples: x.Slice(at, min(at+100, x.Len()))})
	}
	return findIn(t, pieces...)
}
