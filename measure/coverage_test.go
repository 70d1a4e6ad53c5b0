package measure_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/measure"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/radio"
	"github.com/hiltest/hiltest/radio/mock"
)

// The coverage study measures random benches on the mock, whose link shares no
// code with the measurement, and sets each error beside its stated std.

// A trial is one random bench.
type trial struct {
	link    mock.Link
	options measure.Options
	// causes are the warnings that would name one of its flaws.
	causes []string
}

// drawTrial gives a link each flaw with the chance p.
func drawTrial(seed uint64, p float64) trial {
	rng := rand.New(rand.NewPCG(seed, 11))
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	logBetween := func(low, high float64) float64 { return math.Exp(between(math.Log(low), math.Log(high))) }
	signed := func(x float64) float64 { return math.Copysign(x, rng.Float64()-0.5) }
	rateHz, durationS := []float64{0.5e6, 1e6, 2e6}[rng.IntN(3)], logBetween(0.2, 1.5)
	t := trial{link: mock.DefaultLink(), options: measure.Options{
		CenterFreqHz: logBetween(300e6, 3e9), SampleRateHz: rateHz, DurationS: durationS, SingleBlocks: new(0),
		TxSettings: radio.Settings{Channels: 1 + rng.IntN(4)/3},
	}}
	l := &t.link
	l.Seed, l.TxPPM, l.RxPPM, l.SNRDB, l.DelaySamples = int64(seed), between(-40, 40), between(-40, 40), between(-5, 35), between(0, 160)
	moments := func(most int) []float64 {
		times := make([]float64, 1+rng.IntN(most))
		for i := range times {
			times[i] = durationS * (float64(i) + between(0.05, 0.9)) / float64(len(times))
		}
		return times
	}
	for _, flaw := range []struct {
		cause string
		add   func()
	}{
		{"", func() { l.TxDriftPPMPerS = signed(logBetween(1e-3, 0.1)) }},
		{"", func() { l.WarmUpPPM, l.WarmUpS = signed(logBetween(0.02, 0.5)), logBetween(0.5, 5) }},
		{"", func() { l.FlickerADev = logBetween(1e-10, 3e-9) }},
		{"", func() { l.RandomWalkADev = logBetween(1e-10, 3e-9) }},
		{"", func() { l.LinewidthHz = logBetween(0.01, 5) }},
		{"", func() { l.SynthesizerDBCPerHz, l.SynthesizerBandwidthHz = between(-100, -75), logBetween(3e3, 100e3) }},
		{"", func() { l.SpurHz, l.SpurDBC = []float64{50, 60, 100, 120}[rng.IntN(4)], between(-60, -35) }},
		{"", func() { l.TxLeakageDBC, l.TxImageDB = between(-45, -20), between(-45, -25) }},
		{"", func() { l.IQGainDB, l.IQPhaseDeg, l.DCI = between(-0.5, 0.5), between(-3, 3), between(-0.03, 0.03) }},
		{"", func() { l.Bits = 8 }},
		{"", func() {
			for _, at := range moments(2) {
				l.Hops = append(l.Hops, mock.Hop{TimeS: at, PPB: signed(between(10, 100))})
			}
		}},
		{"", func() { l.GainSteps = []mock.GainStep{{TimeS: moments(1)[0], DB: between(-12, 6)}} }},
		{"interference", func() { l.ToneAmplitude, l.ToneOffsetHz = logBetween(0.003, 0.03), between(-0.4, 0.4)*rateHz }},
		{"interference_bursts", func() { l.BurstsPerS, l.BurstS, l.BurstDB = between(5, 40), between(0.3e-3, 5e-3), between(-5, 15) }},
		{"tx_underrun", func() { l.Underruns = []mock.Underrun{{TimeS: moments(1)[0], DurationS: between(1e-3, 10e-3)}} }},
		{"samples_lost", func() {
			for _, at := range moments(4) {
				l.Losses = append(l.Losses, mock.Loss{Sample: int64(at * rateHz), Count: int64(logBetween(10, 0.01*rateHz))})
			}
			l.ReportLosses = rng.IntN(3) == 0
		}},
	} {
		if rng.Float64() < p {
			flaw.add()
			t.causes = append(t.causes, flaw.cause)
		}
	}
	return t
}

