package training

import (
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
	"github.com/hiltest/hiltest/waveform"
)

// bounds returns the textbook bounds for a tone and for a flat band of 0.75 of
// the rate, observed for n samples: the carrier's in Hz, the clock's in ppm.
func (a air) bounds(n int) (carrier, clock float64) {
	radians := math.Sqrt(6 / (math.Pow(10, a.snrDB/10) * float64(a.rx) * math.Pow(float64(n), 3)))
	return radians / (2 * math.Pi) * a.rate, radians / (2 * math.Pi * 0.75 / math.Sqrt(12)) * 1e6
}

func TestMeasuresThroughImpairments(t *testing.T) {
	for name, c := range map[string]struct {
		air
		slack float64 // on five bounds
		gaps  []reference.Gap
	}{
		"2x2":                {air: air{tx: 2, rx: 2, ppm: 17.3, snrDB: 20}},
		"4x1, N=64":          {air: air{n: 64, tx: 4, ppm: -60, snrDB: -5}},
		"N=2048":             {air: air{n: 2048, ppm: 95, snrDB: 0}, slack: 1.5},
		"prefix of N":        {air: air{prefix: 128, tx: 2, ppm: 50, snrDB: 10}},
		"odd period":         {air: air{n: 96, prefix: 21, ppm: -8, snrDB: 10}},
		"far off":            {air: air{freq: 6e9, rate: 2e6, ppm: -99, snrDB: -5}},
		"past half the rate": {air: air{freq: 5.8e9, rate: 1e6, ppm: 97, snrDB: 10}},
		"fast drift":         {air: air{freq: 5.8e9, rate: 2e6, ppm: 5, driftPPMPerS: 2, snrDB: 20}, slack: 3},
		"separate clocks":    {air: air{ppm: 3.3, extraPPM: -15, snrDB: 20}},
		"shared clock":       {air: air{dc: 0.3, image: 0.03, snrDB: 20}},
		"nearly shared":      {air: air{ppm: 0.003, dc: 0.3, image: 0.05i, snrDB: 30}},
		"DC on a line":       {air: air{ppm: 50_007.0 / 2430, dc: 0.5, snrDB: 20}, slack: 2},
		"tone":               {air: air{ppm: 11, tone: 1, toneHz: 987e3, snrDB: 20}, slack: 1.5},
		"tone on a line":     {air: air{ppm: 10, tone: 0.3, toneHz: 24_300 + 1e6 + 15, snrDB: 20}},
		"inverted":           {air: air{ppm: 23, inverted: true, image: 0.1, dc: 0.2i, snrDB: 20}},
		"coarse":             {air: air{ppm: 5, step: 0.25, clip: 1.5, snrDB: 20}, slack: 2},
		"drift":              {air: air{ppm: 5, driftPPMPerS: 0.5, rate: 2e6, snrDB: 10}},
		"short":              {air: air{ppm: 30, samples: 2000, snrDB: 20}, slack: 1.5},
		"late":               {air: air{ppm: -21, silent: [][2]int{{0, 200_000}}, snrDB: 0}, slack: 3},
		"stops":              {air: air{ppm: -21, silent: [][2]int{{200_000, 1 << 30}}, snrDB: 20}, slack: 3},
		"brief":              {air: air{ppm: -21, rate: 20e6, silent: [][2]int{{0, 100_000}, {160_000, 1 << 30}}, snrDB: 20}, slack: 18},
		"bursts":             {air: air{ppm: 40, bursts: [][2]int{{90_000, 93_000}, {250_000, 262_000}}, snrDB: 20}},
		"one sample lost":    {air{ppm: 12, drops: [][2]int{{204_000, 1}}, snrDB: 0}, 2.5, []reference.Gap{{Sample: 204_000, Cause: summary.GapSamplesLost}}},
		"periods lost":       {air{ppm: 12, drops: [][2]int{{150_000, 16_000}}, snrDB: 20}, 2.5, []reference.Gap{{Sample: 150_000, Cause: summary.GapSamplesLost}}},
		"loss reported":      {air{ppm: 12, drops: [][2]int{{150_000, 777}}, reported: true, snrDB: 20}, 2.5, []reference.Gap{{Sample: 150_000, Lost: 777, Cause: summary.GapSamplesLost}}},
		"pause":              {air{ppm: 12, silent: [][2]int{{150_000, 250_000}}, snrDB: 20}, 4, []reference.Gap{{Sample: 150_000, Cause: summary.GapSignalLost}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := c.withDefaults()
			a.echoes = 3
			r, e, err := a.measure(rand.New(rand.NewPCG(1, 2)))
			if err != nil {
				t.Fatal(err)
			}
			carrier, clock := a.errors(e)
			carrierBound, clockBound := a.bounds(a.samples)
			if limit := 5 * max(c.slack, 1); math.Abs(carrier) > limit*carrierBound || math.Abs(clock) > limit*clockBound {
				t.Errorf("errors are %.1f and %.1f bounds", carrier/carrierBound, clock/clockBound)
			}
			if math.Abs(carrier) > 4*e.CFOHz.Std || math.Abs(clock) > 4*e.SFOPPM.Std {
				t.Errorf("errors are %.1f and %.1f stated deviations", carrier/e.CFOHz.Std, clock/e.SFOPPM.Std)
			}
			if a.step == 0 && math.Abs(e.SNRdB-a.snrDB) > 1 {
				t.Errorf("SNR %.1f dB, want %g", e.SNRdB, a.snrDB)
			}
			if r.Inverted != a.inverted || r.Ambiguous || (r.Link.ToneHz != nil) != (a.tone > 0) || a.tone > 0 && math.Abs(*r.Link.ToneHz-a.toneHz) > 50e3 {
				t.Errorf("inverted %v, ambiguous %v, tone %v", r.Inverted, r.Ambiguous, r.Link.ToneHz)
			}
			if image, got := cmplx.Abs(a.image), math.Sqrt(r.Link.Flaws.Image[0].Power); math.Abs(got-image) > 0.2*image && image > 0 {
				t.Errorf("image %.3f, want %.3f", got, image)
			}
			if len(r.Gaps) != len(c.gaps) {
				t.Fatalf("gaps %+v, want %+v", r.Gaps, c.gaps)
			}
			for i, gap := range r.Gaps {
				if gap.Cause != c.gaps[i].Cause || gap.Lost != c.gaps[i].Lost || math.Abs(float64(gap.Sample-c.gaps[i].Sample)) > 9000 {
					t.Errorf("gap %+v, want %+v", gap, c.gaps[i])
				}
			}
		})
	}
}

