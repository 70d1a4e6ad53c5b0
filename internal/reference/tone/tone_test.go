package tone

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const rateHz = 500e3

// A scene is a tone of unit power at 100 MHz, as a window centred there holds it.
type scene struct {
	seconds, snrDB  float64
	hz, driftHzPerS float64 // at the start
	linewidthHz     float64
	hopHz           float64                 // added halfway
	level           func(t float64) float64 // nil for 1
	dcHz, dc, image float64                 // the last two are amplitudes
	otherHz, other  float64
	seed            uint64
}

// receive returns the samples, and the tone's mean frequency with its phase noise.
func (s scene) receive() (x []complex64, meanHz float64) {
	rng := rand.New(rand.NewPCG(s.seed, 9))
	x = make([]complex64, int(cmp.Or(s.seconds, 0.5)*rateHz))
	deviation := math.Pow(10, -s.snrDB/20) / math.Sqrt2
	turn := func(cycles float64) complex128 { return cmplx.Rect(1, 2*math.Pi*cycles) }
	var cycles float64
	for n := range x {
		t := float64(n) / rateHz
		cycles += (s.hz + s.driftHzPerS*t + s.hopHz*float64(2*n/len(x))) / rateHz
		if s.linewidthHz > 0 {
			cycles += math.Sqrt(s.linewidthHz/rateHz/(2*math.Pi)) * rng.NormFloat64()
		}
		y := turn(cycles)
		if s.level != nil {
			y *= complex(s.level(t), 0)
		}
		if s.dc > 0 {
			dc := turn(s.dcHz * t)
			y += complex(s.image, 0)*cmplx.Conj(y)*dc*dc + complex(s.dc, 0)*dc
		}
		if s.other > 0 {
			y += complex(s.other, 0) * turn(s.otherHz*t)
		}
		x[n] = complex64(y + complex(deviation*rng.NormFloat64(), deviation*rng.NormFloat64()))
	}
	return x, cycles * rateHz / float64(len(x))
}

// pieces are small, so that discarding too much shows.
func pieces(x []complex64) (p streamtest.Pieces) {
	for part := range slices.Chunk(x, 1000) {
		p = append(p, stream.Piece{Samples: stream.Floats{part}})
	}
	return p
}

func measure(p streamtest.Pieces, dcHz float64) (reference.Outcome, offset.Estimate, error) {
	config := reference.Config{RateHz: rateHz, CarrierHz: 100e6, DCHz: dcHz, MaxOffsetPPM: 100}
	recorder := offset.NewRecorder(offset.Options{})
	outcome, err := reference.Drive(Signal{}, stream.NewWindow(&p, 1), config, recorder.Add)
	if err != nil {
		return outcome, offset.Estimate{}, err
	}
	estimate, err := recorder.Finish(outcome.EndS, 0)
	return outcome, estimate, err
}

func off(fromS, toS float64) func(float64) float64 {
	return func(t float64) float64 {
		if fromS <= t && t < toS {
			return 0
		}
		return 1
	}
}

const trials = 6

func TestErrorsAreAsStated(t *testing.T) {
	// The bound for 0.5 s at 0 dB (Rife and Boorstyn, 1974).
	boundHz := math.Sqrt(6/(0.5*rateHz)) / (2 * math.Pi * 0.5)
	for _, c := range []struct {
		name string
		scene
		stdHz float64
		gaps  int
	}{
		{"at 60 dB", scene{snrDB: 60}, 2 * boundHz / 1000, 0},
		{"at 0 dB", scene{}, 2 * boundHz, 0},
		{"at -20 dB", scene{snrDB: -20}, 2 * boundHz * 10, 0},
		{"drifting", scene{driftHzPerS: 300}, 2 * boundHz, 0},
		{"with phase noise", scene{snrDB: 20, linewidthHz: 5}, 2, 0},
		{"with a hop", scene{snrDB: 20, hopHz: 60}, 6, 0},
		{"beside DC and its image", scene{dcHz: 2500, dc: 10, image: 0.1}, 3 * boundHz, 0},
		{"beside a strong tone out of range", scene{otherHz: 11e3, other: 100}, 2 * boundHz, 0},
		{"through a fade", scene{level: off(0.2, 0.3)}, 10 * boundHz, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			var squares, stds float64
			for seed := range uint64(trials) {
				c.seed, c.hz = seed, 3210.9+17.3*float64(seed)
				x, trueHz := c.receive()
				outcome, e, err := measure(pieces(x), cmp.Or(c.dcHz, -100e3))
				if err != nil {
					t.Fatal(err)
				}
				if len(outcome.Gaps) != c.gaps || e.SFOPPM != nil || math.Abs(e.SNRdB-c.snrDB) > 1.5 && c.linewidthHz == 0 {
					t.Errorf("seed %d: gaps %v, clock %v, SNR %.1f dB", seed, outcome.Gaps, e.SFOPPM, e.SNRdB)
				}
				squares += math.Pow((e.CFOHz.Value-trueHz)/e.CFOHz.Std, 2) / trials
				stds += e.CFOHz.Std / trials
			}
			t.Logf("std %.2g Hz, error/std %.2f", stds, math.Sqrt(squares))
			if !(squares < 3) || !(stds < c.stdHz) {
				t.Errorf("want a std under %.2g Hz that covers the error", c.stdHz)
			}
		})
	}
}

