package training

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/waveform"
)

// followed returns what is wrong with a weak signal's measurement, or nil. The
// link may be silent at first.
func (a air) followed(r reference.Outcome, e offset.Estimate) error {
	// Three folds, of 20,000 samples at −20 dB.
	nearSamples := 60_000 * max(1, math.Pow(10, (-20-a.snrDB)/10))
	var start float64
	if len(a.silent) > 0 && a.silent[0][0] == 0 {
		start = float64(a.silent[0][1])
	}
	gaps := len(a.drops) + len(a.silent)
	if start > 0 {
		gaps--
	}
	switch carrier, clock := a.errors(e); {
	case !(math.Abs(carrier) < 5*e.CFOHz.Std && math.Abs(clock) < 5*e.SFOPPM.Std):
		return fmt.Errorf("errors are %g ± %g Hz and %g ± %g ppm", carrier, e.CFOHz.Std, clock, e.SFOPPM.Std)
	case math.Abs(e.FromS*a.rate-start) > nearSamples || float64(a.samples)-e.ToS*a.rate > nearSamples:
		return fmt.Errorf("followed from sample %.0f to %.0f", e.FromS*a.rate, e.ToS*a.rate)
	case len(r.Gaps) != gaps || len(r.Link.Unused) > 0 || r.Inverted != a.inverted || r.Ambiguous:
		return fmt.Errorf("gaps %v, unused %v, inverted %v, ambiguous %v", r.Gaps, r.Link.Unused, r.Inverted, r.Ambiguous)
	case math.Abs(e.SNRdB-a.snrDB) > 1.5:
		return fmt.Errorf("SNR is %.1f dB", e.SNRdB)
	}
	return nil
}

