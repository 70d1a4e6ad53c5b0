package estimator

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/waveform"
)

var algorithms = []Algorithm{ML, MML, SML}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// must ends the test binary on an error that no test expects.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// bandPilots leave a quarter of the subcarriers empty.
func bandPilots(tx, n int) [][]complex128 { return must(waveform.New(n, n/4, tx)).Pilots() }

func flatten(h [][][]complex128) []complex128 { return slices.Concat(slices.Concat(h...)...) }

func checkParams(t *testing.T, a Algorithm, got, want Params, tolerance float64) {
	t.Helper()
	if math.Abs(got.Epsilon-want.Epsilon) > tolerance || math.Abs(got.Eta-want.Eta) > tolerance/100 || got.Theta != want.Theta {
		t.Fatalf("%s: (ε, η, θ) = (%g, %g, %d), want (%g, %g, %d)", a, got.Epsilon, got.Eta, got.Theta, want.Epsilon, want.Eta, want.Theta)
	}
	if miss := cmplxs.Distance(flatten(got.Channel), flatten(want.Channel), 2); !(miss < 100*tolerance) {
		t.Fatalf("%s: the channel is off by %g", a, miss)
	}
}

func TestUnrefinedIsThePrintedAlgorithm(t *testing.T) {
	rng := seeded()
	cfo, sfo := Grid{-0.4, 0.4, 0.02}, Grid{-5e-3, 5e-3, 2.5e-4}
	unequal := randomPilots(rng, 3, 75)
	cmplxs.ScaleReal(0.05, unequal[1])
	for name, c := range map[string]struct {
		Config
		rx int
	}{
		"physical":           {Config{randomPilots(rng, 2, 64), Physical, 4, cfo, sfo, 0, 7, false}, 2},
		"paper":              {Config{randomPilots(rng, 2, 64), Paper, 4, cfo, sfo, -5, 5, false}, 2},
		"odd N, weak pilots": {Config{unequal, Paper, 2, Grid{-2, 1, 0.25}, Grid{-1e-3, 2e-3, 5e-4}, -3, -1, false}, 3},
		"empty subcarriers":  {Config{bandPilots(1, 64), Physical, 10, cfo, sfo, 0, 8, false}, 1},
		"one tap, fixed θ":   {Config{bandPilots(4, 68), Physical, 1, cfo, Grid{0, 0, 1}, 3, 3, false}, 8},
	} {
		t.Run(name, func(t *testing.T) {
			d := dense{c.Config}
			var blocks []columns
			for _, snrDB := range []float64{-10, 5, 30} {
				truth := Params{0.1 * rng.NormFloat64(), 1e-3 * rng.NormFloat64(), c.TimingMin + rng.IntN(c.timings()), d.rayleigh(rng, c.rx, 3)}
				r, _ := addNoise(rng, d.mean(truth), snrDB)
				blocks = append(blocks, r)
			}
			withLags, without := must(New(c.Config)), withoutLagTable(c.Config)
			for a, want := range d.estimates(blocks) {
				for b, r := range blocks {
					checkParams(t, a, must(withLags.Estimate(a, r)).Params, want[b], 1e-9)
					checkParams(t, a, must(without.Estimate(a, r)).Params, want[b], 1e-9)
				}
			}
		})
	}
}

func TestOnePointGridsHoldTheirValues(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(1, 128))
	d := dense{c}
	truth := Params{0.03, 2e-4, 4, d.rayleigh(rng, 1, 3)}
	r, _ := addNoise(rng, d.mean(truth), 30)
	for _, held := range []freedom{{true, false}, {false, true}, {true, true}} {
		c := c
		if held.epsilon {
			c.CFO = Grid{Min: truth.Epsilon, Max: truth.Epsilon}
		}
		if held.eta {
			c.SFO = Grid{Min: truth.Eta, Max: truth.Eta}
		}
		for _, a := range algorithms {
			got := must(must(New(c)).Estimate(a, r))
			if held != (freedom{got.Epsilon == truth.Epsilon, got.Eta == truth.Eta}) || got.Flags != 0 || math.Abs(got.Epsilon-truth.Epsilon) > 0.01 {
				t.Errorf("%s holding %+v: ε = %g, η = %g, flags %v", a, held, got.Epsilon, got.Eta, got.Flags.Names())
			}
		}
	}
}

func TestFlags(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(randomPilots(rng, 2, 128))
	d := dense{c}
	h := d.rayleigh(rng, 2, 10)
	for _, c.Refine = range []bool{false, true} {
		e := must(New(c))
		for _, test := range []struct {
			a     Algorithm
			truth Params
			want  string
		}{
			{ML, Params{0.3, 1e-3, 5, h}, ""},
			{ML, Params{0.45, 0, 5, h}, "epsilon_at_edge"},
			{SML, Params{-0.45, 0, 5, h}, "epsilon_at_edge"},
			{ML, Params{0, -5.3e-3, 5, h}, "eta_at_edge"},
			{ML, Params{0, 0, 22, h}, "theta_at_edge"},
			{MML, Params{0.05, 0, 5, h}, ""},
			{MML, Params{0.25, 0, 0, h}, "theta_at_edge mml_out_of_range"},
		} {
			if got := strings.Join(must(e.Estimate(test.a, d.mean(test.truth))).Flags.Names(), " "); got != test.want {
				t.Errorf("%s, refine %t, ε = %g: flags %q, want %q", test.a, c.Refine, test.truth.Epsilon, got, test.want)
			}
		}
	}
}

