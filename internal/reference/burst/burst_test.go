package burst

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const trueCFOHz, trueSFOPPM = -623.4, 21.0

var toyConfig = reference.Config{RateHz: toyRateHz, CarrierHz: 10e6, MaxOffsetPPM: 100}

// window cuts x into small pieces, so that discarding too much shows.
func window(x []complex64) *stream.Window {
	var source streamtest.Pieces
	for piece := range slices.Chunk(x, 100) {
		source = append(source, stream.Piece{Samples: stream.Floats{piece}})
	}
	return stream.NewWindow(&source, 1)
}

func measure(t *testing.T, s Standard, x []complex64) (reference.Outcome, offset.Estimate) {
	t.Helper()
	recorder := offset.NewRecorder(offset.Options{})
	outcome, err := reference.Drive(signal{s}, window(x), toyConfig, recorder.Add)
	if err != nil {
		t.Fatal(err)
	}
	estimate, err := recorder.Finish(outcome.EndS, 0)
	if err != nil {
		t.Fatal(err)
	}
	return outcome, estimate
}

// overlapping reaches past the next burst, as a standard that uses its whole frame does.
type overlapping struct{ toy }

func (o overlapping) Format() Format {
	f := o.toy.Format()
	f.ReachAfter += int64(o.period)
	return f
}

func TestErrorsAreAsStated(t *testing.T) {
	plain, beams := toy{period: 1600, beams: 1}, toy{period: 6400, beams: 3}
	slow, incoherent := toy{period: 30720, beams: 1}, toy{period: 1600, beams: 3, incoherent: true}
	for _, c := range []struct {
		name         string
		sent         toy
		standard     Standard
		snrDB, stdHz float64
	}{
		{"every 5 ms", plain, plain, 5, 0.1},
		{"three beams every 20 ms", beams, beams, 5, 0.02},
		{"one symbol every 96 ms", slow, oneSymbolToy{slow}, 20, 0.01},
		{"beams of random phase", incoherent, incoherent, 5, 5},
		{"a reach beyond the period", plain, overlapping{plain}, 5, 0.1},
	} {
		t.Run(c.name, func(t *testing.T) {
			const trials, periods = 6, 50
			var carrier, clock float64
			for seed := range uint64(trials) {
				got, e := measure(t, c.standard, c.sent.receive(periods, trueCFOHz, trueSFOPPM, c.snrDB, seed))
				if *got.CellID != 5 || got.Blocks < periods-2 || len(got.Gaps) > 0 || (len(got.Warnings) > 0) != c.sent.incoherent {
					t.Errorf("seed %d: got %+v", seed, got)
				}
				cfoStd, sfoStd := math.Hypot(e.CFOHz.Std, got.ExtraCFOStdHz), math.Hypot(e.SFOPPM.Std, got.ExtraSFOStdPPM)
				if !(cfoStd < c.stdHz) {
					t.Errorf("seed %d: carrier ± %g Hz", seed, cfoStd)
				}
				carrier += scalar.Square((e.CFOHz.Value-trueCFOHz)/cfoStd) / trials
				clock += scalar.Square((e.SFOPPM.Value-trueSFOPPM)/sfoStd) / trials
			}
			if !(min(carrier, clock) > 0.1 && max(carrier, clock) < 3) {
				t.Errorf("mean squared errors are %.2f and %.2f of the stated variances", carrier, clock)
			}
		})
	}
}

