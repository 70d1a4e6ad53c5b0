package gsm

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
)

const carrierHz = 1842.6e6

var urban = []station.Path{{Gain: 0.5i}, {DelayS: 1.6e-6, Gain: 0.7}, {DelayS: 5e-6, Gain: -0.4 + 0.3i}}

// site returns a cell so many channels above carrierHz.
func site(cell station.GSM, channels int, levelDB, startS float64, paths ...station.Path) station.Station {
	s := station.At(carrierHz+200e3*float64(channels), cell.Loop())
	s.StartS = startS
	if paths != nil {
		s.Antennas[0].Paths = append([]station.Path(nil), paths...)
	}
	for i := range s.Antennas[0].Paths {
		s.Antennas[0].Paths[i].Gain *= complex(math.Pow(10, levelDB/20), 0)
	}
	return s
}

// radio is tuned to carrierHz. The SNR is the energy in a bit, at 0 dB, over the noise's density.
func radio(errorPPM, snrDB float64, seed uint64) station.Receiver {
	return station.Receiver{RateHz: rateHz, TunedHz: carrierHz, ErrorPPM: errorPPM, NoisePower: perBit * math.Pow(10, -snrDB/10), Seed: seed}
}

func samples(seconds float64) int { return int(seconds * rateHz) }

// seemsPPM is how far off a true station seems to a crystal that is errorPPM fast.
func seemsPPM(errorPPM float64) float64 { return -errorPPM / (1 + 1e-6*errorPPM) }

func randomCell(rng *rand.Rand) station.GSM {
	return station.GSM{
		BSIC: rng.IntN(64), Load: rng.Float64(), EDGE: 0.5 * rng.Float64(),
		UnevenSlots: rng.IntN(2) == 0, Incoherent: rng.IntN(2) == 0, Seed: rng.Uint64(),
	}
}

func dwellOf(x []complex64) *burst.Buffer {
	wide := make([]complex128, len(x))
	for n, z := range x {
		wide[n] = complex128(z)
	}
	return &burst.Buffer{Channels: [][]complex128{wide}}
}

var everywhere = burst.Query{SpanHz: maxCFOHz, ClockPPM: 100}

// pieces cuts channels into a source, so that discarding too much shows.
func pieces(channels ...[]complex64) *streamtest.Pieces {
	var p streamtest.Pieces
	x := stream.Floats(channels)
	for at := 0; at < x.Len(); at += 1000 {
		p = append(p, stream.Piece{Samples: x.Slice(at, min(at+1000, x.Len()))})
	}
	return &p
}

// A measured is all that one pass gives.
type measured struct {
	reference.Outcome
	offset.Estimate
}

func measure(source stream.Source, channels int, c reference.Config) (m measured, err error) {
	recorder := offset.NewRecorder(offset.Options{})
	window := stream.NewWindow(source, channels)
	c.RateHz, c.CarrierHz, c.MaxOffsetPPM = rateHz, cmp.Or(c.CarrierHz, carrierHz), cmp.Or(c.MaxOffsetPPM, 100)
	m.Outcome, err = reference.Drive(Signal{}, window, c, recorder.Add)
	if err != nil {
		return m, err
	}
	if m.Mean != nil {
		m.Widen(&m.Mean.CFOHz, m.Mean.SFOPPM)
		return m, nil
	}
	if m.Estimate, err = recorder.Finish(float64(window.End())/rateHz, 0); err != nil {
		return m, err
	}
	m.Widen(&m.CFOHz, m.SFOPPM)
	return m, err
}

func mustMeasure(t testing.TB, c reference.Config, channels ...[]complex64) measured {
	t.Helper()
	m, err := measure(pieces(channels...), len(channels), c)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// check wants the cell, and both offsets within four standard errors that are themselves small.
func (m measured) check(t *testing.T, bsic int, cfoHz, sfoPPM float64) {
	t.Helper()
	if *m.CellID != bsic {
		t.Errorf("BSIC %d, want %d", *m.CellID, bsic)
	}
	if !(math.Abs(m.CFOHz.Value-cfoHz) < 4*m.CFOHz.Std && m.CFOHz.Std < 30) {
		t.Errorf("CFO %+v Hz, want %.1f", m.CFOHz, cfoHz)
	}
	if !(math.Abs(m.SFOPPM.Value-sfoPPM) < 4*m.SFOPPM.Std && m.SFOPPM.Std < 1) {
		t.Errorf("clock %+v ppm, want %.3f", m.SFOPPM, sfoPPM)
	}
}

func (m measured) checkCrystal(t *testing.T, bsic int, errorPPM float64) {
	t.Helper()
	m.check(t, bsic, 1e-6*seemsPPM(errorPPM)*carrierHz, seemsPPM(errorPPM))
}