var quantities = [...]string{"carrier", "clock", "receiver", "drift"}

// run returns the summary, and each quantity's error over its std.
func (t trial) run(ctx context.Context) (s *summary.Summary, scores [len(quantities)]float64, err error) {
	r, err := mock.New("", t.link)
	if err != nil {
		return nil, scores, err
	}
	defer r.Close()
	if s, err = measure.Link(ctx, r, r, t.options); err != nil {
		return nil, scores, err
	}
	fromS, toS := t.trueTime(*s.MeasuredFromS), t.trueTime(*s.MeasuredToS)
	timeError := func(atS float64) float64 {
		steady, noise := r.TimeError(atS)
		return steady + noise
	}
	ppm := (timeError(toS) - timeError(fromS)) / (toS - fromS) * 1e6
	truths := [...]float64{ppm, ppm, -ppm / (1 + ppm*1e-6), t.trueDrift(fromS, toS)}
	for i, m := range []*summary.Measurement{s.CFOPPM, s.SFOPPM, s.ReceiverPPM, s.DriftPPMPerS} {
		scores[i] = (m.Value - truths[i]) / m.Std
	}
	return s, scores, nil
}

// trueTime adds to a time in the summary the losses that nobody counted.
func (t trial) trueTime(statedS float64) float64 {
	trueS := statedS
	for _, loss := range t.link.Losses {
		if !t.link.ReportLosses && float64(loss.Sample) <= statedS*t.options.SampleRateHz {
			trueS += float64(loss.Count) / t.options.SampleRateHz
		}
	}
	return trueS
}

// trueDrift is the slope of a line through the offset, of which noise and hops are no part.
func (t trial) trueDrift(fromS, toS float64) float64 {
	const n = 1000
	receiver := 1 + t.link.RxPPM*1e-6
	halfStepS := (toS - fromS) / n / 2
	times, offsets := floats.Span(make([]float64, n), fromS+halfStepS, toS-halfStepS), make([]float64, n)
	for i, atS := range times {
		// The drift is set by true time, and measured against the receiver's crystal and by its seconds.
		offsets[i] = t.link.TxDriftPPMPerS * atS / (receiver * receiver)
		if t.link.WarmUpPPM != 0 {
			offsets[i] += t.link.WarmUpPPM * math.Exp(-atS/t.link.WarmUpS)
		}
	}
	_, slope := stat.LinearRegression(times, offsets, nil, false)
	return slope
}

// A tally is how one quantity's errors lie against their std.
type tally struct{ beyond3, beyond6, squares float64 }

// study measures n benches. It fails for an error beyond 6 std that no warning
// explains, and for a gap or a warning whose cause is not there.
func study(tb testing.TB, firstSeed uint64, n int, p float64) (tallies [len(quantities)]tally) {
	for seed := firstSeed; seed < firstSeed+uint64(n); seed++ {
		t := drawTrial(seed, p)
		s, scores, err := t.run(tb.Context())
		if err != nil {
			tb.Errorf("seed %d: %v", seed, err)
			continue
		}
		explained := false
		for _, w := range s.Warnings {
			explained = explained || slices.Contains(t.causes, w.Code)
			if !slices.Contains(t.causes, w.Code) && !t.allows(w.Code) {
				tb.Errorf("seed %d: %s", seed, w.Message)
			}
		}
		for i, score := range scores {
			tallies[i].squares += score * score
			if !(math.Abs(score) <= 3) {
				tallies[i].beyond3++
				tb.Logf("seed %d: the %s is %.1f std off", seed, quantities[i], score)
			}
			if !(math.Abs(score) <= 6) {
				if tallies[i].beyond6++; !explained {
					tb.Errorf("seed %d: the %s is %.1f std off, and no warning says why", seed, quantities[i], score)
				}
			}
		}
	}
	return tallies
}

