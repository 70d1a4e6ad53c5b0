package lte

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/waveform"
)

// narrow keeps the search, and so the tests, short: ±15 kHz and ±100 ppm.
var narrow = reference.Config{CarrierHz: 150e6}

func plain(seconds float64) scene {
	return scene{
		sites:   []site{{station.LTE{CellID: 301, Load: 0.5}, direct, 0.0021}},
		seconds: seconds, carrierHz: -11234, sfoPPM: 37, snrDB: 10,
	}
}

// expect measures a source and checks the outcome against the scene.
func expect(t *testing.T, s scene, source stream.Source, channels int, c reference.Config) measured {
	t.Helper()
	m, err := measure(source, channels, c)
	if err != nil {
		t.Fatal(err)
	}
	if want := s.sites[0]; *m.CellID != want.CellID || (m.Duplex == "TDD") != want.TDD {
		t.Errorf("found %s cell %d, want %+v", m.Duplex, *m.CellID, want)
	}
	if !(math.Abs(m.CFOHz.Value-s.carrierHz) < 4*m.CFOHz.Std) {
		t.Errorf("carrier %g ± %g Hz, want %g", m.CFOHz.Value, m.CFOHz.Std, s.carrierHz)
	}
	if !(math.Abs(m.SFOPPM.Value-s.sfoPPM) < 4*m.SFOPPM.Std) || m.SFOPPM.Std > 1.5 {
		t.Errorf("clock %g ± %g ppm, want %g", m.SFOPPM.Value, m.SFOPPM.Std, s.sfoPPM)
	}
	return m
}

// expectClean also wants nearly every half frame used and the phase followed.
func expectClean(t *testing.T, s scene, c reference.Config, channels ...[]complex64) measured {
	t.Helper()
	m := expect(t, s, pieces(channels...), len(channels), c)
	if float64(m.Blocks) < 0.85*s.seconds/(halfFrame/rateHz) || len(m.Gaps)+len(m.Warnings) > 0 || m.CFOHz.Std > 1 {
		t.Errorf("got %+v, carrier ± %g Hz", m.Outcome, m.CFOHz.Std)
	}
	return m
}

func TestSSSMatchesTheFormula(t *testing.T) {
	for id := range 504 {
		for half := range 2 {
			got := newSSS(id, half)
			for n, want := range (station.LTE{CellID: id}).SSS(5 * half) {
				if got[n] != want {
					t.Fatalf("cell %d, half %d differs at %d", id, half, n)
				}
			}
		}
	}
}

func TestEveryModePSSAndOrientation(t *testing.T) {
	for i := range 12 {
		rng := rand.New(rand.NewPCG(3, uint64(i)))
		st := site{station.LTE{CellID: 3*rng.IntN(168) + i%3, TDD: i&1 != 0, ExtendedCP: i&2 != 0, Load: rng.Float64()}, direct, 0.01 * rng.Float64()}
		s := scene{sites: []site{st}, seconds: 0.05, carrierHz: 30e3*rng.Float64() - 15e3, sfoPPM: 200*rng.Float64() - 100, snrDB: 15}
		inverted := i >= 6
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			x := s.receive()
			for n := 0; inverted && n < len(x); n++ {
				x[n] = complex(imag(x[n]), real(x[n]))
			}
			if m := expectClean(t, s, narrow, x); m.Inverted != inverted {
				t.Errorf("inverted: got %v", m.Inverted)
			}
		})
	}
}

func TestEdgeOfTheRangeWithClocksOpposed(t *testing.T) {
	s := plain(0.08)
	s.carrierHz, s.sfoPPM, s.snrDB = 380e3, -100, -5
	expectClean(t, s, reference.Config{CarrierHz: 3.8e9}, s.receive())
}

// The neighbour is a sector of the same mast: in step, and with its reference
// signals on the same subcarriers.
func TestUncertaintyCoversTheTruth(t *testing.T) {
	const trials = 6
	for _, tdd := range []bool{false, true} {
		s := plain(0.1)
		s.sites = []site{
			{station.LTE{CellID: 100, TDD: tdd, Load: 0.8, AlternateSync: true}, twoPorts, 0},
			{station.LTE{CellID: 142, TDD: tdd, Load: 0.3}, [][]station.Path{{path(0.4, 0.35i, 0)}}, 0},
		}
		clean := s.clean()
		var carrier, clock float64
		for s.seed = range trials {
			s.snrDB = 4 * float64(s.seed)
			m := expectClean(t, s, narrow, s.addNoise(clean))
			carrier += math.Pow((m.CFOHz.Value-s.carrierHz)/m.CFOHz.Std, 2) / trials
			clock += math.Pow((m.SFOPPM.Value-s.sfoPPM)/m.SFOPPM.Std, 2) / trials
		}
		if min(carrier, clock) < 0.05 || max(carrier, clock) > 2.5 {
			t.Errorf("TDD %v: mean squared errors are %.2f and %.2f of the stated variances", tdd, carrier, clock)
		}
	}
}

