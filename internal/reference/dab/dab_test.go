package dab

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/measure/summary"
)

const blockHz = 222.064e6

var (
	ensemble = sync.OnceValue(station.DAB{TII: true, Frames: 2}.Loop)
	other    = sync.OnceValue(station.DAB{Seed: 1}.Loop)

	// network has three transmitters that fill the guard, of which the first is not the strongest.
	network = []station.Path{{Gain: 0.5}, {DelayS: 125e-6, Gain: 0.65i}, {DelayS: 240e-6, Gain: -0.57}}
	// fading has echoes too close to tell apart, which slowly shift the timing.
	fading = []station.Path{{Gain: 0.7, DopplerHz: 0.15}, {DelayS: 0.4e-6, Gain: 0.5i, DopplerHz: -0.1}, {DelayS: 3e-6, Gain: 0.4}}
)

// A scene is what a receiver hears of an ensemble.
type scene struct {
	seconds, startS float64
	cfoHz, sfoPPM   float64
	paths           []station.Path // nil for one of unit gain
	neighbours      []station.Station
	inverted        bool
}

func (s scene) clean() []complex64 {
	heard := station.At(blockHz, ensemble())
	heard.StartS = s.startS
	if s.paths != nil {
		heard.Antennas[0].Paths = s.paths
	}
	rx := station.Receiver{RateHz: rateHz, TunedHz: blockHz, CFOHz: s.cfoHz, SFOPPM: s.sfoPPM}
	x := rx.Record(int(cmp.Or(s.seconds, 0.6)*rateHz), append(s.neighbours, heard)...)
	if s.inverted {
		for n, z := range x {
			x[n] = complex(imag(z), real(z))
		}
	}
	return x
}

// noisy adds noise for an SNR over the whole rate.
func noisy(x []complex64, snrDB float64, seed uint64) []complex64 {
	y := station.Receiver{RateHz: rateHz, NoisePower: math.Pow(10, -snrDB/10), Seed: seed}.Record(len(x))
	for n, z := range x {
		y[n] += z
	}
	return y
}

func addTone(x []complex64, hz, amplitude float64) {
	for n := range x {
		x[n] += complex64(cmplx.Rect(amplitude, 2*math.Pi*hz*float64(n)/rateHz))
	}
}

func neighbour(offsetHz, gain float64) []station.Station {
	s := station.At(blockHz+offsetHz, other())
	s.StartS, s.Antennas[0].Paths[0].Gain = 0.0333, complex(gain, 0)
	s.ErrorPPM = 1 // so that its prefixes show another CFO
	return []station.Station{s}
}

func window(x []complex64) *stream.Window {
	var source streamtest.Pieces
	for piece := range slices.Chunk(x, 5000) {
		source = append(source, stream.Piece{Samples: stream.Floats{piece}})
	}
	return stream.NewWindow(&source, 1)
}

// measure returns the offsets as package analysis takes them.
func measure(x []complex64) (reference.Outcome, reference.Mean, error) {
	recorder := offset.NewRecorder(offset.Options{})
	config := reference.Config{RateHz: rateHz, CarrierHz: blockHz, MaxOffsetPPM: 1000}
	outcome, err := reference.Drive(Signal{}, window(x), config, recorder.Add)
	if err != nil {
		return outcome, reference.Mean{}, err
	}
	if outcome.Mean != nil {
		outcome.Widen(&outcome.Mean.CFOHz, outcome.Mean.SFOPPM)
		return outcome, *outcome.Mean, nil
	}
	e, err := recorder.Finish(outcome.EndS, 0)
	if err == nil {
		outcome.Widen(&e.CFOHz, e.SFOPPM)
	}
	return outcome, reference.Mean{CFOHz: e.CFOHz, SFOPPM: e.SFOPPM, SNRdB: e.SNRdB}, err
}

func dwellOf(x []complex64) *burst.Buffer {
	var b burst.Buffer
	w := window(x)
	b.Load(w, 0, w.Fill(searchedLen), false)
	return &b
}

func detect(x []complex64, spanHz float64) []burst.Detection {
	return Signal{}.NewStandard(blockHz).Detect(dwellOf(x), burst.Query{SpanHz: spanHz, ClockPPM: 1000})
}

const trials = 3

