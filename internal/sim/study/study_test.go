package study

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/cli/config"
)

// small is the default study on grids narrowed round the truth.
func small(trials int, snrDB config.Grid) config.Config {
	c := config.Default()
	c.Simulate.Trials, c.Simulate.SNRdB = trials, snrDB
	c.Estimator.CFO = config.Grid{Min: -0.05, Max: 0.1, Step: 0.01}
	c.Estimator.SFO = config.Grid{Min: -1e-3, Max: 1e-3, Step: 1e-4}
	c.Estimator.Timing = config.Range{Min: 0, Max: 5}
	return c
}

func run(t *testing.T, c config.Config) Result {
	t.Helper()
	r, err := Run(t.Context(), c, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func dB(ratio float64) float64 { return 10 * math.Log10(ratio) }

func TestRefinedMLMeetsTheBound(t *testing.T) {
	for channel, model := range map[string]string{"scm": "paper", "rayleigh": "physical"} {
		c := small(600, config.Grid{Min: 25, Max: 25})
		c.Simulate.Channel, c.Simulate.Model = channel, model
		p := run(t, c).Curves[1]
		if p.Algorithm != "ml" || !p.Refine || p.Trials != 600 || *p.TimingFailure > 0 {
			t.Fatalf("%s: %+v", channel, p)
		}
		for name, ratio := range map[string]float64{
			"ε": p.MSEEpsilon / p.CRLBEpsilon, "η": p.MSEEta / p.CRLBEta, "channel": *p.MSEChannel / *p.CRLBChannel,
		} {
			if !(math.Abs(dB(ratio)) < 0.75) {
				t.Errorf("%s: %s is %.2f dB from its bound", channel, name, dB(ratio))
			}
		}
	}
}

// Without noise, printed ML can only miss by the distance to its grid.
func TestPrintedErrorIsTheGrids(t *testing.T) {
	p := run(t, small(5, config.Grid{Min: 90, Max: 90})).Curves[0]
	if p.Refine || math.Abs(p.MSEEpsilon/1e-6-1) > 1e-6 || math.Abs(p.MSEEta/1e-12-1) > 1e-6 {
		t.Errorf("got %+v, want errors of 0.001 and 1 ppm", p)
	}
}

// With the channel unknown, one antenna and a flat envelope, the bound for ε
// alone is that of a tone, 3/(2π²·N·SNR), and a known phase divides it by 4.
// Signed subcarriers all but uncouple η, and random pilots come close to flat.
func TestCouplingAgainstATone(t *testing.T) {
	c := small(20, config.Grid{Min: 10, Max: 20, Step: 10})
	c.Simulate.Model, c.Simulate.RxAntennas, c.Waveform.Subcarriers = "physical", 1, 512
	s, err := newSetup(c)
	if err != nil {
		t.Fatal(err)
	}
	points, err := s.coupling(t.Context())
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
	c := small(23, config.Grid{Min: 0, Max: 10, Step: 10})
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := run(t, c)
	runtime.GOMAXPROCS(5)
	if !reflect.DeepEqual(one, run(t, c)) {
		t.Error("one core and five differ")
	}
	c.Simulate.Seed++
	if reflect.DeepEqual(one, run(t, c)) {
		t.Error("two seeds agree")
	}
}

func TestCancelKeepsWholePoints(t *testing.T) {
	c := small(4, config.Grid{Min: 0, Max: 30, Step: 10})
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

func TestOwnPilots(t *testing.T) {
	c := small(5, config.Grid{Min: 60, Max: 60})
	c.Waveform.Pilots = filepath.Join(t.TempDir(), "pilots.csv")
	var rows strings.Builder
	for k := range 64 {
		rows.WriteString([]string{"1,0\n", "0,1\n", "-1,0\n", "0,-1\n"}[k*k*k/7%4])
	}
	if err := os.WriteFile(c.Waveform.Pilots, []byte(rows.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	if s, err := newSetup(c); err != nil || len(s.search.Pilots) != 1 || len(s.search.Pilots[0]) != 64 {
		t.Fatal("the file's pilots were not used:", err)
	}
	if p := run(t, c); p.Curves[1].MSEEpsilon > 1e-7 || p.TxAntennas != 1 {
		t.Errorf("got %+v", p)
	}
	c.Simulate.TxAntennas = 3
	if _, err := newSetup(c); err == nil || !strings.Contains(err.Error(), "tx_antennas") {
		t.Errorf("three antennas on pilots for one: %v", err)
	}
}

func TestRefusalNamesTheKey(t *testing.T) {
	if _, err := newSetup(config.Default()); err != nil {
		t.Fatal(err)
	}
	for key, spoil := range map[string]func(*config.Config){
		"simulate.trials":  func(c *config.Config) { c.Simulate.Trials = 0 },
		"simulate.channel": func(c *config.Config) { c.Simulate.Channel = "rice" },
		"simulate.epsilon": func(c *config.Config) { c.Simulate.Epsilon = 0.5 },
		"simulate.eta":     func(c *config.Config) { c.Simulate.Eta = -0.01 },
		"simulate.theta":   func(c *config.Config) { c.Simulate.Theta = -20 },
		"channel_taps":     func(c *config.Config) { c.Estimator.ChannelTaps = 60 },
		"waveform.pilots":  func(c *config.Config) { c.Waveform.Pilots = filepath.Join(t.TempDir(), "absent") },
	} {
		c := config.Default()
		spoil(&c)
		if _, err := newSetup(c); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

// BenchmarkTrial is one block of the default study through all six estimators.
func BenchmarkTrial(b *testing.B) {
	c := config.Default()
	c.Simulate.Trials, c.Simulate.SNRdB = b.N, config.Grid{Min: 15, Max: 15}
	if _, err := Run(b.Context(), c, nil); err != nil {
		b.Fatal(err)
	}
}
