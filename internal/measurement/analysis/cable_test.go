package analysis

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/capture"
	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/reference/training"
	"github.com/hiltest/hiltest/waveform"
)

const (
	sentRateHz, sentHz = 2e6, 2.43e9
	// signalLevel is the amplitude, in full scales, of one antenna's signal at a gain of 1.
	signalLevel = 0.1
	// finePoints for each sample make linear interpolation good to −75 dB.
	finePoints = 64
)

// A path is one way from a transmit to a receive antenna. Its delay is in samples.
type path struct {
	gain  complex128
	delay float64
}

// A cable is a link with known flaws, which shares no code with their measurement.
type cable struct {
	paths            [][][]path // [rx][tx]
	ppm, snrDB       float64
	rateHz, shiftHz  float64 // the receiver's rate, and the carrier from its tuning
	inverted         bool
	txImage, leakage []complex128 // by transmit antenna
	rxImage, dc      []complex128 // by receive antenna
}

func turn(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }

// at returns an amplitude of so many decibels, with a random phase.
func at(dB float64, rng *rand.Rand) complex128 {
	return cmplx.Rect(math.Pow(10, dB/20), 2*math.Pi*rng.Float64())
}

// newCable returns a flawless link with a path of gainsDB[rx][tx] for each pair.
func newCable(rng *rand.Rand, gainsDB ...[]float64) cable {
	rx, tx := len(gainsDB), len(gainsDB[0])
	c := cable{
		ppm: 5 + 20*rng.Float64(), snrDB: 30,
		txImage: make([]complex128, tx), leakage: make([]complex128, tx), rxImage: make([]complex128, rx), dc: make([]complex128, rx),
	}
	for _, row := range gainsDB {
		var pairs [][]path
		for _, dB := range row {
			pairs = append(pairs, []path{{at(dB, rng), 2 * rng.Float64()}})
		}
		c.paths = append(c.paths, pairs)
	}
	return c
}

func (c cable) response(rx, tx int, freq float64) (h complex128) {
	for _, p := range c.paths[rx][tx] {
		h += p.gain * turn(-freq*p.delay)
	}
	return h
}

// gainsDB returns a pair's gain at each of the built-in pilots.
func (c cable) gainsDB(rx, tx int) (gains []float64) {
	for k := -48; k <= 48; k++ {
		if k != 0 {
			gains = append(gains, 20*math.Log10(cmplx.Abs(c.response(rx, tx, float64(k)/128))))
		}
	}
	return gains
}

func (c cable) flatnessDB(rx, tx int) float64 {
	return slices.Max(c.gainsDB(rx, tx)) - slices.Min(c.gainsDB(rx, tx))
}

// arriving returns one period at a receive antenna, finely, by its Fourier series.
func (c cable) arriving(period [][]complex64, rx int) []complex128 {
	p := len(period[0])
	fine, roots := make([]complex128, p*finePoints), make([]complex128, p*finePoints)
	for i := range roots {
		roots[i] = turn(float64(i) / float64(len(roots)))
	}
	for k := 1 - p/2; k < p/2; k++ {
		var line complex128
		for u, x := range period {
			var sum complex128
			var power float64
			for _, y := range x {
				power += float64(real(y)*real(y)+imag(y)*imag(y)) / float64(p)
			}
			for n, y := range x {
				unit := complex128(y) / complex(math.Sqrt(power), 0)
				sum += (unit + c.txImage[u]*cmplx.Conj(unit) + c.leakage[u]) * roots[(p-k)*n%p*finePoints]
			}
			line += sum / complex(float64(p), 0) * c.response(rx, u, float64(k)/float64(p))
		}
		for n, i := 0, 0; n < len(fine); n++ {
			fine[n] += line * roots[i]
			if i += k; i >= len(roots) {
				i -= len(roots)
			} else if i < 0 {
				i += len(roots)
			}
		}
	}
	return append(fine, fine[0])
}

func (c cable) measure(t testing.TB, rng *rand.Rand) *Outcome {
	t.Helper()
	w, err := waveform.New(128, 32, len(c.txImage))
	if err != nil {
		t.Fatal(err)
	}
	rateHz := cmp.Or(c.rateHz, sentRateHz)
	samples := stream.NewFloats(len(c.paths), int(0.025*rateHz))
	// The SNR is that within the transmitter's rate.
	noise := math.Pow(10, -c.snrDB/20) * math.Sqrt(rateHz/sentRateHz/2)
	for v, x := range samples {
		fine := c.arriving(w.Period(), v)
		carrier, step := complex(1, 0), turn((c.shiftHz+c.ppm*1e-6*sentHz)/rateHz)
		for n := range x {
			whole, part := math.Modf((float64(n)/rateHz*sentRateHz*(1+c.ppm*1e-6) + 37.3) * finePoints)
			i := int(whole) % (len(fine) - 1)
			y := carrier * (fine[i] + (fine[i+1]-fine[i])*complex(part, 0))
			y = signalLevel * (y + complex(noise*rng.NormFloat64(), noise*rng.NormFloat64()))
			if y += c.rxImage[v]*cmplx.Conj(y) + c.dc[v]; c.inverted {
				y = cmplx.Conj(y)
			}
			x[n], carrier = complex64(y), carrier*step
		}
	}
	var pieces streamtest.Pieces
	for from := 0; from < samples.Len(); from += 7001 {
		part := samples.Slice(from, min(from+7001, samples.Len()))
		// What is read after its release is spoilt.
		pieces = append(pieces, stream.Piece{Samples: part, Release: func() { clear(part[0]) }})
	}
	in := Input{Channels: len(samples), Format: capture.CF32, RateHz: rateHz, TunedHz: sentHz - c.shiftHz, SentRateHz: sentRateHz, SentHz: sentHz, Waveform: w}
	if c.inverted {
		in.TunedHz = sentHz + c.shiftHz
	}
	o, err := Measure(&pieces, in, Options{Signal: training.Signal{}, MaxOffsetPPM: 100, Estimator: estimator.DefaultConfig(nil)})
	if err != nil {
		t.Fatal(err)
	}
	return o
}