func TestAmbiguousChannelIsTheLeastEnergyOne(t *testing.T) {
	rng := seeded()
	same := randomPilots(rng, 1, 64)[0]
	c := DefaultConfig([][]complex128{same, same})
	c.Taps, c.TimingMax = 3, 5
	d, e := dense{c}, must(New(c))
	truth := Params{0.02, 1e-4, 2, d.rayleigh(rng, 1, 3)}
	r := d.mean(truth)
	got := must(e.Estimate(ML, r))
	checkParams(t, ML, got.Params, d.withChannel(r, truth), 1e-8)
	if b := must(e.Bounds(got.Params, 1e-4)); got.Flags != ChannelAmbiguous || !(b.ChannelTrace > 0 && b.ChannelTrace < 1e-3) {
		t.Errorf("flags %v, bounds %+v", got.Flags.Names(), b)
	}
}

func TestTooManyTapsForTheBandAreFlagged(t *testing.T) {
	rng := seeded()
	for taps, want := range map[int]Flags{10: 0, 28: ChannelInNoise, 60: ChannelInNoise | ChannelAmbiguous} {
		c := DefaultConfig(bandPilots(1, 128))
		c.Taps, c.TimingMax = taps, 0
		d := dense{c}
		r, _ := addNoise(rng, d.mean(Params{0.02, 1e-4, 0, d.rayleigh(rng, 1, 3)}), 30)
		if got := must(must(New(c)).Estimate(ML, r)); got.Flags != want || math.Abs(got.Epsilon-0.02) > 0.01 {
			t.Errorf("%d taps: ε = %g, flags %v, want %v", taps, got.Epsilon, got.Flags.Names(), want.Names())
		}
	}
}

func TestClonesAgreeWhateverCameBefore(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(2, 128))
	d, e := dense{c}, must(New(c))
	var blocks []columns
	for i := range 6 {
		r, _ := addNoise(rng, d.mean(Params{0.05, 1e-4, i, d.rayleigh(rng, 1+i%3, 3)}), 15)
		blocks = append(blocks, r)
	}
	results := make([][18]Result, 3)
	var wg sync.WaitGroup
	for worker := range results {
		order := rng.Perm(18)
		wg.Go(func() {
			clone := e.Clone()
			for _, i := range order {
				results[worker][i] = must(clone.Estimate(algorithms[i%3], blocks[i/3]))
				must(clone.Bounds(results[worker][i].Params, 1))
			}
		})
	}
	wg.Wait()
	if !reflect.DeepEqual(results[0], results[1]) || !reflect.DeepEqual(results[0], results[2]) {
		t.Error("the results depend on the order of the blocks")
	}
}

func TestOddBlocksGiveFiniteResults(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(2, 128))
	e := must(New(c))
	for name, sample := range map[string]func(i int) complex128{
		"DC":      func(int) complex128 { return 1 },
		"tone":    func(i int) complex128 { return cmplx.Rect(1, 3*float64(i)) },
		"impulse": func(i int) complex128 { return complex(float64(1-min(i, 1)), 0) },
		"huge":    func(int) complex128 { return 1e90 * gaussian(rng) },
		"tiny":    func(int) complex128 { return 1e-90 * gaussian(rng) },
	} {
		r := columns{make([]complex128, 128), make([]complex128, 128)}
		for i := range r[0] {
			r[0][i] = sample(i)
		}
		for _, a := range algorithms {
			got := must(e.Estimate(a, r))
			sum := cmplxs.Sum(flatten(got.Channel)) + complex(got.Epsilon+got.Eta, got.NoiseVar)
			if cmplx.IsNaN(sum) || cmplx.IsInf(sum) || got.NoiseVar <= 0 {
				t.Errorf("%s, %s: %+v", name, a, got)
			}
		}
	}
}

func checkRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

func TestBadBlocksAreRefused(t *testing.T) {
	e := must(New(DefaultConfig(bandPilots(1, 64))))
	with := func(x complex128) columns { return columns{append(make([]complex128, 63), x)} }
	for _, test := range []struct {
		a     Algorithm
		block columns
		want  string
	}{
		{ML, nil, "empty"},
		{ML, append(with(1), nil), "antenna 2 has 0 samples"},
		{ML, with(0), "all zeros"},
		{MML, with(complex(0, math.NaN())), "NaN"},
		{SML, with(cmplx.Inf()), "infinity"},
		{ML, with(1e200), "sample format"},
		{"all", with(1), "unknown algorithm"},
	} {
		_, err := e.Estimate(test.a, test.block)
		checkRefusal(t, err, test.want)
	}
}
