package mock

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/radio"
)

var (
	bareCarrier = []complex64{1}
	upperLine   = []complex64{1, 1i, -1, -1i} // at +1/4 of the rate
	lowerLine   = []complex64{1, -1i, -1, 1i}
)

// still is a noiseless cable between perfect oscillators.
func still() Link {
	l := clean()
	l.TxPPM, l.RxPPM, l.Paths, l.DelaySamples = 0, 0, 1, 0
	return l
}

// cable returns a running radio with one antenna at each end.
func cable(t *testing.T, l Link, period []complex64, freqHz, rateHz float64) *Radio {
	r, err := New("", l)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	s := radio.Settings{CenterFreqHz: freqHz, SampleRateHz: rateHz, Channels: 1}
	_, err = r.ConfigureTx(s)
	must(t, err)
	_, err = r.ConfigureRx(s)
	must(t, err)
	must(t, r.StartTx([][]complex64{period}))
	must(t, r.StartRx())
	return r
}

func take(t *testing.T, r *Radio, n int) []complex64 {
	x := stream.NewFloats(1, n)
	for at := 0; at < n; {
		got, err := r.Read(context.Background(), x.Slice(at, n))
		must(t, err)
		at += got.Samples
	}
	return x[0]
}

// unwrap returns the phase in cycles of every stride-th sample, against the first.
func unwrap(x []complex64, stride int) []float64 {
	cycles := []float64{0}
	for i := stride; i < len(x); i += stride {
		turn := cmplx.Phase(complex128(x[i])/complex128(x[i-stride])) / (2 * math.Pi)
		cycles = append(cycles, cycles[len(cycles)-1]+turn)
	}
	return cycles
}

// line returns the complex amplitude of x at a frequency in cycles per sample.
func line(x []complex64, f float64) (mean complex128) {
	z, step := complex(1/float64(len(x)), 0), cmplx.Rect(1, -2*math.Pi*f)
	for _, v := range x {
		mean += complex128(v) * z
		z *= step
	}
	return mean
}

func ratioDB(a, b complex128) float64 { return 20 * math.Log10(cmplx.Abs(a/b)) }

// allan returns the overlapping Allan deviation of time errors that are stepS apart.
func allan(x []float64, stepS float64, lag int) float64 {
	var sum float64
	for i := 2 * lag; i < len(x); i++ {
		d := x[i] - 2*x[i-lag] + x[i-2*lag]
		sum += d * d
	}
	return math.Sqrt(sum/float64(len(x)-2*lag)/2) / (float64(lag) * stepS)
}

func TestCrystalNoiseHasItsAllanDeviation(t *testing.T) {
	const adev, freqHz, rateHz = 1e-9, 1e9, 1e3
	for name, slope := range map[string]float64{"flicker": 0, "random walk": 0.5} {
		l := still()
		if l.FlickerADev = adev; slope > 0 {
			l.FlickerADev, l.RandomWalkADev = 0, adev
		}
		r := cable(t, l, bareCarrier, freqHz, rateHz)
		cycles := unwrap(take(t, r, 100_000), 1)
		for _, lag := range []int{1, 3, 10, 100} {
			tauS := float64(lag) / rateHz
			got := allan(cycles, 1/rateHz, lag) / freqHz / (adev * math.Pow(tauS, slope))
			t.Logf("%s, %g s: %.3f", name, tauS, got)
			near(t, fmt.Sprintf("%s at %g s, over its setting", name, tauS), got, 1, 0.07)
		}
		// The samples follow TimeError, which reaches hours at once.
		for _, tauS := range []float64{1, 60, 3600, 10_000} {
			x := make([]float64, 3000)
			for i := range x {
				_, x[i] = r.TimeError(float64(i) * tauS)
			}
			got := allan(x, tauS, 1) / (adev * math.Pow(tauS, slope))
			t.Logf("%s, %g s: %.3f", name, tauS, got)
			near(t, fmt.Sprintf("%s at %g s, over its setting", name, tauS), got, 1, 0.07)
		}
	}
}