func TestBreaksAreNamed(t *testing.T) {
	s := toy{period: 6400, beams: 2}
	const at = 20*6400 + 3000
	whole := s.receive(60, trueCFOHz, trueSFOPPM, 10, 1)
	faded := slices.Clone(whole)
	copy(faded[at:], toy{period: s.period}.receive(15, 0, 0, 10, 2))
	for cause, x := range map[string][]complex64{
		summary.GapSignalLost:  faded,
		summary.GapSamplesLost: slices.Delete(slices.Clone(whole), at, at+5),
	} {
		got, e := measure(t, s, x)
		if len(got.Gaps) != 1 || got.Gaps[0].Cause != cause || math.Abs(float64(got.Gaps[0].Sample-at)) > 2*s.period {
			t.Errorf("%s: gaps %+v", cause, got.Gaps)
		}
		if !(math.Abs(e.CFOHz.Value-trueCFOHz) < 4*e.CFOHz.Std && math.Abs(e.SFOPPM.Value-trueSFOPPM) < 4*e.SFOPPM.Std) {
			t.Errorf("%s: got %+v and %+v", cause, e.CFOHz, e.SFOPPM)
		}
	}
}

func TestOneBurstGivesOnlyTheCarrier(t *testing.T) {
	s := toy{period: 6400, beams: 1}
	x := s.receive(1.08, trueCFOHz, trueSFOPPM, 10, 1)
	got, err := reference.Drive(signal{s}, window(x), toyConfig, func(offset.Observation) { t.Error("one burst made a run") })
	if err != nil || got.Mean == nil || !(math.Abs(got.Mean.CFOHz.Value-trueCFOHz) < 4*got.Mean.CFOHz.Std) {
		t.Errorf("got %+v, %v", got.Mean, err)
	}
}

func TestSearchOfNoise(t *testing.T) {
	s := toy{period: 1600, beams: 1}
	noise := toy{period: s.period}.receive(100, 0, 0, 0, 1)
	for giveUpS, wantS := range map[float64]float64{0: 0.5, 0.1: 0.13} {
		w, c := window(noise), toyConfig
		c.GiveUpS = giveUpS
		_, err := reference.Drive(signal{s}, w, c, nil)
		if !errors.Is(err, fault.ErrNoSignal) || !strings.HasPrefix(err.Error(), "no toy within ±1 kHz") {
			t.Errorf("got %v", err)
		}
		if readS := float64(w.End()) / toyRateHz; math.Abs(readS-wantS) > 0.01 {
			t.Errorf("giving up after %g s, read %g s", giveUpS, readS)
		}
	}
}

func TestTonesAreRemovedUnlessKept(t *testing.T) {
	for _, n := range []int{1000, 3*blockLen + 17} {
		x := toy{period: float64(n)}.receive(1, 0, 0, 0, 1)
		for i := range x {
			x[i] += complex64(3 + cmplx.Rect(4, 0.7*float64(i)))
		}
		for keep, want := range map[bool]float64{false: 1, true: 1 + 9 + 16} {
			var b Buffer
			w := window(x)
			b.Load(w, 0, w.Fill(int64(n)), keep)
			if power := scalar.Energy(b.Channels[0]) / float64(n); math.Abs(power/want-1) > 0.1 {
				t.Errorf("%d samples, kept %v: power %.2f, want %g", n, keep, power, want)
			}
		}
	}
}

// steady has errors that do not average out.
type steady struct{ toy }

func (s steady) Format() Format {
	f := s.toy.Format()
	f.SteadyNoiseShare, f.ModelErrorHz = 1, 3
	return f
}

func TestExtraErrorsAreKeptOutOfTheMean(t *testing.T) {
	s := toy{period: 1600, beams: 3, incoherent: true}
	x := s.receive(5, trueCFOHz, trueSFOPPM, 5, 1)
	plain, _ := reference.Drive(signal{s}, window(x), toyConfig, func(offset.Observation) {})
	got, err := reference.Drive(signal{steady{s}}, window(x), toyConfig, func(offset.Observation) {})
	if err != nil || got.Mean == nil || got.Mean.CFOHz != plain.Mean.CFOHz || !(got.ExtraCFOStdHz > 3) {
		t.Errorf("got %+v and %+v, %v; want the mean %+v", got.Findings, got.Mean, err, plain.Mean)
	}
}
