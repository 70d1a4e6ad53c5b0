package gsm

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/resample"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/recordings"
	"github.com/hiltest/hiltest/internal/sim/station"
	"github.com/hiltest/hiltest/measure/summary"
)

var plain = station.GSM{BSIC: 43, Load: 0.5}

func conjugate(x []complex64) {
	for n, z := range x {
		x[n] = complex(real(z), -imag(z))
	}
}

func addTone(x []complex64, hz, amplitude float64) {
	for n := range x {
		x[n] += complex64(cmplx.Rect(amplitude, 2*math.Pi*hz/rateHz*float64(n)))
	}
}

func TestErrorsMatchTheirStd(t *testing.T) {
	const trials = 8
	rng := rand.New(rand.NewPCG(1, 1))
	var cfoSquares, sfoSquares float64
	for i := range trials {
		cell, ppm, snrDB := randomCell(rng), 190*rng.Float64()-95, 5+20*rng.Float64()
		cell.BSIC = 8*rng.IntN(8) + i%8 // every training sequence
		paths := [][]station.Path{nil, urban}[i/2%2]
		x := radio(ppm, snrDB, uint64(i)).Record(samples(0.26), site(cell, 0, 0, rng.Float64(), paths...))
		inverted := i%3 == 0
		if inverted {
			conjugate(x)
		}
		m := mustMeasure(t, reference.Config{}, x) // longer than the loop, so the frame number steps back
		m.checkCrystal(t, cell.BSIC, ppm)
		if m.Inverted != inverted || len(m.Gaps) > 0 || m.Blocks < 50 {
			t.Errorf("%+v at %.0f dB: %+v", cell, snrDB, m.Outcome)
		}
		cfoSquares += scalar.Square((m.CFOHz.Value - 1e-6*seemsPPM(ppm)*carrierHz) / m.CFOHz.Std)
		sfoSquares += scalar.Square((m.SFOPPM.Value - seemsPPM(ppm)) / m.SFOPPM.Std)
	}
	cfo, sfo := math.Sqrt(cfoSquares/trials), math.Sqrt(sfoSquares/trials)
	// The carrier's std allows for another cell on the channel, and here there is none.
	if sfo < 0.3 || max(cfo, sfo) > 1.5 {
		t.Errorf("errors are %.2f and %.2f of their std", cfo, sfo)
	}
}

func TestCarrierAndClockAreMeasuredApart(t *testing.T) {
	for _, c := range []struct{ cfoHz, sfoPPM, maxPPM float64 }{{31e3, -20, 100}, {0, 950, 1000}, {-300, -740, 1000}} {
		r := radio(0, 12, 1)
		r.CFOHz, r.SFOPPM = c.cfoHz, c.sfoPPM
		m := mustMeasure(t, reference.Config{MaxOffsetPPM: c.maxPPM}, r.Record(samples(0.15), site(plain, 0, 0, 0.1)))
		m.check(t, plain.BSIC, c.cfoHz, c.sfoPPM)
	}
}

func TestSNR(t *testing.T) {
	x := radio(3, 12, 1).Record(samples(0.15), site(plain, 0, 0, 0))
	if got, want := mustMeasure(t, reference.Config{}, x).SNRdB, 12-10*math.Log10(perBit); math.Abs(got-want) > 1.5 {
		t.Errorf("%.1f dB over the whole rate, want %.1f", got, want)
	}
	got := newStandard().Detect(dwellOf(x[:dwellLen]), everywhere)[0].SNRdB
	if want := 12 + 10*math.Log10(bitRateHz/channelHz); math.Abs(got-want) > 1.5 {
		t.Errorf("%.1f dB in the channel, want %.1f", got, want)
	}
}