// The common rotation of two lines at ±1/4 of the rate is the carrier's time
// error, and their opposite rotation the sample clock's.
func TestWanderMovesCarrierAndClockAsTruthSays(t *testing.T) {
	const freqHz, rateHz, n = 1e7, 1e6, 200_001
	l := still()
	l.TxPPM, l.RxPPM, l.RxDriftPPMPerS, l.FlickerADev, l.RandomWalkADev = 3, -2, 1, 1e-6, 1e-6
	l.WarmUpPPM, l.WarmUpS, l.Hops = 4, 0.1, []Hop{{0.05003, 900}, {0.12, -2000}}
	var r *Radio
	var cycles [2][]float64
	for i, period := range [][]complex64{upperLine, lowerLine} {
		r = cable(t, l, period, freqHz, rateHz)
		first, _ := r.Truth(0.2)
		must(t, r.StopRx())
		must(t, r.StartRx())
		if second, _ := r.Truth(0.2); second == first {
			t.Error("a second reception has the first one's crystal noise")
		}
		cycles[i] = unwrap(take(t, r, n), 4)
		must(t, r.StopRx())
	}
	last := len(cycles[0]) - 1
	for i := last; i > 0; i -= 37 {
		deterministicS, noiseS := r.TimeError(4 * float64(i) / rateHz)
		near(t, "carrier", (cycles[0][i]+cycles[1][i])/2/freqHz, deterministicS+noiseS, 1e-13)
		near(t, "sample clock", (cycles[0][i]-cycles[1][i])/2/(rateHz/4), deterministicS+noiseS, 1e-12)
	}
	cfo, _ := r.Truth(0.2)
	near(t, "truth", cfo, (cycles[0][last]+cycles[1][last])/2/freqHz/0.2*1e6, 1e-6)
}

func TestHopsAndWarmUpFollowTheirFormulas(t *testing.T) {
	const freqHz, rateHz = 2e9, 1e5
	for _, warmUpPPM := range []float64{0, -0.3} {
		l := still()
		l.WarmUpPPM, l.WarmUpS, l.Hops = warmUpPPM, 0.4, []Hop{{0.100005, 80}, {0.3, -30}}
		r := cable(t, l, bareCarrier, freqHz, rateHz)
		var wantS, worst float64
		for i, cycles := range unwrap(take(t, r, 50_000), 1) {
			worst = max(worst, math.Abs(cycles-wantS*freqHz))
			for _, quarter := range []float64{0.25, 0.75} {
				s := (float64(i) + quarter) / rateHz
				offset := warmUpPPM * 1e-6 * math.Exp(-s/0.4)
				if s > 0.3 {
					offset += 50e-9
				} else if s > 0.100005 {
					offset += 80e-9
				}
				wantS += offset / rateHz / 2
			}
		}
		near(t, "worst phase error in cycles", worst, 0, 1e-5)
		deterministicS, noiseS := r.TimeError(0.5)
		near(t, "deterministic time error", deterministicS, wantS, 1e-15)
		near(t, "noise", noiseS, 0, 0)
	}
}

func TestSynthesizerNoiseHasItsSpectrum(t *testing.T) {
	const rateHz, size = 1e6, 1000
	l := still()
	l.SynthesizerDBCPerHz, l.SynthesizerBandwidthHz = -80, 20e3
	x := take(t, cable(t, l, bareCarrier, 1e9, rateHz), 600*size)
	for _, hz := range []float64{2e3, -20e3, 100e3} {
		var density float64
		for piece := range slices.Chunk(x, size) {
			density += math.Pow(cmplx.Abs(line(piece, hz/rateHz)), 2) * size / rateHz / 600
		}
		want := -80 - 10*math.Log10(1+hz*hz/20e3/20e3)
		near(t, fmt.Sprintf("L(%g Hz)", hz), 10*math.Log10(density)-powerDB(x), want, 0.6)
	}
}

func TestSynthesizerNoiseGoesOnThroughLosses(t *testing.T) {
	const rateHz, cornerHz, lost, trials = 1e6, 100, 1500, 1500
	l := still()
	l.SynthesizerDBCPerHz, l.SynthesizerBandwidthHz = -50, cornerHz
	for i := range int64(trials) {
		l.Losses = append(l.Losses, Loss{i + 1, lost})
	}
	cycles := unwrap(take(t, cable(t, l, bareCarrier, 1e9, rateHz), trials+1), 1)
	var variance float64
	for i := range trials {
		variance += math.Pow(2*math.Pi*(cycles[i+1]-cycles[i]), 2) / trials
	}
	want := 2 * 1e-5 * math.Pi * cornerHz * (1 - math.Exp(-2*math.Pi*cornerHz*(lost+1)/rateHz))
	near(t, "variance across a loss, over theory's", variance/want, 1, 0.12)
}

func TestSpurIsPhaseModulationAtItsLevel(t *testing.T) {
	for _, dBc := range []float64{-10, -50} {
		l := still()
		l.SpurHz, l.SpurDBC = 50, dBc
		x := take(t, cable(t, l, bareCarrier, 1e9, 1e4), 2000)
		near(t, "upper sideband", ratioDB(line(x, 0.005), line(x, 0)), dBc, 0.001)
		near(t, "lower sideband", ratioDB(line(x, -0.005), line(x, 0)), dBc, 0.001)
		for i := range 200 {
			near(t, "envelope", powerDB(x[i:i+1]), l.LevelDBFS, 1e-4)
		}
	}
}