func TestLostSamplesStartANewRun(t *testing.T) {
	const hz, at = 3000, 120_123
	for _, snrDB := range []float64{30, -15} {
		x, _ := scene{hz: hz, snrDB: snrDB}.receive()
		for _, lost := range []int{40, 83, 5125} { // a quarter, a half and three quarters of a cycle
			for _, reported := range []bool{false, true} {
				after := pieces(x[at+lost:])
				if reported {
					after[0].Gap, after[0].Lost = true, int64(lost)
				}
				outcome, e, err := measure(append(pieces(x[:at]), after...), -100e3)
				name := fmt.Sprintf("%g dB, %d lost, reported %v", snrDB, lost, reported)
				if err != nil || math.Abs(e.CFOHz.Value-hz) > 4*e.CFOHz.Std || e.CFOHz.Std > 0.06 {
					t.Errorf("%s: %+v, %v", name, e.CFOHz, err)
				}
				if g := outcome.Gaps; len(g) != 1 || g[0].Cause != summary.GapSamplesLost || math.Abs(float64(g[0].Sample-at)) > 0.02*rateHz {
					t.Errorf("%s: gaps %+v", name, g)
				}
			}
		}
	}
}

func TestKeepsToItsToneAndWarnsOfOthers(t *testing.T) {
	for _, c := range []struct {
		scene
		code string
	}{
		{scene{otherHz: 1300, other: 0.7, level: off(0.2, 0.4), dcHz: -100e3}, "several_tones"},
		{scene{otherHz: 1300, other: 0.3, dcHz: -100e3}, ""},
		{scene{dc: 3, image: 0.1}, "tone_near_dc"},
		{scene{level: off(0, 0.2), dcHz: -100e3}, ""},
		{scene{seconds: 0.005, dcHz: -100e3}, ""},
	} {
		c.hz, c.snrDB = 1000, 20
		x, _ := c.receive()
		x[len(x)*9/10] = complex(float32(math.NaN()), 0)
		outcome, e, err := measure(pieces(x), c.dcHz)
		var codes []string
		for _, w := range outcome.Warnings {
			codes = append(codes, w.Code)
		}
		if err != nil || !(math.Abs(e.CFOHz.Value-c.hz) < min(1, 5*e.CFOHz.Std)) || strings.Join(codes, " ") != c.code {
			t.Errorf("%+v: %+v, warnings %v, %v", c.scene, e.CFOHz, codes, err)
		}
	}
}

func TestSaysWhyThereIsNone(t *testing.T) {
	for _, c := range []struct {
		scene
		want string
	}{
		{scene{level: off(0, 1), dcHz: -100e3, dc: 3}, "no tone within ±10 kHz; check"},
		{scene{hz: 20, dc: 3}, "cannot be told from the receiver's DC offset; tune beside"},
		{scene{hz: 150, dc: 100, snrDB: 20}, "cannot be told from the receiver's DC offset; tune beside"},
		{scene{hz: -25e3, dcHz: -10e3, dc: 1, image: 0.1, snrDB: 20}, "lies -25 kHz away"}, // with its image in range
		{scene{hz: 1000, linewidthHz: 1000, snrDB: 30, dcHz: -100e3}, ""},
		{scene{hz: 1000, seconds: 0.001}, "too few"},
	} {
		x, _ := c.receive()
		_, e, err := measure(pieces(x), c.dcHz)
		if !errors.Is(err, fault.ErrNoSignal) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %+v, %v", c.scene, e.CFOHz, err)
		}
	}
}

// Flicker noise about DC, and narrow noise elsewhere, stand far above the floor.
func TestNoToneFromNoise(t *testing.T) {
	for seed := range uint64(12) {
		x, _ := scene{level: off(0, 1), seed: seed}.receive()
		rng := rand.New(rand.NewPCG(seed, 1))
		centreHz, widthHz := 0.0, 30.0*float64(seed)
		if seed > 8 {
			centreHz, widthHz = 4000, 600
		}
		var hump complex128
		pole := cmplx.Rect(1-2*math.Pi*widthHz/rateHz, 2*math.Pi*centreHz/rateHz)
		for n := range x {
			hump = pole*hump + complex(0.1*rng.NormFloat64(), 0.1*rng.NormFloat64())
			x[n] += complex64(hump)
		}
		if _, e, err := measure(pieces(x), 0); !errors.Is(err, fault.ErrNoSignal) {
			t.Errorf("seed %d: %+v, %v", seed, e.CFOHz, err)
		}
	}
	if _, _, err := measure(pieces(make([]complex64, 100_000)), 0); !errors.Is(err, fault.ErrNoSignal) {
		t.Errorf("silence: %v", err)
	}
}

func TestLetsGoOfSamples(t *testing.T) {
	x, _ := scene{hz: 1000, seconds: 3, level: func(t float64) float64 { return off(0, 1)(t) * off(1.5, 2.5)(t) }}.receive()
	p, released := pieces(x), 0
	for i := range p {
		p[i].Release = func() { released++ }
	}
	source := &watched{Source: &p, check: func(taken int) {
		if held := 1000 * (taken - released); held > 3*minUsualDwell {
			t.Fatalf("%d samples are held", held)
		}
	}}
	config := reference.Config{RateHz: rateHz, CarrierHz: 100e6, DCHz: -100e3, MaxOffsetPPM: 100}
	outcome, err := reference.Drive(Signal{}, stream.NewWindow(source, 1), config, func(offset.Observation) {})
	if err != nil || len(outcome.Gaps) != 1 || outcome.Gaps[0].Cause != summary.GapSignalLost {
		t.Errorf("gaps %+v, %v", outcome.Gaps, err)
	}
}

type watched struct {
	stream.Source
	taken int
	check func(taken int)
}

func (w *watched) Next() (stream.Piece, error) {
	w.check(w.taken)
	w.taken++
	return w.Source.Next()
}

func BenchmarkFollowOneSecond(b *testing.B) {
	x, _ := scene{hz: 1000, seconds: 1}.receive()
	for b.Loop() {
		if _, _, err := measure(pieces(x), -100e3); err != nil {
			b.Fatal(err)
		}
	}
}