func TestReachesTheBoundAndStatesIt(t *testing.T) {
	t.Parallel()
	const trials = 100
	rng := rand.New(rand.NewPCG(3, 4))
	var carrierLoss, clockLoss float64
	for range trials {
		a := air{ppm: 200*rng.Float64() - 100, snrDB: 25*rng.Float64() - 5, arrival: 5 + 150*rng.Float64(), samples: 60_000}.withDefaults()
		r, e, err := a.measure(rng)
		if err != nil {
			t.Fatal(err)
		}
		carrier, clock := a.errors(e)
		carrierBound, clockBound := a.bounds(a.samples)
		carrierLoss += math.Pow(carrier/carrierBound, 2) / trials
		clockLoss += math.Pow(clock/clockBound, 2) / trials
		if x, y := *e.CFOHz.CRLBStd/carrierBound, *e.SFOPPM.CRLBStd/clockBound; min(x, y) < 0.85 || max(x, y) > 1.25 {
			t.Errorf("stated bounds are %.2f and %.2f of the textbook's", x, y)
		}
		if math.Abs(r.Link.ArrivalSample-a.arrival) > 0.02+0.05*math.Pow(10, -a.snrDB/20) {
			t.Errorf("arrival at %.3f, want %.3f", r.Link.ArrivalSample, a.arrival)
		}
	}
	t.Logf("carrier %+.2f dB, clock %+.2f dB from the bound", 10*math.Log10(carrierLoss), 10*math.Log10(clockLoss))
	if max(carrierLoss, clockLoss) > 1.6 {
		t.Errorf("mean square errors are %.2f and %.2f bounds", carrierLoss, clockLoss)
	}
}

func TestUncertaintyCoversPhaseNoise(t *testing.T) {
	t.Parallel()
	const trials = 40
	rng := rand.New(rand.NewPCG(5, 6))
	var score, overBound float64
	for range trials {
		a := air{ppm: 7, snrDB: 20, linewidthHz: 5, samples: 150_000}.withDefaults()
		r, e, err := a.measure(rng)
		if err != nil || len(r.Gaps) > 0 {
			t.Fatal(err, r.Gaps)
		}
		carrier, _ := a.errors(e)
		score += math.Pow(carrier/e.CFOHz.Std, 2) / trials
		overBound += e.CFOHz.Std / *e.CFOHz.CRLBStd / trials
	}
	if rms := math.Sqrt(score); rms < 0.6 || rms > 1.5 || overBound < 100 {
		t.Errorf("errors are %.2f times the std, which is %.0f times the bound", rms, overBound)
	}
}