// allows reports whether a warning is true of the trial, though it names no drawn flaw.
func (t trial) allows(code string) bool {
	l := t.link
	switch code {
	case "weak_signal":
		return l.SNRDB < 15 // quantisation adds to the noise
	case "clipping":
		return l.BurstsPerS > 0
	case "samples_lost":
		return len(l.Underruns) > 0 && l.SNRDB < 0 // a brief silence is lost in the noise
	case "tx_underrun":
		return len(l.Losses) > 0 && len(l.GainSteps) > 0 // a drop in gain just after a loss passes for silence
	case "partial_signal":
		return len(l.Losses)+len(l.Underruns) > 0
	case "signal_lost", "phase_step":
		// One loss or underrun in 160 is whole periods, and leaves the timing as it was.
		return len(l.Losses)+len(l.Underruns) > 0
	}
	return false
}

// flawChance gives a bench five of the sixteen flaws, on average.
const flawChance = 1.0 / 3

func TestUncertaintiesCoverFlawedBenches(t *testing.T) {
	t.Parallel()
	for i, tally := range study(t, 3, 24, flawChance) {
		if tally.beyond3 > 1 {
			t.Errorf("%g of 24 results for the %s lie beyond 3 std", tally.beyond3, quantities[i])
		}
	}
}

func TestUncertaintiesAreNotVagueOnCleanLinks(t *testing.T) {
	t.Parallel()
	const n = 25
	for i, tally := range study(t, 1001, n, 0) {
		// The rms of 25 scores scatters by a seventh.
		if rms := math.Sqrt(tally.squares / n); rms < 0.35 || rms > 1.25 {
			t.Errorf("the %s's errors are %.2f of its std", quantities[i], rms)
		}
	}
}

// Each of these benches once led the tracker astray.
func TestAwkwardBenchesGetNoFalseWarning(t *testing.T) {
	t.Parallel()
	for name, bench := range map[string]struct {
		seed uint64
		p    float64
	}{
		"a noisy timing rate, and a long batch": {1017, 0},
		"a burst during acquisition":            {2, flawChance},
		"a hop during acquisition":              {10_024, flawChance},
		"a gain step under a burst":             {10_025, flawChance},
		"strong bursts on a clean link":         {10_074, flawChance},
	} {
		t.Run(name, func(t *testing.T) { study(t, bench.seed, 1, bench.p) })
	}
}

func TestStrongPhaseNoiseIsNoInterference(t *testing.T) {
	t.Parallel()
	noisy := drawTrial(1001, 0)
	noisy.link.LinewidthHz, noisy.link.SNRDB, noisy.options.DurationS = 100, 30, 0.2
	s, _, err := noisy.run(t.Context())
	if err != nil || len(s.Warnings) > 0 {
		t.Errorf("%v, %+v", err, s)
	}
}

// In these channels the sum of four antennas looks like itself a quarter and half a block on.
func TestFourAntennasKeepTheirNames(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{103, 493} {
		four := drawTrial(seed, 0)
		o := &four.options
		o.TxSettings.Channels, o.RxSettings.Channels, o.DurationS, o.SampleRateHz, four.link.SNRDB = 4, 1, 0.03, 1e6, 25
		s, _, err := four.run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if late := math.Remainder(s.Timing.ArrivalSample-four.link.DelaySamples, 160); math.Abs(late) > four.link.DelaySpreadSamples+1 {
			t.Errorf("seed %d: the signal is taken to arrive %.0f samples late", seed, late)
		}
	}
}

// BenchmarkCoverage is the whole study, a bench an iteration. docs/method.md has its table.
func BenchmarkCoverage(b *testing.B) {
	for name, p := range map[string]float64{"clean": 0, "flawed": flawChance} {
		b.Run(name, func(b *testing.B) {
			n := float64(b.N)
			for i, tally := range study(b, 10_001, b.N, p) {
				b.ReportMetric(100*(1-tally.beyond3/n), quantities[i]+"-%<3std")
				b.ReportMetric(tally.beyond6, quantities[i]+"->6std")
				b.ReportMetric(math.Sqrt(tally.squares/n), quantities[i]+"-rms/std")
			}
		})
	}
}