func TestHardReception(t *testing.T) {
	const ppm = 11
	wanted := site(plain, 0, 0, 0.02)
	other := station.GSM{BSIC: 12, Load: 0.5, Seed: 1}
	for name, c := range map[string]struct {
		stations []station.Station
		spoil    func([]complex64)
	}{
		"only dummy bursts": {stations: []station.Station{site(station.GSM{BSIC: plain.BSIC}, 0, 0, 0)}},
		"only EDGE":         {stations: []station.Station{site(station.GSM{BSIC: plain.BSIC, Load: 1, EDGE: 1}, 0, 0, 0)}},
		"same channel":      {stations: []station.Station{wanted, site(other, 0, -7, 0.013)}},
		"next channels":     {stations: []station.Station{wanted, site(other, 1, 12, 0.013), site(other, -2, 35, 0.03)}},
		"DC and a spur": {[]station.Station{wanted}, func(x []complex64) {
			addTone(x, 0, 10)
			addTone(x, -51e3, 3)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			x := radio(ppm, 18, 1).Record(samples(0.3), c.stations...)
			if c.spoil != nil {
				c.spoil(x)
			}
			m := mustMeasure(t, reference.Config{}, x)
			m.checkCrystal(t, plain.BSIC, ppm)
			if len(m.Gaps) > 0 {
				t.Errorf("gaps %+v", m.Gaps)
			}
		})
	}
}

// Moving echoes shift the timing as a clock would, and the std must own up to that.
func TestFading(t *testing.T) {
	moving := []station.Path{{Gain: 0.8, DopplerHz: 3}, {DelayS: 1e-6, Gain: 0.5, DopplerHz: -4}, {DelayS: 4e-6, Gain: 0.3i, DopplerHz: 1}}
	m := mustMeasure(t, reference.Config{}, radio(0, 18, 1).Record(samples(0.4), site(plain, 0, 0, 0, moving...)))
	if math.Abs(m.CFOHz.Value) > 3*m.CFOHz.Std || m.CFOHz.Std > 20 || math.Abs(m.SFOPPM.Value) > 3*m.SFOPPM.Std {
		t.Errorf("CFO %+v Hz and clock %+v ppm, want 0", m.CFOHz, m.SFOPPM)
	}
}

func TestMirrorImagesAreNoCells(t *testing.T) {
	x := radio(-40, 40, 1).Record(int(dwellLen), site(plain, 1, 0, 0))
	for n, z := range x {
		x[n] += 0.05 * complex(real(z), -imag(z)) // IQ imbalance
	}
	if found := newStandard().Detect(dwellOf(x), everywhere); len(found) != 1 || found[0].Inverted {
		t.Errorf("found %+v", found)
	}
	// The carrier's upper edge alone.
	edge := burst.Query{CentreHz: 410e3, SpanHz: 50e3, ClockPPM: 100}
	if found := newStandard().Detect(dwellOf(x), edge); len(found) > 0 {
		t.Errorf("found %+v", found)
	}
}

// At 80 ppm the next channel lies 53 kHz from the tuning, and the cell's own 147 kHz.
func TestNextChannelIsNotTaken(t *testing.T) {
	r, neighbour := radio(80, 15, 1), site(station.GSM{BSIC: 7, Seed: 1}, 1, 8, 0.01)
	x := r.Record(samples(0.15), site(plain, 0, 0, 0), neighbour)
	mustMeasure(t, reference.Config{}, x).checkCrystal(t, plain.BSIC, 80)

	if m, err := measure(pieces(r.Record(samples(0.15), neighbour)), 1, reference.Config{}); !errors.Is(err, fault.ErrNoSignal) {
		t.Errorf("from the neighbour alone: %+v, %v", m.CFOHz, err)
	}
}

func TestLostSamplesAreOneGap(t *testing.T) {
	whole := radio(-30, 15, 1).Record(samples(0.4), site(plain, 0, 0, 0))
	for _, lost := range []int{2, 100, frameLen + 300, 65536} {
		at := samples(0.16)
		m := mustMeasure(t, reference.Config{}, slices.Concat(whole[:at], whole[at+lost:]))
		m.checkCrystal(t, plain.BSIC, -30)
		if len(m.Gaps) != 1 || m.Gaps[0].Cause != summary.GapSamplesLost {
			t.Errorf("%d lost: gaps %+v", lost, m.Gaps)
		}
	}
}

