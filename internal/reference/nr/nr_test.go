package nr

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/sim/station"
)

func TestRaster(t *testing.T) {
	for _, c := range []struct {
		fromHz, toHz float64
		want         []float64
	}{
		{632.4e6, 633.7e6, []float64{632.45e6, 632.55e6, 632.65e6, 633.65e6}},
		{2999e6, 3002e6, []float64{2999.05e6, 3000e6, 3001.44e6}},
		{highHz, highHz, []float64{highHz}},
		{-1e6, 1e6, nil},
	} {
		if got := raster(c.fromHz, c.toHz); !slices.Equal(got, c.want) {
			t.Errorf("from %g to %g Hz: %v, want %v", c.fromHz, c.toHz, got, c.want)
		}
	}
}

func TestFollows(t *testing.T) {
	for name, c := range map[string]struct {
		scene
		maxStdHz, maxStdPPM float64
	}{
		"case A on an RTL-SDR": {scene{
			cell: station.NR{CellID: 1007, CarrierHz: lowHz, Beams: fourBeams, Load: 0.5}, radioRateHz: 2.4e6, ppm: -80, snrDB: 10, seconds: 0.2,
		}, 40, 0.05},
		"case B with echoes": {scene{
			cell: station.NR{CellID: 0, Case: 'B', CarrierHz: highHz, Beams: eightBeams, BoostPSS: true}, paths: echoes, ppm: 90, snrDB: 8, seconds: 0.17,
		}, 80, 0.1},
		"case C every 5 ms": {scene{
			cell: station.NR{CellID: 500, Case: 'C', CarrierHz: highHz, Beams: eightBeams, PeriodMS: 5}, startS: 0.0061, ppm: 3, snrDB: 10, seconds: 0.17,
		}, 60, 0.1},
		"every 40 ms": {scene{
			cell: station.NR{CellID: 77, CarrierHz: lowHz, PeriodMS: 40}, startS: 0.01, ppm: 20, snrDB: 10, seconds: 0.4,
		}, 40, 0.05},
		"a crystal 950 ppm off": {scene{
			cell: station.NR{CellID: 335, CarrierHz: lowHz, Beams: fourBeams}, startS: 0.013, ppm: 950, snrDB: 10, seconds: 0.2,
		}, 40, 0.1},
		"below the noise": {scene{
			cell: station.NR{CellID: 671, CarrierHz: lowHz}, paths: echoes, ppm: 11, snrDB: -1, seconds: 0.3,
		}, 120, 0.2},
		"fading": {scene{
			cell: station.NR{CellID: 8, CarrierHz: lowHz, Beams: fourBeams}, ppm: 11, snrDB: 12, seconds: 0.3,
			paths: []station.Path{{Gain: 0.7, DopplerHz: 3}, {DelayS: 0.9e-6, Gain: 0.6i, DopplerHz: -2}, {DelayS: 2e-6, Gain: 0.4}},
		}, 40, 3},
	} {
		t.Run(name, func(t *testing.T) {
			m := c.measure(t, c.carrierHz(), c.receive())
			covers(t, "CFO", m.cfoHz, c.cfoHz(), c.maxStdHz)
			covers(t, "SFO", m.sfoPPM, c.sfoPPM(), c.maxStdPPM)
			if len(m.Gaps) > 0 || m.warning() == "nr_carrier_from_prefix" {
				t.Errorf("gaps %v, warning %q", m.Gaps, m.warning())
			}
		})
	}
}

var plain = scene{cell: station.NR{CellID: 301, CarrierHz: lowHz, Beams: fourBeams}, startS: 0.011, ppm: 30, snrDB: 10, seconds: 0.2}

func TestStrongCellIsFollowedInPhase(t *testing.T) {
	s := plain
	s.snrDB = 25
	m := s.measure(t, lowHz, s.receive())
	covers(t, "CFO", m.cfoHz, s.cfoHz(), 0.05)
	if m.warning() != "" {
		t.Error(m.warning())
	}
}

func TestWrongFrequencyGoesByThePrefix(t *testing.T) {
	x := plain.receive()
	for _, toldHz := range []float64{0, lowHz + 100e3, lowHz + 35e3} {
		m := plain.measure(t, toldHz, x)
		covers(t, "CFO", m.cfoHz, plain.cfoHz(), 60)
		covers(t, "SFO", m.sfoPPM, plain.sfoPPM(), 0.05)
		if m.warning() != "nr_carrier_from_prefix" {
			t.Errorf("told %g Hz: warning %q", toldHz, m.warning())
		}
	}
}

// The pilots are then off by too little for one dwell to show.
func TestSlightlyWrongRestartWidensTheStd(t *testing.T) {
	s := plain
	s.trueHz, s.cell.CarrierHz, s.seconds = lowHz, lowHz+42e3+300, 1
	s.cell.Beams, s.snrDB = nil, 10
	covers(t, "CFO", s.measure(t, lowHz, s.receive()).cfoHz, s.cfoHz(), 400)
}