func TestLeakageAndImageHaveTheirLevelsBeforeTheMultipath(t *testing.T) {
	l := still()
	l.TxLeakageDBC, l.TxImageDB = -20, -30
	x := take(t, cable(t, l, upperLine, 1e9, 1e6), 400)
	near(t, "signal", ratioDB(line(x, 0.25), 1), l.LevelDBFS, 1e-4)
	near(t, "leakage", ratioDB(line(x, 0), line(x, 0.25)), -20, 1e-3)
	near(t, "image", ratioDB(line(x, -0.25), line(x, 0.25)), -30, 1e-3)

	// Three equal lines show the multipath's response.
	plain := still()
	l.Paths, plain.Paths = 4, 4
	x = take(t, cable(t, l, upperLine, 1e9, 1e6), 400)
	h := take(t, cable(t, plain, []complex64{3, 1, -1, 1}, 1e9, 1e6), 400)
	for f, dB := range map[float64]float64{0: -20, -0.25: -30} {
		near(t, "through echoes", ratioDB(line(x, f), line(x, 0.25)), dB+ratioDB(line(h, f), line(h, 0.25)), 1e-3)
	}
}

func TestBurstsHaveTheirRateLengthsAndLevel(t *testing.T) {
	const rateHz, seconds = 1e5, 30
	l := still()
	l.BurstsPerS, l.BurstS, l.BurstDB = 20, 0.9e-3, 6
	x := take(t, cable(t, l, bareCarrier, 1e9, rateHz), seconds*rateHz)
	quiet := take(t, cable(t, still(), bareCarrier, 1e9, rateHz), 1)[0]
	var starts, lengths []int
	var noise []complex64
	for i := 1; i < len(x); i++ {
		if x[i] == quiet {
			continue
		}
		if x[i-1] == quiet {
			starts, lengths = append(starts, i), append(lengths, 0)
		}
		lengths[len(lengths)-1]++
		noise = append(noise, x[i]-quiet)
	}
	count := len(starts)
	near(t, "bursts a second", float64(count)/seconds, 20, 2.5)
	near(t, "level", powerDB(noise), l.LevelDBFS+6, 0.15)
	near(t, "correlation of neighbours", cmplx.Abs(product(noise[1:], noise)/product(noise, noise)), 0, 0.02)
	slices.Sort(lengths)
	for _, share := range []float64{0, 0.5, 0.95} {
		near(t, "quantile of length", float64(lengths[int(share*float64(count))]), 30+60*share, 4)
	}
	var longWaits float64
	for i := 1; i < count; i++ {
		if starts[i]-starts[i-1] > rateHz/20 {
			longWaits++
		}
	}
	near(t, "share of waits above the mean", longWaits/float64(count), 1/math.E, 0.06)
}

func TestBurstsAreOnTheAirRightAfterALoss(t *testing.T) {
	const trials = 1500
	l := still()
	l.BurstsPerS, l.BurstS = 100, 7.5e-3
	for i := range int64(trials) {
		l.Losses = append(l.Losses, Loss{i + 1, 1e9})
	}
	var hit float64
	for _, x := range take(t, cable(t, l, bareCarrier, 1e9, 1e6), trials) {
		if math.Abs(powerDB([]complex64{x})-l.LevelDBFS) > 1e-4 {
			hit++
		}
	}
	near(t, "share of samples in a burst", hit/trials, 1-math.Exp(-100*5e-3), 0.04)
}

func TestGainStepsScaleSignalAndNoiseAndNotDC(t *testing.T) {
	l := still()
	l.SNRDB = 3
	plain := take(t, cable(t, l, upperLine, 1e9, 1e6), 3000)
	l.GainSteps, l.DCI = []GainStep{{700e-6, -20}, {900e-6, 26.0206}}, 0.01
	for i, x := range take(t, cable(t, l, upperLine, 1e9, 1e6), 3000) {
		want := plain[i]
		if i >= 900 {
			want *= 2
		} else if i >= 700 {
			want *= 0.1
		}
		if cmplx.Abs(complex128(x-0.01-want)) > 1e-6 {
			t.Fatalf("sample %d is %v, want %v", i, x-0.01, want)
		}
	}
}