func TestCellThatComesAndGoes(t *testing.T) {
	r := radio(5, 8, 1)
	x := r.Record(samples(0.7))
	from, to := samples(0.13), samples(0.33)
	copy(x[from:], r.Record(to, site(plain, 0, 0, 0))[from:])
	m := mustMeasure(t, reference.Config{}, x)
	m.checkCrystal(t, plain.BSIC, 5)
	if m.Blocks < 35 || m.Blocks > 45 {
		t.Errorf("used %d of its 43 frames", m.Blocks)
	}
}

func TestSilentAndBrokenChannelsAreLeftOut(t *testing.T) {
	x := radio(5, 15, 1).Record(samples(0.25), site(plain, 0, 0, 0))
	x[samples(0.12)] = complex(float32(math.NaN()), 0)
	mustMeasure(t, reference.Config{}, make([]complex64, len(x)), x).checkCrystal(t, plain.BSIC, 5)
}

func TestTwoFramesGiveTheCarrier(t *testing.T) {
	m := mustMeasure(t, reference.Config{}, radio(20, 15, 1).Record(samples(0.011), site(plain, 0, 0, -0.001)))
	if m.Mean == nil || *m.CellID != plain.BSIC {
		t.Fatalf("got %+v", m.Outcome)
	}
	if got, want := m.Mean.CFOHz, 1e-6*seemsPPM(20)*carrierHz; math.Abs(got.Value-want) > 4*got.Std || got.Std > 20 {
		t.Errorf("CFO %+v Hz, want %.1f", got, want)
	}
}

func TestAnyDwellListsEveryCellOnce(t *testing.T) {
	var stations []station.Station
	for i, levelDB := range []float64{0, -3, -6} {
		stations = append(stations, site(station.GSM{BSIC: 20 + i/2, Load: 0.5, Seed: uint64(i)}, i-1, levelDB, 0.01*float64(i)))
	}
	x := radio(-25, 20, 1).Record(samples(0.24)+int(dwellLen), stations...)
	s := newStandard()
	for at := 0; at+int(dwellLen) < len(x); at += 19997 {
		found := s.Detect(dwellOf(x[at:][:dwellLen]), everywhere)
		if len(found) != len(stations) {
			t.Fatalf("from sample %d: %+v", at, found)
		}
		for i, d := range found {
			wantHz := stations[i].CarrierHz*(1+1e-6*seemsPPM(-25)) - carrierHz
			if d.ID != 20+i/2 || math.Abs(d.CFOHz-wantHz) > 20 || math.Abs(1e6*(d.Period/frameLen-1)+25) > 3 {
				t.Errorf("from sample %d: %+v, want %.0f Hz", at, d, wantHz)
			}
		}
	}
}

func TestWeakCellIsRightOrAbsent(t *testing.T) {
	s := newStandard()
	heard := site(plain, 0, 0, 0)
	for snrDB, least := range map[float64]int{-3: 0, -1: 0, 2: 9} {
		found := 0
		for i := range uint64(10) {
			heard.StartS = 0.02 * float64(i)
			x := radio(0, snrDB, i).Record(int(dwellLen), heard)
			for _, d := range s.Detect(dwellOf(x), everywhere) {
				if found++; d.ID != plain.BSIC || math.Abs(d.CFOHz) > 100 {
					t.Errorf("at %g dB: %+v", snrDB, d)
				}
			}
		}
		if found < least {
			t.Errorf("found %d of 10 at %g dB", found, snrDB)
		}
	}
}

func TestNoCellInOtherSignals(t *testing.T) {
	r, n := radio(0, 20, 1), samples(0.2)
	spurs, pulsed := r.Record(n), r.Record(n)
	for _, hz := range []float64{0, fcchHz, -fcchHz, 200e3} {
		addTone(spurs, hz, 1)
	}
	// A cell's own FCCH and data, but with another timeslot in place of each SCH.
	noSCH := r.Record(n, site(plain, 0, 0, 0))
	for at := 0; at+2*frameLen < n; at += 10 * frameLen {
		addTone(pulsed[at:][:perBit*burstBits], fcchHz, 1)
		copy(noSCH[at+frameLen:][:frameLen/slots], noSCH[at+frameLen*3/2:])
	}
	for name, x := range map[string][]complex64{
		"zeros": make([]complex64, n), "noise": r.Record(n), "too short": r.Record(100),
		"spurs": spurs, "pulsed tone": pulsed, "no SCH": noSCH,
		"LTE": r.Record(n, station.At(carrierHz, station.LTE{Load: 0.2}.Loop(0))),
	} {
		if m, err := measure(pieces(x), 1, reference.Config{MaxOffsetPPM: 1000}); !errors.Is(err, fault.ErrNoSignal) {
			t.Errorf("%s: %+v, %v", name, m.Outcome, err)
		}
	}
}

