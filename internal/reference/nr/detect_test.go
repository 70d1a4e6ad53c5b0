package nr

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/reference/burst"
	"github.com/hiltest/hiltest/internal/sim/station"
)

func TestOctants(t *testing.T) {
	for i := range 80 {
		if got := octantOf(scalar.Turn((float64(i) + 0.5) / 80)); got != octant(i/10) {
			t.Errorf("%d/80 of a cycle is in octant %d", i, got)
		}
	}
}

func TestShortlistIsThatOfThePlainCorrelations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		y := make([]octant, syncLen+trial%97)
		for n := range y {
			y[n] = octant(rng.IntN(octants))
			if n < syncLen && rng.IntN(100) < trial {
				y[n] = octant(2+2*pssBase[n+trial]+float64(n*trial%octants)) % octants // a PSS, delayed
			}
		}
		var want []int
		for m := range syncLen {
			var power float64
			for lag := 1; lag <= shortlistLags; lag++ {
				var sum complex128
				for n := range len(y) - shortlistLags {
					z := 3 * phasors[y[n]] * cmplx.Conj(phasors[y[n+lag]])
					known := pssBase[(n+m)%syncLen] * pssBase[(n+lag+m)%syncLen]
					sum += complex(known*math.Round(real(z)), known*math.Round(imag(z)))
				}
				power += scalar.Power(sum)
			}
			if power/phasorPower/float64(len(y)-shortlistLags) > minShortlistScore {
				want = append(want, m)
			}
		}
		if got := appendShortlist(nil, y); !slices.Equal(got, want) || trial > 70 && !slices.Contains(got, trial) {
			t.Fatalf("trial %d: shifts %v, want %v", trial, got, want)
		}
	}
}

// hear returns a dwell at 15 kHz, tuned to lowHz.
func hear(t testing.TB, r station.Receiver, seconds float64, stations ...station.Station) *burst.Buffer {
	r.RateHz, r.TunedHz = plain.rateHz(), lowHz
	return dwellOf(plain.signal(), window(t, plain.signal(), r.RateHz, 0, r.Record(int(seconds*r.RateHz), stations...)))
}

func TestDetectsAnywhereInTheSpan(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 6 {
		cell := station.NR{CellID: rng.IntN(1008), CarrierHz: 1e3 * float64(rng.IntN(1e6)), Beams: fourBeams, Load: 0.3}
		heard := station.At(lowHz, cell.Loop())
		heard.StartS = 0.02 * rng.Float64()
		snrDB := []float64{2, 15, 40}[trial%3]
		r := station.Receiver{CFOHz: 1400e3 * (rng.Float64() - 0.5), SFOPPM: 600 * (rng.Float64() - 0.5), NoisePower: math.Pow(10, -snrDB/10)}
		dwell := hear(t, r, 0.045, heard)
		inverted := trial%2 == 1
		for n, z := range dwell.Channels[0] {
			if inverted {
				dwell.Channels[0][n] = cmplx.Conj(z)
			}
		}
		found := scan(plain.signal(), dwell)
		if len(found) != 1 || found[0].Station != (burst.Station{ID: cell.CellID, Inverted: inverted}) {
			t.Fatalf("trial %d: found %+v, want cell %d", trial, found, cell.CellID)
		}
		d := found[0]
		sfoPPM := 1e6 * (0.02*plain.rateHz()/d.Period - 1)
		if math.Abs(d.CFOHz-r.CFOHz) > 1500 || math.Abs(sfoPPM-r.SFOPPM) > 2.6 || math.Abs(d.SNRdB-snrDB) > 3 && snrDB < 20 {
			t.Errorf("trial %d: %+v, %.1f ppm; want %+v, %g dB", trial, d, sfoPPM, r, snrDB)
		}
	}
}

func TestListsEachCellOfAChannel(t *testing.T) {
	cells := []station.NR{
		{CellID: 100, Beams: []complex128{1, 0.05}},
		{CellID: 101, Beams: []complex128{0.25i, 0.1}},
		{CellID: 703, Beams: []complex128{0.02, 0.15}}, // with the PSS of the first
	}
	var stations []station.Station
	for _, c := range cells {
		stations = append(stations, station.At(lowHz, c.Loop()))
	}
	found := scan(plain.signal(), hear(t, station.Receiver{ErrorPPM: 40, NoisePower: 0.003}, 0.065, stations...))
	if len(found) != len(cells) {
		t.Fatalf("found %+v", found)
	}
	for i, d := range found {
		if d.ID != cells[i].CellID {
			t.Errorf("cell %d is in place %d", d.ID, i)
		}
	}
}

func TestNoCellFromOtherSignals(t *testing.T) {
	comb := station.Loop{Samples: make([]complex64, 512), RateHz: 7.68e6, BandwidthHz: 3e6}
	for n := range comb.Samples {
		for k := -60; k < 60; k += 3 {
			comb.Samples[n] += complex64(scalar.Turn(float64(k*n)/512 + float64(k*k)/97))
		}
	}
	cell := plain.cell.Loop()
	for name, stations := range map[string][]station.Station{
		"noise":                   nil,
		"tones":                   {station.At(lowHz, comb)},
		"idle LTE":                {station.At(lowHz, station.LTE{CellID: 7, Frames: 1}.Loop(0))},
		"busy LTE":                {station.At(lowHz+300e3, station.LTE{CellID: 8, Load: 1, Frames: 2}.Loop(0))},
		"the other spacing":       {station.At(lowHz, station.NR{Case: 'C', Beams: eightBeams, Load: 0.5}.Loop())},
		"a cell beyond the span":  {station.At(lowHz+60*15e3, cell)},
		"a cell half in the band": {station.At(lowHz-120*15e3, cell)},
	} {
		if found := scan(plain.signal(), hear(t, station.Receiver{NoisePower: 1e-4}, 0.065, stations...)); len(found) > 0 {
			t.Errorf("%s: found %+v", name, found)
		}
	}
}

// minSSSScore rests on this tail.
func TestSSSScoresOfNoiseFallExponentially(t *testing.T) {
	const trials, level = 600, 7
	s, dwell := plain.signal().newStandard(0, 1), hear(t, station.Receiver{NoisePower: 1}, 0.06)
	var passed float64
	for i := range trials {
		h := s.view(dwell, 0, burst.Lock{At: float64(100 + 300*i), Period: s.period}).matchedSSS()
		for id := range nID1Count {
			if h.score(sss(nID2Count*id)) > level {
				passed++
			}
		}
	}
	if expected := trials * nID1Count * math.Exp(-level); passed > 1.2*expected || passed < expected/3 {
		t.Errorf("%g scores passed, of %.0f expected", passed, expected)
	}
}

func BenchmarkDetectInNoise(b *testing.B) {
	for name, signal := range map[string]Signal{"15kHz": {15e3}, "30kHz": {30e3}} {
		s := signal.NewStandard(0)
		f := s.Format()
		noise := station.Receiver{RateHz: f.RateHz, NoisePower: 1}.Record(int(f.Dwell.Longest))
		dwell := dwellOf(signal, window(b, signal, f.RateHz, 0, noise))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				s.Detect(dwell, burst.Query{SpanHz: f.MaxCFOHz, ClockPPM: 100})
			}
			b.ReportMetric(1e3*b.Elapsed().Seconds()/float64(b.N)/(2e-6*f.MaxCFOHz), "ms/MHz")
		})
	}
}
