package nr

import (
	"cmp"
	"math"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/measure/summary"
)

// Two points of the raster, in bands n71 and n78.
const lowHz, highHz = 632.55e6, 3512.64e6

var (
	fourBeams  = []complex128{0.5i, 1, -0.3, 0.2 + 0.1i}
	eightBeams = []complex128{0.3, 0.5i, -0.4, 0.2, 0.3i, -0.6i, 0.1, 1}
	echoes     = []station.Path{{Gain: 0.7}, {DelayS: 0.4e-6, Gain: 0.55i}, {DelayS: 1.1e-6, Gain: -0.45}}
)

// A scene is what a receiver hears of a cell.
type scene struct {
	cell   station.NR // on its CarrierHz, unless trueHz is set
	trueHz float64
	paths  []station.Path
	startS float64
	others []station.Station

	seconds, ppm float64
	snrDB        float64 // of a subcarrier, through a beam and a path of unit gain
	radioRateHz  float64
	seed         uint64
}

func (s scene) signal() Signal     { return Signal{SpacingHz: s.cell.SpacingHz()} }
func (s scene) carrierHz() float64 { return cmp.Or(s.trueHz, s.cell.CarrierHz) }
func (s scene) rateHz() float64    { return cmp.Or(s.radioRateHz, s.signal().Spec().RateHz) }
func (s scene) sfoPPM() float64    { return -s.ppm / (1 + 1e-6*s.ppm) }
func (s scene) cfoHz() float64     { return 1e-6 * s.sfoPPM() * s.carrierHz() }

func (s scene) clean() []complex64 {
	s.cell.Seed = s.seed
	heard := station.At(s.carrierHz(), s.cell.Loop())
	heard.StartS = s.startS
	if s.paths != nil {
		heard.Antennas[0].Paths = s.paths
	}
	r := station.Receiver{RateHz: s.rateHz(), TunedHz: s.carrierHz(), ErrorPPM: s.ppm}
	return r.Record(int(s.seconds*r.RateHz), append(s.others, heard)...)
}

func (s scene) addNoise(clean []complex64) []complex64 {
	power := math.Pow(10, -s.snrDB/10) * s.rateHz() / s.signal().Spec().RateHz
	y := station.Receiver{RateHz: s.rateHz(), NoisePower: power, Seed: s.seed}.Record(len(clean))
	for n, z := range clean {
		y[n] += z
	}
	return y
}

func (s scene) receive() []complex64 { return s.addNoise(s.clean()) }

// window cuts channels into pieces, so that discarding too much shows, and brings
// them to the signal's rate.
func window(t testing.TB, signal Signal, rateHz, shiftHz float64, channels ...[]complex64) *stream.Window {
	var p streamtest.Pieces
	x := stream.Floats(channels)
	for at := 0; at < x.Len(); at += 1000 {
		p = append(p, stream.Piece{Samples: x.Slice(at, min(at+1000, x.Len()))})
	}
	source, err := resample.New(&p, len(channels), rateHz, signal.Spec().RateHz, shiftHz)
	if err != nil {
		t.Fatal(err)
	}
	return stream.NewWindow(source, len(channels))
}

// A measured is all that one pass gives.
type measured struct {
	reference.Outcome
	cfoHz, sfoPPM summary.Measurement
}

func drive(signal Signal, w *stream.Window, carrierHz, maxPPM float64) (m measured, err error) {
	recorder := offset.NewRecorder(offset.Options{})
	c := reference.Config{RateHz: signal.Spec().RateHz, CarrierHz: carrierHz, MaxOffsetPPM: maxPPM}
	if m.Outcome, err = reference.Drive(signal, w, c, recorder.Add); err != nil {
		return m, err
	}
	if m.Mean != nil {
		m.cfoHz = m.Mean.CFOHz
		m.Widen(&m.cfoHz, nil)
		return m, nil
	}
	e, err := recorder.Finish(m.EndS, 0)
	if err != nil {
		return m, err
	}
	m.Widen(&e.CFOHz, e.SFOPPM)
	m.cfoHz, m.sfoPPM = e.CFOHz, *e.SFOPPM
	return m, err
}

// measure follows the cell in channels, told that it is on carrierHz.
func (s scene) measure(t testing.TB, carrierHz float64, channels ...[]complex64) measured {
	t.Helper()
	m, err := drive(s.signal(), window(t, s.signal(), s.rateHz(), 0, channels...), carrierHz, max(100, 1.1*math.Abs(s.ppm)))
	if err != nil {
		t.Fatal(err)
	}
	if *m.CellID != s.cell.CellID {
		t.Fatalf("cell %d, want %d", *m.CellID, s.cell.CellID)
	}
	return m
}

func (m measured) warning() (code string) {
	for _, w := range m.Warnings {
		code += w.Code
	}
	return code
}

// covers checks that the truth is within 4 standard errors, and those below maxStd.
func covers(t *testing.T, name string, got summary.Measurement, want, maxStd float64) {
	t.Helper()
	t.Logf("%s: error %.3g, std %.3g", name, got.Value-want, got.Std)
	if !(math.Abs(got.Value-want) < 4*got.Std && got.Std < maxStd) {
		t.Errorf("%s is %.4f ± %.2g, want %.4f with a std below %g", name, got.Value, got.Std, want, maxStd)
	}
}

// dwellOf loads as much of a window as Detect takes.
func dwellOf(signal Signal, w *stream.Window) *burst.Buffer {
	var b burst.Buffer
	b.Load(w, 0, w.Fill(signal.NewStandard(0).Format().Dwell.Longest), false)
	return &b
}

// scan detects all that a dwell holds, knowing nothing of its frequency.
func scan(signal Signal, dwell *burst.Buffer) []burst.Detection {
	s := signal.NewStandard(0)
	return s.Detect(dwell, burst.Query{SpanHz: s.Format().MaxCFOHz, ClockPPM: 1000})
}