func TestParityCatchesAnyOneBit(t *testing.T) {
	// All-zero data leaves the parity all ones.
	const valid schBlock = (1<<parityBits - 1) << memoryBits
	if bsic, frame, ok := valid.parse(); bsic != 0 || frame != 1 || !ok {
		t.Errorf("got BSIC %d, frame %d, %v", bsic, frame, ok)
	}
	for bit := memoryBits; bit < inputBits; bit++ {
		if _, _, ok := (valid ^ 1<<bit).parse(); ok {
			t.Errorf("bit %d went unnoticed", bit)
		}
	}
}

// The code's free distance is 7.
func TestDecoderCorrectsAnyThreeErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 200 {
		sent := schBlock(rng.Uint64N(1<<(dataBits+parityBits)) << memoryBits)
		soft := sent.symbols()
		for range 3 {
			soft[codedPlace(rng.IntN(2*inputBits))] *= -1
		}
		if got := decodeSCH(soft); got != sent {
			t.Fatalf("decoded %x, sent %x", got, sent)
		}
	}
}

func TestRealCell(t *testing.T) {
	data := recordings.Read(t, "gsm_airprobe_500k.cf32")
	x := make([]complex64, len(data)/8)
	vec.FromFloat32(x, data)
	source, err := resample.New(pieces(x), 1, 500e3, rateHz, 0)
	if err != nil {
		t.Fatal(err)
	}
	m, err := measure(source, 1, reference.Config{CarrierHz: 954e6})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d frames: carrier %+v Hz, clock %+v ppm, SNR %.1f dB", m.Blocks, m.CFOHz, m.SFOPPM, m.SNRdB)
	if *m.CellID != 56 || len(m.Gaps) > 0 || math.Abs(m.CFOHz.Value-8705) > 15 || math.Abs(m.SFOPPM.Value-9.12) > 0.2 {
		t.Errorf("want BSIC 56 at 8705 Hz and 9.12 ppm, got %+v", m.Outcome)
	}
}

func BenchmarkDetect(b *testing.B) {
	for cells, stations := range [][]station.Station{nil, {site(plain, 0, 0, 0.01)}} {
		b.Run(fmt.Sprint(cells, " cells"), func(b *testing.B) {
			s, dwell := newStandard(), dwellOf(radio(0, 15, 1).Record(int(dwellLen), stations...))
			for b.Loop() {
				s.Detect(dwell, everywhere)
			}
			b.ReportMetric(1e3*b.Elapsed().Seconds()/float64(b.N)/(2e-6*maxCFOHz), "ms/MHz")
		})
	}
}

func BenchmarkFollowOneSecond(b *testing.B) {
	x := radio(10, 10, 1).Record(samples(1), site(station.GSM{Load: 1}, 0, 0, 0))
	for b.Loop() {
		mustMeasure(b, reference.Config{}, x)
	}
}

// Up to two frames give only a detection, and up to six a mean without a fit.
func TestBriefSNRIsOverTheWholeRate(t *testing.T) {
	x := radio(3, 12, 1).Record(samples(0.026), site(plain, 0, 0, -0.001))
	for _, seconds := range []float64{0.011, 0.026} {
		m := mustMeasure(t, reference.Config{}, x[:samples(seconds)])
		if want := 12 - 10*math.Log10(perBit); m.Mean == nil || math.Abs(m.Mean.SNRdB-want) > 1.5 {
			t.Errorf("%g s: got %+v, want %.1f dB", seconds, m.Mean, want)
		}
	}
}