func TestLateSignalArrivesAtItsFirstWholePeriod(t *testing.T) {
	a := air{ppm: 20, snrDB: 15, silent: [][2]int{{0, 77_830}}}.withDefaults()
	r, _, err := a.measure(rand.New(rand.NewPCG(7, 8)))
	if want := a.arrival + 487*160/(1+20e-6); err != nil || math.Abs(r.Link.ArrivalSample-want) > 0.05 {
		t.Errorf("arrival at %.2f, %v; want %.2f", r.Link.ArrivalSample, err, want)
	}
}

func TestNeverANumberFromAnythingElse(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(9, 10))
	pilots := [][]complex128{make([]complex128, 128)}
	for k := range pilots[0] {
		pilots[0][k] = cmplx.Rect(1, math.Pi/2*float64(rng.IntN(4)))
	}
	stranger, _ := waveform.FromPilots(pilots, 32)
	absent := [][2]int{{0, 1 << 30}}
	for name, c := range map[string]struct {
		air
		sent *waveform.Waveform
		says string
	}{
		"noise":           {air: air{silent: absent}, says: "transmitter is on"},
		"tone and DC":     {air: air{silent: absent, tone: 3, toneHz: 1e6, dc: 2, snrDB: 30}, says: "no training signal"},
		"zeros":           {air: air{silent: absent, snrDB: 1e4}, says: "transmitter is on"},
		"other pilots":    {air{snrDB: 20}, stranger, "does not match the pilots"},
		"beyond range":    {air: air{ppm: 400, snrDB: 20}, says: "Options.MaxOffsetPPM"},
		"a single period": {air: air{samples: 160, snrDB: 20}, says: "record for longer"},
	} {
		a := c.withDefaults()
		if c.sent == nil {
			c.sent = a.waveform()
		}
		_, e, err := a.track(a.waveform(), a.receive(c.sent, rand.New(rand.NewPCG(9, 11))))
		if !errors.Is(err, fault.ErrNoSignal) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, %+v; want an error that says %q", name, err, e.CFOHz, c.says)
		}
	}
}

// Any link, however odd, gives a result within its uncertainty or none.
func TestRandomLinksAreRightOrRefused(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(11, 12))
	measured := 0
	const trials = 50
	for trial := range trials {
		n := 1 + rng.IntN(80_000)
		a := air{
			n: 64 << rng.IntN(3), tx: 1 + rng.IntN(4), rx: 1 + rng.IntN(2), samples: n, echoes: rng.IntN(4),
			ppm: 200*rng.Float64() - 100, snrDB: 50*rng.Float64() - 12, arrival: 1 + 80*rng.Float64(),
			dc: gauss(rng) / 3, image: gauss(rng) / 30, inverted: rng.IntN(4) == 0,
			silent: [][2]int{{rng.IntN(2 * n), rng.IntN(n)}}, drops: [][2]int{{rng.IntN(2 * n), rng.IntN(5000)}}, reported: rng.IntN(2) == 0,
		}.withDefaults()
		_, e, err := a.measure(rng)
		if errors.Is(err, fault.ErrNoSignal) {
			continue
		}
		measured++
		if carrier, clock := a.errors(e); !(math.Abs(carrier) < 5*e.CFOHz.Std && math.Abs(clock) < 5*e.SFOPPM.Std) {
			t.Errorf("trial %d: errors %g ± %g Hz, %g ± %g ppm (%v) for %+v", trial, carrier, e.CFOHz.Std, clock, e.SFOPPM.Std, err, a)
		}
	}
	if measured < trials*3/4 {
		t.Errorf("only %d of %d links were measured", measured, trials)
	}
}

