package scan

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/sim/station"
)

func tone(amplitude, hz, seconds float64) complex128 {
	return cmplx.Rect(amplitude, 2*math.Pi*hz*seconds)
}

func addTone(s Snapshot, amplitude, hz float64) {
	for n := range s.Samples {
		s.Samples[n] += complex64(tone(amplitude, hz, float64(n)/s.RateHz))
	}
}

// A tone in the tile keeps its amplitude, phase and time across blocks, beside DC
// and a tone outside that is 40 dB stronger.
func TestCutIsAnExactShiftAndResampling(t *testing.T) {
	const seconds, toneHz = 0.02, 111_111
	for _, c := range []struct{ inHz, outHz, offsetHz float64 }{
		{4.8e6, 1.92e6, 400_123},
		{2.4e6, 13e6 / 12, -150e3},
		{2.345e6, 2.048e6, -100e3},
		{500e3, 13e6 / 12, 77e3},
		{1e8 / 23, 1.92e6, -333e3},
		{1e8 / 174, 3.84e6, 0},
	} {
		s := Snapshot{Samples: make([]complex64, int(seconds*c.inHz)), RateHz: c.inHz}
		addTone(s, 1, toneHz)
		addTone(s, 3, 0)
		if outsideHz := c.offsetHz + 0.51*c.outHz; outsideHz < c.inHz/2 {
			addTone(s, 100, outsideHz)
		}
		w, centreHz, err := newChanneliser(t.Context(), parallel.NewCrew(), s).cut(t.Context(), c.offsetHz, c.outHz)
		if err != nil {
			t.Fatal(err)
		}
		got := stream.NewFloats(1, int(w.Fill(math.MaxInt32)))
		w.Read(got, 0)
		if math.Abs(float64(got.Len())-seconds*c.outHz) > 8 || math.Abs(centreHz-c.offsetHz) > 200 {
			t.Errorf("%+v: %d samples about %g Hz", c, got.Len(), centreHz)
		}
		var worst float64
		for n := got.Len() / 20; n < got.Len()*19/20; n++ {
			worst = max(worst, cmplx.Abs(complex128(got[0][n])-tone(1, toneHz-centreHz, float64(n)/c.outHz)))
		}
		if !(worst < 0.02) {
			t.Errorf("%+v: off by %.4f", c, worst)
		}
	}
}

func TestSpectrumShowsTheFloorAndWhatStandsOnIt(t *testing.T) {
	const rateHz, noise = 4.8e6, 0.01
	for _, n := range []int{30_000, 200_000} {
		cell := station.At(801e6, station.LTE{CellID: 1, Load: 1}.Loop(0))
		s := Snapshot{station.Receiver{RateHz: rateHz, TunedHz: 800e6, NoisePower: noise}.Record(n, cell), rateHz, 800e6}
		addTone(s, 0.1, -1.5e6)
		addTone(s, 1, 0)
		got := newChanneliser(t.Context(), parallel.NewCrew(), s).spectrum()
		if wantDB := 10 * math.Log10(noise*got.StepHz/rateHz); math.Abs(got.FloorDB-wantDB) > 1.5 {
			t.Errorf("floor %.1f dB, want %.1f", got.FloorDB, wantDB)
		}
		if len(got.Busy) < 2 {
			t.Fatalf("busy: %+v", got.Busy)
		}
		// The cell has no transmit filter, so its sidelobes stand out too.
		spur := got.Busy[0]
		if spur.FromHz > -1.5e6 || spur.ToHz < -1.5e6 || spur.ToHz-spur.FromHz > 3*got.StepHz {
			t.Errorf("the spur: %+v", spur)
		}
		var covered bool
		for _, span := range got.Busy[1:] {
			covered = covered || span.FromHz < 0.5e6 && span.ToHz > 1.5e6 && math.Abs(span.AboveFloorDB-23) < 3
			if span.FromHz < 0 && span.ToHz > 0 {
				t.Errorf("DC: %+v", span)
			}
		}
		if !covered {
			t.Errorf("the cell: %+v", got.Busy)
		}
	}
}