func TestFollowsFarBelowTheNoise(t *testing.T) {
	for name, a := range map[string]air{
		"100 ppm":            {ppm: 100, rate: 20e6},
		"4x2, N=64":          {n: 64, tx: 4, rx: 2, ppm: -61},
		"N=2048":             {n: 2048, tx: 3, ppm: -97},
		"odd period":         {n: 96, prefix: 21, ppm: 8, inverted: true},
		"past half the rate": {freq: 5.8e9, rate: 1e6, ppm: 93},
		"DC and a tone":      {ppm: 41, dc: 10, tone: 10, toneHz: 987e3},
		"separate clocks":    {ppm: -70, extraPPM: 90},
		"late":               {ppm: -33, silent: [][2]int{{0, 233_000}}},
		"samples lost":       {ppm: 77, drops: [][2]int{{350_000, 55}}, samples: 800_000},
		"barely in a dwell":  {ppm: -88, snrDB: -16},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if a.snrDB == 0 {
				a.snrDB = -20
			}
			a.echoes, a.samples = 3, max(a.samples, 500_000)
			a = a.withDefaults()
			r, e, err := a.measure(rand.New(rand.NewPCG(21, 22)))
			if err == nil {
				err = a.followed(r, e)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
}

// BenchmarkReach reports the share of random links of 1.5 million samples that
// lock, and that are followed rightly from end to end.
func BenchmarkReach(b *testing.B) {
	for _, snrDB := range []float64{-14, -20, -22, -24} {
		b.Run(fmt.Sprintf("%gdB", snrDB), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(23, uint64(-snrDB)))
			var locked, right, squares float64
			for b.Loop() {
				a := air{
					n: 64 << rng.IntN(6), tx: 1 + rng.IntN(4), rate: 1e6 * math.Pow(20, rng.Float64()), samples: 1_500_000,
					ppm: 200*rng.Float64() - 100, snrDB: snrDB, echoes: 3, dc: 3 * gauss(rng), tone: 3 * rng.Float64(),
					silent: [][2]int{{0, 1 + rng.IntN(2)*rng.IntN(500_000)}},
				}.withDefaults()
				a.toneHz = (rng.Float64() - 0.5) * a.rate
				r, e, err := a.measure(rng)
				if err != nil {
					continue
				}
				locked++
				carrier, clock := a.errors(e)
				squares += (math.Pow(carrier/e.CFOHz.Std, 2) + math.Pow(clock/e.SFOPPM.Std, 2)) / 2
				if err := a.followed(r, e); err != nil {
					b.Logf("N=%d, %d antennas, %.1f ppm, silent %v: %v", a.n, a.tx, a.ppm, a.silent, err)
					continue
				}
				right++
			}
			b.ReportMetric(locked/float64(b.N), "locked")
			b.ReportMetric(right/float64(b.N), "followed")
			b.ReportMetric(math.Sqrt(squares/max(locked, 1)), "error/std")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// falseLocks searches captures that lack the waveform, and counts those in which
// it was so much as identified. They are in turn noise, noise with DC and tones,
// and other pilots of the same period at −25 to 5 dB.
func falseLocks(captures, samples int, rng *rand.Rand) (locks int) {
	own := map[int]*waveform.Waveform{}
	x := stream.NewFloats(1, samples)
	for i := range captures {
		a := air{n: 64 << rng.IntN(4), rate: 1e6}.withDefaults()
		if own[a.n] == nil {
			own[a.n] = a.waveform()
		}
		for n := range x[0] {
			x[0][n] = complex64(gauss(rng))
		}
		add := func(period []complex64, gain complex128) {
			step := cmplx.Rect(1, 2*math.Pi*rng.Float64())
			for n := range x[0] {
				x[0][n] += complex64(gain) * period[n%len(period)]
				gain *= step
			}
		}
		switch i % 3 {
		case 1:
			dc := complex64(gauss(rng))
			for n := range x[0] {
				x[0][n] += dc
			}
			for range 1 + rng.IntN(3) {
				add([]complex64{1}, complex(math.Pow(10, 3*rng.Float64()-2), 0))
			}
		case 2:
			pilots := make([]complex128, a.n)
			for k := range pilots {
				pilots[k] = cmplx.Rect(1, math.Pi/2*float64(rng.IntN(4)))
			}
			stranger, _ := waveform.FromPilots([][]complex128{pilots}, a.prefix)
			const rms = 0.3 // about that of a waveform
			add(stranger.Period()[0], complex(math.Pow(10, 1.5*rng.Float64()-1.25)/rms, 0))
		}
		t := newTracker(stream.NewWindow(a.source(x), 1), reference.Config{Waveform: own[a.n], RateHz: a.rate, CarrierHz: a.freq, MaxOffsetPPM: 100})
		if t.Acquire(0) || t.searcher.identified {
			locks++
		}
	}
	return locks
}

func TestNoFalseLocks(t *testing.T) {
	t.Parallel()
	if locks := falseLocks(18, 140_000, rand.New(rand.NewPCG(25, 26))); locks > 0 {
		t.Errorf("%d false locks", locks)
	}
}

// BenchmarkFalseLocks counts the locks in one capture of 0.5 s for each iteration.
func BenchmarkFalseLocks(b *testing.B) {
	b.ReportMetric(float64(falseLocks(b.N, 500_000, rand.New(rand.NewPCG(27, 28)))), "locks")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkSearchOfNoise times the search of one second of noise.
func BenchmarkSearchOfNoise(b *testing.B) {
	for _, rate := range []float64{1e6, 20e6} {
		b.Run(fmt.Sprintf("%gMSps", rate/1e6), func(b *testing.B) {
			a := air{rate: rate, samples: 250_000, silent: [][2]int{{0, 1 << 30}}}.withDefaults()
			w := a.waveform()
			source := &looper{samples: a.receive(w, rand.New(rand.NewPCG(29, 30))), left: b.N * int(rate) / a.samples}
			b.ResetTimer()
			_, err := reference.Drive(Signal{}, stream.NewWindow(source, 1), reference.Config{Waveform: w, RateHz: rate, CarrierHz: a.freq, MaxOffsetPPM: 100}, nil)
			if !errors.Is(err, fault.ErrNoSignal) {
				b.Fatal(err)
			}
		})
	}
}