func TestUnderrunsDelayTheWaveformAndNotTheCarrier(t *testing.T) {
	const rateHz = 1e6
	for report, counts := range map[bool][2]int{true: {1, 2}, false: {0, 0}} {
		l := still()
		l.ExtraCarrierPPM, l.ReportLosses = 1.234, report
		l.Underruns = []Underrun{{100e-6, 601e-6}, {1000e-6, 10.25e-6}, {1, 1}}
		r := cable(t, l, upperLine, 1e9, rateHz)
		var x []complex64
		for _, want := range counts {
			x = append(x, take(t, r, 900)...)
			if got, err := r.CheckTx(); err != nil || got != want {
				t.Errorf("after %d samples CheckTx gives %d, %v; want %d", len(x), got, err, want)
			}
		}
		for i := range x {
			late := 0.0
			if i >= 1010 {
				late = 611.25
			} else if i >= 701 {
				late = 601
			}
			want := cmplx.Rect(1, 2*math.Pi*((float64(i)-late)/4+1234*float64(i)/rateHz))
			if i >= 100 && i < 701 || i >= 1000 && i < 1010 {
				want = 0
			}
			if cmplx.Abs(complex128(x[i]/x[0])-want) > 1e-4 {
				t.Fatalf("sample %d is %v, want %v", i, x[i]/x[0], want)
			}
		}
		must(t, r.StopTx())
		must(t, r.StartTx([][]complex64{upperLine}))
		if got, _ := r.CheckTx(); got != 0 {
			t.Errorf("a fresh transmission has %d underruns", got)
		}
	}
}

// timedFlaws adds the flaws that are functions of time alone.
func timedFlaws(l Link) Link {
	l.FlickerADev, l.RandomWalkADev, l.WarmUpPPM, l.WarmUpS = 1e-8, 1e-8, 0.5, 2
	l.SpurHz, l.SpurDBC, l.TxLeakageDBC, l.TxImageDB = 120, -30, -25, -35
	l.Hops, l.GainSteps, l.Underruns = []Hop{{0.002, 70}}, []GainStep{{0.003, -4}}, []Underrun{{0.004, 333e-6}}
	return l
}

func everyFlaw() Link {
	l := timedFlaws(DefaultLink())
	l.SynthesizerDBCPerHz, l.SynthesizerBandwidthHz = -90, 1e5
	l.BurstsPerS, l.BurstS, l.BurstDB = 500, 3e-4, 10
	return l
}

func TestFlawsGoOnThroughLostSamples(t *testing.T) {
	const lost = 50_001
	l := timedFlaws(clean())
	whole := capture(t, l, training(t), 20_000+lost)
	l.Losses = []Loss{{1000, lost}}
	for i, x := range capture(t, l, training(t), 20_000)[1][1000:] {
		if want := whole[1][1000+lost+i]; cmplx.Abs(complex128(x-want)) > 1e-6 {
			t.Fatalf("sample %d after the loss is %v, want %v", i, x, want)
		}
	}
}

func TestFlawsDoNotDependOnReadSizesOrOnAskingForTheTruth(t *testing.T) {
	l := everyFlaw()
	l.Losses = []Loss{{700, 3}, {9000, 5000}}
	want := capture(t, l, training(t), 40_000)
	for _, size := range []int{1, 511, 4097} {
		r := running(t, l, training(t), defaultTxGainDB, defaultRxGainDB)
		r.TimeError(float64(size))
		if got, _ := record(t, r, 40_000, size); !slices.Equal(got[0], want[0]) || !slices.Equal(got[1], want[1]) {
			t.Errorf("reads of %d give other samples", size)
		}
	}
}

func TestValidateNamesTheFlaw(t *testing.T) {
	for text, spoil := range map[string]func(*Link){
		"mock.flicker_adev":             func(l *Link) { l.FlickerADev = -1e-9 },
		"mock.warm_up_s":                func(l *Link) { l.WarmUpS = 0 },
		"mock.synthesizer_bandwidth_hz": func(l *Link) { l.SynthesizerBandwidthHz = 0 },
		"mock.spur_hz":                  func(l *Link) { l.SpurHz = 0 },
		"mock.spur_dbc":                 func(l *Link) { l.SpurDBC = -3 },
		"mock.tx_image_db":              func(l *Link) { l.TxImageDB = 30 },
		"mock.burst_s":                  func(l *Link) { l.BurstS = 0 },
		"times burst_s":                 func(l *Link) { l.BurstS = 1 },
		"hops, entry 1: ppb":            func(l *Link) { l.Hops[0].PPB = math.NaN() },
		"hops, entry 2: time_s":         func(l *Link) { l.Hops = []Hop{{2, 1}, {1, 1}} },
		"gain_steps, entry 1: time_s":   func(l *Link) { l.GainSteps[0].TimeS = math.NaN() },
		"entry 2: the sum of db":        func(l *Link) { l.GainSteps = []GainStep{{1, 60}, {2, 60}} },
		"underruns, entry 1: duration":  func(l *Link) { l.Underruns[0].DurationS = 0 },
		"underruns, entry 2: time_s":    func(l *Link) { l.Underruns = []Underrun{{1, 2}, {2, 1}} },
	} {
		l := everyFlaw()
		spoil(&l)
		if err := l.Validate(); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func BenchmarkReadWithFlaws(b *testing.B) {
	for name, l := range map[string]Link{"timed": timedFlaws(DefaultLink()), "all": everyFlaw()} {
		b.Run(name, func(b *testing.B) { benchmarkRead(b, l) })
	}
}