func TestErrorsAreAsStated(t *testing.T) {
	for _, c := range []struct {
		name string
		scene
		snrDB, stdHz, stdPPM float64 // with no clock if the last is 0
	}{
		{"six frames", scene{startS: 0.001, cfoHz: 17654.3, sfoPPM: 79.5}, 5, 0.02, 0.04},
		{"weak", scene{startS: 0.03, cfoHz: -499.9, sfoPPM: 12}, -6, 5, 0.15},
		{"a network, inverted, 740 ppm off", scene{startS: 0.05, cfoHz: -164327, sfoPPM: -740, paths: network, inverted: true}, 10, 0.01, 0.02},
		{"fading slowly", scene{startS: 0.05, cfoHz: 3000, sfoPPM: 14, paths: fading}, 15, 0.3, 0.5},
		{"three frames", scene{seconds: 0.3, startS: 0.09, cfoHz: 3000, sfoPPM: -30}, 5, 0.03, 0.08},
		{"two frames", scene{seconds: 0.192, startS: 0.05, cfoHz: 3000, sfoPPM: -30}, 5, 2, 0},
		{"one frame that ends with the PRS", scene{seconds: 0.096, startS: 0.004, cfoHz: 3000, sfoPPM: 250}, 5, 4, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			var carrier, clock tally
			var snrDB float64
			clean := c.clean()
			for seed := range uint64(trials) {
				outcome, m, err := measure(noisy(clean, c.snrDB, seed))
				if err != nil || outcome.Inverted != c.inverted || outcome.CellID != nil || len(outcome.Gaps) > 0 || (m.SFOPPM == nil) != (c.stdPPM == 0) {
					t.Fatalf("seed %d: %+v, %+v, %v", seed, outcome, m, err)
				}
				carrier.add(m.CFOHz, c.cfoHz)
				if m.SFOPPM != nil {
					clock.add(*m.SFOPPM, c.sfoPPM)
				}
				snrDB += m.SNRdB / trials
			}
			t.Logf("carrier ±%.2g Hz, error/std %.2f; clock ±%.2g ppm, error/std %.2f; SNR %.1f dB",
				carrier.std, math.Sqrt(carrier.squares), clock.std, math.Sqrt(clock.squares), snrDB)
			if !carrier.within(c.stdHz) || !clock.within(c.stdPPM) || math.Abs(snrDB-c.snrDB) > 3 {
				t.Errorf("want stds under %g Hz and %g ppm that cover the errors, at %g dB", c.stdHz, c.stdPPM, c.snrDB)
			}
		})
	}
}

// A tally holds the means of the std, and of the squared error over it.
type tally struct{ std, squares float64 }

func (y *tally) add(m summary.Measurement, truth float64) {
	y.std += m.Std / trials
	y.squares += math.Pow((m.Value-truth)/m.Std, 2) / trials
}

func (y tally) within(std float64) bool { return y.std <= std && y.squares < 4 }

func TestLostSamplesAndSpurs(t *testing.T) {
	s := scene{seconds: 1.2, startS: 0.05, cfoHz: -2222, sfoPPM: -10}
	x := noisy(s.clean(), 10, 1)
	addTone(x, 0, 0.5)
	addTone(x, 300.25e3, 0.12) // too weak for the engine to remove
	const at = 1_200_000
	outcome, m, err := measure(slices.Delete(x, at, at+1000))
	if err != nil || math.Abs(m.CFOHz.Value-s.cfoHz) > 0.02 || math.Abs(m.SFOPPM.Value-s.sfoPPM) > 0.03 {
		t.Fatalf("%+v, %v, %v", m, m.SFOPPM, err)
	}
	if g := outcome.Gaps; len(g) != 1 || g[0].Cause != summary.GapSamplesLost || math.Abs(float64(g[0].Sample-at)) > 2*frameLen {
		t.Errorf("gaps %+v", g)
	}
}