func TestNeighbourOnTheSameClock(t *testing.T) {
	for _, id := range []int{304, 305} { // the same PSS; the same DM-RS subcarriers
		s := plain
		s.snrDB = 30
		s.others = []station.Station{station.At(lowHz, station.NR{CellID: id, CarrierHz: lowHz, Beams: []complex128{0.3, 0.4i}, Seed: 9}.Loop())}
		s.others[0].StartS = s.startS
		covers(t, "CFO", s.measure(t, lowHz, s.receive()).cfoHz, s.cfoHz(), 100)
	}
}

func TestInvertedWithSpursOnTwoChannels(t *testing.T) {
	x := plain.receive()
	for n, z := range x {
		x[n] = complex64(cmplx.Conj(complex128(z)) + 3 + cmplx.Rect(2, 0.7*float64(n)) + cmplx.Rect(0.04, -0.3*float64(n)))
	}
	m := plain.measure(t, lowHz, make([]complex64, len(x)), x)
	covers(t, "CFO", m.cfoHz, plain.cfoHz(), 40)
	if !m.Inverted {
		t.Error("not inverted")
	}
}

func TestLostSamplesAreAGap(t *testing.T) {
	s := plain
	s.seconds = 0.36
	x := s.receive()
	for _, lost := range []int{3, 5000} {
		m := s.measure(t, lowHz, slices.Delete(slices.Clone(x), 700_000, 700_000+lost))
		covers(t, "SFO", m.sfoPPM, s.sfoPPM(), 0.1)
		if len(m.Gaps) != 1 {
			t.Errorf("%d lost: gaps %v", lost, m.Gaps)
		}
	}
}

func TestOneSSBOrAFewGiveTheirCarrier(t *testing.T) {
	s := scene{cell: station.NR{CellID: 42, CarrierHz: lowHz}, ppm: 30, snrDB: 10, seconds: 0.15}
	x := s.receive()
	for _, seconds := range []float64{0.0006, 0.03, 0.09, 0.13, 0.15} {
		m := s.measure(t, lowHz, x[:int(seconds*s.rateHz())])
		covers(t, "CFO", m.cfoHz, s.cfoHz(), 80)
		if seconds < 0.1 && (m.Mean == nil || math.Abs(m.Mean.SNRdB-s.snrDB-10*math.Log10(1.0*syncLen/fftLen)) > 2) {
			t.Errorf("%g s: mean %+v", seconds, m.Mean)
		}
		if m.Mean != nil && m.Mean.SFOPPM == nil && m.ExtraCFOStdHz != 0 {
			t.Errorf("%g s: %g Hz is added to a detection's error, which holds it already", seconds, m.ExtraCFOStdHz)
		}
	}
}

func TestNothingIsNoSignal(t *testing.T) {
	signal := plain.signal()
	for _, n := range []int{0, 300, ssbLen, 100_000} {
		x := make([]complex64, n)
		if n > 0 {
			x[n/2] = complex64(cmplx.NaN())
		}
		if _, err := drive(signal, window(t, signal, plain.rateHz(), 0, x), lowHz, 100); !errors.Is(err, fault.ErrNoSignal) {
			t.Errorf("%d samples: %v", n, err)
		}
	}
}

func TestStdCoversTheError(t *testing.T) {
	const trials = 8
	s := plain
	s.seconds, s.snrDB, s.paths, s.ppm = 0.18, 5, echoes, 4
	clean := s.clean()
	var pilots, prefixes, clock float64
	for s.seed = range trials {
		x := s.addNoise(clean)
		m, blind := s.measure(t, lowHz, x), s.measure(t, 0, x)
		pilots += scalar.Square((m.cfoHz.Value-s.cfoHz())/m.cfoHz.Std) / trials
		prefixes += scalar.Square((blind.cfoHz.Value-s.cfoHz())/blind.cfoHz.Std) / trials
		clock += scalar.Square((m.sfoPPM.Value-s.sfoPPM())/m.sfoPPM.Std) / trials
	}
	for name, meanSquare := range map[string]float64{"pilots": pilots, "prefixes": prefixes, "clock": clock} {
		if rms := math.Sqrt(meanSquare); rms < 0.3 || rms > 1.7 {
			t.Errorf("%s: the error is %.2f standard errors, rms", name, rms)
		}
	}
}

func BenchmarkFollow(b *testing.B) {
	for name, cell := range map[string]station.NR{"15kHz": plain.cell, "30kHz": {Case: 'C', CarrierHz: highHz, Beams: eightBeams}} {
		s := plain
		s.cell, s.seconds = cell, 1
		x := s.receive()
		b.Run(name, func(b *testing.B) {
			for b.Loop() { // one second of signal
				s.measure(b, s.carrierHz(), x)
			}
		})
	}
}
