package training

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"
)

// slipError returns the clock's error as samples over the capture.
func (a air) slipError(ppm float64) float64 { return ppm * 1e-6 * float64(a.samples) }

func TestClippingDoesNotBendASlowClock(t *testing.T) {
	// Each slips about half a sample, over which the ripple is steepest.
	for name, a := range map[string]air{
		"floats":      {ppm: 1.2, clip: 1.1},
		"8 bits":      {ppm: -1, clip: 1.1, step: 1.1 / 127},
		"flawed, 2x2": {ppm: 1.4, clip: 1.1, tx: 2, rx: 2, dc: 0.2, image: 0.05i, inverted: true},
		"hard":        {ppm: -1.3, clip: 0.7},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a.snrDB, a.echoes = 30, 3
			a = a.withDefaults()
			r, e, err := a.measure(rand.New(rand.NewPCG(31, 32)))
			if err != nil {
				t.Fatal(err)
			}
			_, clock := a.errors(e)
			if slip := a.slipError(clock); !r.Link.Declipped || math.Abs(slip) > 6e-4 || len(r.Gaps) > 0 {
				t.Errorf("declipped %v, off by %.1e samples over the capture, gaps %v", r.Link.Declipped, slip, r.Gaps)
			}
		})
	}
}

func TestNothingIsRestoredWithoutARail(t *testing.T) {
	for _, a := range []air{{snrDB: 20}, {snrDB: 20, step: 0.05}, {snrDB: 20, step: 1}, {snrDB: 200}} {
		a.samples = 50_000
		if r, _, err := a.withDefaults().measure(rand.New(rand.NewPCG(33, 34))); err != nil || r.Link.Declipped {
			t.Errorf("restored samples, or %v, for %+v", err, a)
		}
	}
}

func TestClippedAndWeakResultsDoNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, a := range []air{{ppm: 1, snrDB: 20, clip: 1.1, samples: 100_000}, {ppm: 90, snrDB: -19}} {
		a = a.withDefaults()
		samples := a.receive(a.waveform(), rand.New(rand.NewPCG(35, 36)))
		runtime.GOMAXPROCS(1)
		r1, e1, err := a.track(a.waveform(), samples)
		runtime.GOMAXPROCS(7)
		r7, e7, _ := a.track(a.waveform(), samples)
		if err != nil || !reflect.DeepEqual(r1, r7) || !reflect.DeepEqual(e1, e7) {
			t.Errorf("one core gives %+v (%v), seven %+v", e1.SFOPPM, err, e7.SFOPPM)
		}
	}
}

func TestMeanExcessIsThatOfACensoredGaussian(t *testing.T) {
	for z := -9.0; z < 9; z += 0.37 {
		var mass, moment float64
		for x := 0.0005; x < 20; x += 0.001 {
			density := math.Exp(-(x - z) * (x - z) / 2)
			mass, moment = mass+density, moment+x*density
		}
		if got := meanExcess(z); math.Abs(got-moment/mass) > 0.01 {
			t.Errorf("at %.2f: got %.4f, want %.4f", z, got, moment/mass)
		}
	}
}

// BenchmarkClipping reports the clock's error, in samples over a capture in which
// it slips up to two. The rails are at these multiples of the signal's rms.
func BenchmarkClipping(b *testing.B) {
	for _, clip := range []float64{1.8, 1.1, 0.7, 0.4} {
		b.Run(fmt.Sprint(clip), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(37, 38))
			var squares, scores, worst float64
			for b.Loop() {
				a := air{samples: 250_000, ppm: 16*rng.Float64() - 8, arrival: 5 + 100*rng.Float64(), snrDB: 30, echoes: 3, clip: clip}.withDefaults()
				_, e, err := a.measure(rng)
				if err != nil {
					b.Fatal(err)
				}
				_, clock := a.errors(e)
				slip := a.slipError(clock)
				squares, scores, worst = squares+slip*slip, scores+math.Pow(clock/e.SFOPPM.Std, 2), max(worst, math.Abs(slip))
			}
			b.ReportMetric(math.Sqrt(squares/float64(b.N)), "rms-samples")
			b.ReportMetric(worst, "worst-samples")
			b.ReportMetric(math.Sqrt(scores/float64(b.N)), "error/std")
			b.ReportMetric(0, "ns/op")
		})
	}
}
