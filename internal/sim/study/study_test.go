package study

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"testing"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/sim/fading"
)

// paper is the paper's study at these SNRs.
func paper(trials int, snrsDB ...float64) Config {
	c := Config{Seed: 1, Trials: trials, SNRsDB: snrsDB, RxAntennas: 2, Fading: fading.UrbanMacro, Truth: estimator.Params{Epsilon: 0.021, Eta: 101e-6, Theta: 2}}
	c.Search = estimator.DefaultConfig(c.RandomPilots(2, 128))
	c.Search.Model = estimator.Paper
	return c
}

// small is that study on grids narrowed round the truth.
func small(trials int, snrsDB ...float64) Config {
	c := paper(trials, snrsDB...)
	c.Search.CFO = estimator.Grid{Min: -0.05, Max: 0.1, Step: 0.01}
	c.Search.SFO = estimator.Grid{Min: -1e-3, Max: 1e-3, Step: 1e-4}
	c.Search.TimingMax = 5
	return c
}

func run(t *testing.T, c Config) Result {
	t.Helper()
	r, err := Run(t.Context(), c, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func dB(ratio float64) float64 { return 10 * math.Log10(ratio) }

func TestRefinedMLMeetsTheBound(t *testing.T) {
	for model, channel := range map[estimator.Model]fading.Model{estimator.Paper: fading.UrbanMacro, estimator.Physical: fading.Rayleigh} {
		c := small(600, 25)
		c.Fading, c.Search.Model = channel, model
		p := run(t, c).Curves[1]
		if p.Algorithm != "ml" || !p.Refine || p.Trials != 600 || *p.TimingFailure > 0 {
			t.Fatalf("%s: %+v", model, p)
		}
		for name, ratio := range map[string]float64{
			"ε": p.MSEEpsilon / p.CRLBEpsilon, "η": p.MSEEta / p.CRLBEta, "channel": *p.MSEChannel / *p.CRLBChannel,
		} {
			if !(math.Abs(dB(ratio)) < 0.75) {
				t.Errorf("%s: %s is %.2f dB from its bound", model, name, dB(ratio))
			}
		}
	}
}

// Without noise, printed ML can only miss by the distance to its grid.
func TestPrintedErrorIsTheGrids(t *testing.T) {
	p := run(t, small(5, 90)).Curves[0]
	if p.Refine || math.Abs(p.MSEEpsilon/1e-6-1) > 1e-6 || math.Abs(p.MSEEta/1e-12-1) > 1e-6 {
		t.Errorf("got %+v, want errors of 0.001 and 1 ppm", p)
	}
}

// With the channel unknown, one antenna and a flat envelope, the bound for ε
// alone is that of a tone, 3/(2π²·N·SNR), and a known phase divides it by 4.
// Signed subcarriers all but uncouple η, and random pilots come close to flat.
func TestCouplingAgainstATone(t *testing.T) {
	c := small(20, 10, 20)
	c.Search.Model, c.RxAntennas, c.Search.Pilots = estimator.Physical, 1, c.RandomPilots(2, 512)
	points, err := c.coupling(t.Context())
	if err != nil || len(points) != 4 || points[3].Theta != -20 {
		t.Fatal(points, err)
	}
	for _, p := range points {
		tone := 3 / (2 * math.Pi * math.Pi * 512 * math.Pow(10, p.SNRdB/10))
		if math.Abs(dB(p.EpsilonWC/tone)) > 0.7 || math.Abs(dB(4*p.EpsilonWOC/tone)) > 0.7 || p.EtaWC <= p.EtaWOC {
			t.Errorf("got %+v, want about %g and a quarter of it", p, tone)
		}
	}
}

func TestTimingFailureCostsTheChannel(t *testing.T) {
	truth := estimator.Params{Theta: 2, Channel: [][][]complex128{{{3i, 0}}}}
	early := estimator.Params{Theta: 1, Channel: [][][]complex128{{{0, 3i}}}}
	if got := squaredError(early, truth); got != (errorSum{channel: 18, timingFailures: 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestOnlyTheSeedChangesTheNumbers(t *testing.T) {
	c := small(23, 0, 10)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := run(t, c)
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(one, run(t, c)) {
		t.Error("one core and five differ")
	}
	c.Seed++
	if reflect.DeepEqual(one, run(t, c)) {
		t.Error("two seeds agree")
	}
}

func TestCancelKeepsWholePoints(t *testing.T) {
	c := small(4, 0, 10, 20, 30)
	whole := run(t, c)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	part, err := Run(ctx, c, func(done, total int) {
		if done == 8 && total == 16 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || !reflect.DeepEqual(part.Curves, whole.Curves[:12]) {
		t.Errorf("got %d points and %v, want the first 12", len(part.Curves), err)
	}
}

// BenchmarkTrial is one block of the default study through all six estimators.
func BenchmarkTrial(b *testing.B) {
	c := paper(b.N, 15)
	if _, err := Run(b.Context(), c, nil); err != nil {
		b.Fatal(err)
	}
}