func TestVariancesAreThoseOfTheNoise(t *testing.T) {
	s := plain(1)
	s.snrDB = 0
	m := expectClean(t, s, narrow, s.receive())
	var phase, lead float64
	for i, b := range m.observations[1:] {
		a := m.observations[i]
		phase += math.Pow(b.Phase-a.Phase-s.carrierHz*(b.TimeS-a.TimeS), 2) / (a.PhaseVar + b.PhaseVar) / float64(m.Blocks)
		lead += math.Pow(b.TimeErrorS-a.TimeErrorS-1e-6*s.sfoPPM*(b.TimeS-a.TimeS), 2) / (a.TimeErrorVar + b.TimeErrorVar) / float64(m.Blocks)
	}
	if math.Abs(phase-1) > 0.3 || math.Abs(lead-1) > 0.3 {
		t.Errorf("squared errors are %.2f and %.2f of the stated variances", phase, lead)
	}
	if want := 10 * math.Log10(72.0/128); math.Abs(m.SNRdB-want) > 0.5 {
		t.Errorf("SNR %.1f dB, want %.1f", m.SNRdB, want)
	}
}

// The carrier sweeps through several multiples of the burst rate.
func TestDrift(t *testing.T) {
	s := plain(0.7)
	s.carrierDriftHz, s.sfoDriftPPM, s.snrDB = 1000, 1, 20
	m, err := measure(pieces(s.receive()), 1, narrow)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(m.CFOHz.Value-s.carrierHz) > 0.05 || math.Abs(m.CarrierDriftHzPerS.Value-1000) > 0.1 ||
		math.Abs(m.ClockDriftPPMPerS.Value-1) > 0.1 || len(m.Gaps) > 0 {
		t.Errorf("%g Hz, drifting %g Hz/s and %g ppm/s, gaps %+v", m.CFOHz.Value, m.CarrierDriftHzPerS.Value, m.ClockDriftPPMPerS.Value, m.Gaps)
	}
}

func TestWeakCell(t *testing.T) {
	s := plain(0.2)
	s.snrDB = -9
	expect(t, s, pieces(s.receive()), 1, narrow)
}

func TestPSSAndSSSAlone(t *testing.T) {
	s := plain(0.1)
	s.sites[0].NoCRS = true
	m := expect(t, s, pieces(s.receive()), 1, narrow)
	if len(m.Warnings) != 1 || m.CFOHz.Std > 100 {
		t.Errorf("got %+v, carrier ± %g Hz", m.Outcome, m.CFOHz.Std)
	}
}

func TestMovingReflectorsWidenTheUncertainty(t *testing.T) {
	s := plain(0.25)
	s.sites[0].paths, s.snrDB = [][]station.Path{{path(0, 1, 0), path(0.5, 0.5, 1), path(1.2, 0.3i, -1)}}, 20
	if m := expect(t, s, pieces(s.receive()), 1, narrow); m.ExtraSFOStdPPM == 0 {
		t.Error("the channel passed for steady")
	}
}

func addTone(x []complex64, amplitude, hz float64) {
	for n := range x {
		x[n] += complex64(cmplx.Rect(amplitude, 2*math.Pi*hz*float64(n)/rateHz))
	}
}

func TestDCSpursAndBadSamples(t *testing.T) {
	s := plain(0.1)
	x := s.receive()
	addTone(x, 20, 0)
	addTone(x, 10, 123456)
	addTone(x, 3, -301000)
	x[100000] = complex(float32(math.NaN()), 0)
	expectClean(t, s, narrow, x)
}

func TestChannelsWithoutSignalDoNoHarm(t *testing.T) {
	s := plain(0.05)
	loud, x := scene{seconds: s.seconds, snrDB: -30, seed: 9}, s.receive()
	expectClean(t, s, narrow, make([]complex64, len(x)), loud.receive(), x)
}