func TestDetectsAnywhereInTheBand(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 9 {
		s := scene{
			seconds: 0.1, startS: 0.192 * rng.Float64(), inverted: i%2 == 1,
			cfoHz: 250e3 * (2*rng.Float64() - 1), sfoPPM: 1000 * (2*rng.Float64() - 1),
		}
		snrDB := []float64{-5, 0, 15}[i%3]
		switch i % 3 {
		case 1:
			// Echoes a multiple of 128 samples apart lie on each other's side lobes.
			s.paths = []station.Path{{Gain: 0.7}, {DelayS: 62.5e-6 * float64(1+rng.IntN(3)), Gain: cmplx.Rect(0.7, 7*rng.Float64())}}
		case 2:
			s.neighbours = neighbour(-math.Copysign(1712e3, s.cfoHz), 20)
		}
		found := detect(noisy(s.clean(), snrDB, uint64(i)), maxCFOHz)
		if len(found) != 1 {
			t.Errorf("case %d: found %+v", i, found)
			continue
		}
		d := found[0]
		sfoPPM := 1e6 * (frameLen/d.Period - 1)
		if math.Abs(d.CFOHz-s.cfoHz) > 50 || math.Abs(sfoPPM-s.sfoPPM) > 100 || d.Inverted != s.inverted || math.Abs(d.SNRdB-snrDB) > 4 {
			t.Errorf("case %d: found %+v, at %.0f ppm, for %.0f Hz and %.0f ppm", i, d, sfoPPM, s.cfoHz, s.sfoPPM)
		}
	}
}

func TestNothingElseIsAnEnsemble(t *testing.T) {
	rx := station.Receiver{RateHz: rateHz, NoisePower: 1e-3}
	beside := func(hz float64) []complex64 { return rx.Record(searchedLen, neighbour(hz-blockHz, 1)...) }
	tones := rx.Record(searchedLen)
	for i := range 12 {
		addTone(tones, 61.3e3*float64(i-5), 1)
	}
	// Every other sample of this has no filter against aliases.
	wide := station.Receiver{RateHz: 2 * rateHz, TunedHz: blockHz, NoisePower: 1e-3}
	var aliased []complex64
	for pair := range slices.Chunk(wide.Record(2*searchedLen, neighbour(2200e3, 1)...), 2) {
		aliased = append(aliased, pair[0])
	}
	for name, x := range map[string][]complex64{
		"silence":                 make([]complex64, searchedLen),
		"noise":                   rx.Record(searchedLen),
		"tones":                   tones,
		"LTE":                     rx.Record(searchedLen, station.At(0, station.LTE{Load: 0.5}.Loop(0))),
		"the next block":          beside(1500e3),
		"half of an ensemble":     beside(700e3),
		"8 carriers out of range": beside(maxCFOHz + 7e3),
		"an alias of one edge":    aliased,
	} {
		if found := detect(x, maxCFOHz); len(found) > 0 {
			t.Errorf("%s: found %+v", name, found)
		}
	}
}

func TestSaysWhenTooShort(t *testing.T) {
	_, _, err := measure(scene{seconds: 0.06, startS: 0.01}.clean())
	if !errors.Is(err, fault.ErrNoSignal) || !strings.Contains(err.Error(), "record 100 ms") {
		t.Error(err)
	}
}

func TestRaster(t *testing.T) {
	all := raster(0, 2e9)
	if len(all) != 41+16 || !slices.IsSorted(all) {
		t.Errorf("%d blocks: %v", len(all), all)
	}
	for _, hz := range all {
		if math.Mod(hz, 16e3) != 0 {
			t.Errorf("%.0f Hz is off the lattice of 16 kHz that all blocks lie on", hz)
		}
	}
	if got := raster(222.064e6, 224.1e6); !slices.Equal(got, []float64{222.064e6, 223.936e6, 224.096e6}) {
		t.Errorf("11D to 12N: %v", got)
	}
}

func BenchmarkDetect(b *testing.B) {
	heard := scene{seconds: 0.1, startS: 0.05}.clean()
	for name, x := range map[string][]complex64{"noise": noisy(make([]complex64, searchedLen), 0, 1), "ensemble": noisy(heard, 10, 1)} {
		dwell := dwellOf(x)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Signal{}.NewStandard(blockHz).Detect(dwell, burst.Query{SpanHz: maxCFOHz, ClockPPM: 100})
			}
		})
	}
}

func BenchmarkFollowTwoSeconds(b *testing.B) {
	x := noisy(scene{seconds: 2}.clean(), 10, 1)
	for b.Loop() {
		if _, _, err := measure(x); err != nil {
			b.Fatal(err)
		}
	}
}
