package station

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
)

// tone is a loop that holds one line, toneHz above its carrier.
const toneHz = 20e3

func tone() Loop {
	l := Loop{Samples: make([]complex64, 1000), RateHz: 1e6, BandwidthHz: 2 * toneHz}
	for n := range l.Samples {
		l.Samples[n] = complex64(cmplx.Rect(1, 2*math.Pi*toneHz*float64(n)/l.RateHz))
	}
	return l
}

func TestFastCrystalHearsLowAndSlow(t *testing.T) {
	r := Receiver{RateHz: 250e3, TunedHz: 100e6, ErrorPPM: 50}
	wantHz := (100e6+toneHz)/(1+50e-6) - 100e6
	for n, z := range r.Record(5000, At(100e6, tone())) { // 20 times round the loop
		if want := cmplx.Rect(1, 2*math.Pi*wantHz*float64(n)/r.RateHz); cmplx.Abs(complex128(z)-want) > 1e-4 {
			t.Fatalf("sample %d is %v, want %v", n, z, want)
		}
	}
}

func TestNothingBeyondTheBandAliases(t *testing.T) {
	r := Receiver{RateHz: 250e3}
	for carrierHz, want := range map[float64]float64{-125e3: 1, 110e3: 0, 1e6: 0} {
		if got := cmplx.Abs(complex128(r.Record(10, At(carrierHz, tone()))[9])); math.Abs(got-want) > 1e-3 {
			t.Errorf("a line at %g Hz has amplitude %g, want %g", carrierHz+toneHz, got, want)
		}
	}
}

func TestReadingInPiecesChangesNothing(t *testing.T) {
	r, cell := Receiver{RateHz: 1.92e6, TunedHz: 806e6, ErrorPPM: -7, NoisePower: 0.1}, At(806e6, LTE{Frames: 1}.Loop(0))
	x, s := make([]complex64, 1000), r.Listen(cell)
	for piece := range slices.Chunk(x, 77) {
		s.Read(piece)
	}
	if !slices.Equal(x, r.Record(len(x), cell)) {
		t.Error("the samples differ")
	}
}

func TestLTELoopIsWholeFrames(t *testing.T) {
	for _, extended := range []bool{false, true} {
		l := LTE{ExtendedCP: extended, Frames: 2}.Loop(0)
		if seconds := float64(len(l.Samples)) / l.RateHz; seconds != 0.02 {
			t.Errorf("extended %v: %g s", extended, seconds)
		}
	}
}