func TestNoNumberWithoutACell(t *testing.T) {
	const n = 160000
	noise := scene{seconds: n / rateHz}
	tones := noise.receive()
	for i := range 20 {
		addTone(tones, 3, 15e3*float64(2*i-19))
	}
	periodic := func(period int) []complex64 { return slices.Repeat(noise.receive()[:period], n/period) }
	train := make([]complex64, n)
	for i := range n {
		for k := 0; i%halfFrame < symbolLen && k < 62; k++ {
			train[i] += complex64(station.LTE{}.PSS(k) * scalar.Turn(float64(subcarrier(k, 31)*i)/128))
		}
	}
	training, err := waveform.New(128, 32, 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, x := range map[string][]complex64{
		"noise": noise.receive(), "zeros": make([]complex64, n), "nothing": nil, "a moment": noise.receive()[:5000],
		"tones": tones, "training blocks": slices.Repeat(training.Period()[0], n/160), "a repeated half frame": periodic(halfFrame),
		"a repeated frame": periodic(2 * halfFrame), "the PSS alone": noise.addNoise(train),
	} {
		if m, err := measure(pieces(x), 1, narrow); !errors.Is(err, fault.ErrNoSignal) || len(m.observations) > 0 {
			t.Errorf("%s: got %+v, %v", name, m.Outcome, err)
		}
	}
}

// A cell whole subcarriers beyond the range still gives strong peaks within it.
func TestCellOutOfRangeIsRefused(t *testing.T) {
	for id := 30; id < 33; id++ {
		for _, hz := range []float64{-30e3, 30e3, 75e3} {
			s := plain(0.045)
			s.sites[0].CellID, s.carrierHz, s.snrDB = id, hz, 30
			if m, err := measure(pieces(s.receive()), 1, reference.Config{CarrierHz: 50e6}); !errors.Is(err, fault.ErrNoSignal) {
				t.Errorf("cell %d at %g Hz: got %+v at %g Hz", id, hz, m.Outcome, m.CFOHz.Value)
			}
		}
	}
}

func TestDetectListsEveryCellOnce(t *testing.T) {
	s := plain(0.085)
	s.snrDB = 3
	s.sites = append(s.sites, site{station.LTE{CellID: 17, TDD: true, Load: 0.3}, [][]station.Path{{path(0, 0.7, 0)}}, 0.0004})
	cells := Signal{}.NewStandard(0).Detect(dwellOf(s.receive()), burst.Query{SpanHz: 30e3, ClockPPM: 100})
	if len(cells) != 2 || cells[0].Station != (burst.Station{ID: 301}) || cells[1].Station != (burst.Station{ID: 17, Mode: int(tddNormal)}) {
		t.Fatalf("got %+v", cells)
	}
	for i, wantDB := range []float64{2, -2} { // each is noise to the other
		if math.Abs(cells[i].SNRdB-wantDB) > 3 || math.Abs(cells[i].CFOHz-s.carrierHz) > cfoStepHz {
			t.Errorf("got %+v", cells[i])
		}
	}
}

func TestNoCellSaysWhatWasSought(t *testing.T) {
	_, err := measure(pieces(scene{seconds: 0.05}.receive()), 1, narrow)
	if !errors.Is(err, fault.ErrNoSignal) || !strings.HasPrefix(err.Error(), "no LTE cell within ±15 kHz") || strings.Contains(err.Error(), "--") {
		t.Errorf("got %v", err)
	}
}

func TestBadConfig(t *testing.T) {
	for _, c := range []reference.Config{{MaxOffsetPPM: -1}, {CarrierHz: math.NaN()}} {
		if _, err := measure(pieces(nil), 1, c); err == nil || !strings.Contains(err.Error(), "must be positive") {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestSameResultOnAnyNumberOfCores(t *testing.T) {
	x := plain(0.05).receive()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one, _ := measure(pieces(x), 1, narrow)
	runtime.GOMAXPROCS(3)
	three, err := measure(pieces(x), 1, narrow)
	if err != nil || !reflect.DeepEqual(one, three) {
		t.Errorf("%+v differs from %+v: %v", one.Estimate, three.Estimate, err)
	}
}

func BenchmarkSearchOneSecondOfNoise(b *testing.B) {
	x := scene{seconds: 1}.receive()
	for b.Loop() {
		if _, err := measure(pieces(x), 1, reference.Config{CarrierHz: 2646e6}); err == nil {
			b.Fatal("found a cell")
		}
	}
}

func BenchmarkFollowTenSeconds(b *testing.B) {
	s := plain(0.02)
	s.carrierHz, s.sfoPPM = 5000, 0
	x := stream.Floats{s.receive()}
	for b.Loop() {
		if _, err := measure(&radio{x: x, left: 500}, 1, narrow); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkDetectInNoise searches 840 kHz, as a scan does in each tile.
func BenchmarkDetectInNoise(b *testing.B) {
	dwell := dwellOf(scene{seconds: longestDwell / rateHz}.receive())
	for b.Loop() {
		if cells := (Signal{}).NewStandard(0).Detect(dwell, burst.Query{SpanHz: 420e3, ClockPPM: 100}); len(cells) > 0 {
			b.Fatal("found a cell")
		}
	}
}

func dwellOf(x []complex64) *burst.Buffer {
	samples := make([]complex128, len(x))
	for i, z := range x {
		samples[i] = complex128(z)
	}
	return &burst.Buffer{Channels: [][]complex128{samples}}
}