func TestDeadAndForeignChannelsAreLeftOut(t *testing.T) {
	t.Parallel()
	a := air{ppm: 31, snrDB: 20, echoes: 2}.withDefaults()
	for name, other := range map[string]air{
		"constant":      {dc: 0.03 + 0.03i, snrDB: 1e4, silent: [][2]int{{0, 1 << 30}}},
		"noise":         {silent: [][2]int{{0, 1 << 30}}},
		"another clock": {ppm: 31.1, snrDB: 10},
		"a close clock": {ppm: 31.003, snrDB: 10},
	} {
		w, rng := a.waveform(), rand.New(rand.NewPCG(19, 20))
		r, e, err := a.track(w, append(other.withDefaults().receive(w, rng), a.receive(w, rng)...))
		if err != nil || len(r.Link.Unused) != 1 || len(r.Gaps) > 0 || len(r.Link.Blocks[15].Samples) != 1 {
			t.Fatalf("%s: %v; unused %v, gaps %v", name, err, r.Link.Unused, r.Gaps)
		}
		// Of two good signals, either may be the one that stays.
		kept := []air{a, other.withDefaults()}[r.Link.Unused[0]]
		if carrier, clock := kept.errors(e); math.Abs(carrier) > 4*math.Hypot(e.CFOHz.Std, r.ExtraCFOStdHz) || math.Abs(clock) > min(4*e.SFOPPM.Std, 0.02) {
			t.Errorf("%s: errors %g ± %g Hz and %g ± %g ppm", name, carrier, e.CFOHz.Std, clock, e.SFOPPM.Std)
		}
	}
}

func TestResultDoesNotDependOnTheCores(t *testing.T) {
	a := air{tx: 2, rx: 2, ppm: 33, snrDB: 5, echoes: 2, drops: [][2]int{{100_000, 55}}}.withDefaults()
	samples := a.receive(a.waveform(), rand.New(rand.NewPCG(13, 14)))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	r1, e1, err := a.track(a.waveform(), samples)
	runtime.GOMAXPROCS(7)
	r7, e7, _ := a.track(a.waveform(), samples)
	if err != nil || !reflect.DeepEqual(r1, r7) || !reflect.DeepEqual(e1, e7) {
		t.Errorf("one core gives %+v (%v), seven %+v", e1.CFOHz, err, e7.CFOHz)
	}
}

func TestBlocksAreEvenlySpreadAndHoldTheSymbol(t *testing.T) {
	a := air{snrDB: 60, arrival: 40, dc: 0.3, image: 0.05}.withDefaults()
	r, _, err := a.measure(rand.New(rand.NewPCG(15, 16)))
	if err != nil || len(r.Link.Blocks) != 16 {
		t.Fatal(len(r.Link.Blocks), err)
	}
	symbol := a.waveform().Period()[0][a.prefix:]
	for i, b := range r.Link.Blocks {
		if even := float64(i) * float64(a.samples) / 16; math.Abs(float64(b.Sample)-even) > float64(a.samples)/16 {
			t.Errorf("block %d is at sample %d", i, b.Sample)
		}
		var cross complex128
		var sent, got float64
		for n, y := range b.Samples[0] {
			x := complex128(symbol[(n+a.n-r.Link.BlockDelay)%a.n])
			cross, sent, got = cross+y*cmplx.Conj(x), sent+scalar.Power(x), got+scalar.Power(y)
		}
		if misfit := 1 - scalar.Power(cross)/sent/got; misfit > 1e-4 {
			t.Fatalf("block %d differs from the delayed symbol by %.1f dB", i, 10*math.Log10(misfit))
		}
	}
}

// A looper repeats samples, and counts the pieces that have not been released.
type looper struct {
	samples          stream.Floats
	left, held, most int
}

func (l *looper) Next() (stream.Piece, error) {
	if l.left == 0 {
		return stream.Piece{}, io.EOF
	}
	l.left, l.held = l.left-1, l.held+1
	l.most = max(l.most, l.held)
	return stream.Piece{Samples: l.samples, Release: func() { l.held-- }}, nil
}

func TestHoldsABoundedPartOfTheStream(t *testing.T) {
	for _, silent := range [][][2]int{nil, {{0, 1 << 30}}} {
		a := air{samples: 160_000, snrDB: 10, silent: silent}.withDefaults()
		source := &looper{samples: a.receive(a.waveform(), rand.New(rand.NewPCG(17, 18))), left: 200}
		r, _ := reference.Drive(Signal{}, stream.NewWindow(source, 1), reference.Config{Waveform: a.waveform(), RateHz: a.rate, CarrierHz: 1e9, MaxOffsetPPM: 100}, func(offset.Observation) {})
		if source.left > 0 || source.most*a.samples > 2*maxBatchSamples || silent == nil && r.Blocks < 199_900 {
			t.Errorf("%d pieces unread, %d held at once, %d periods", source.left, source.most, r.Blocks)
		}
	}
}
