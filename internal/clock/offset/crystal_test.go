package offset

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/fault"
)

// A bench is a made-up link with a real crystal. Frequencies are in Hz at carrier.
type bench struct {
	steps                    int
	noise, clockNoise        float64 // white, as stated; cycles
	whiteFM, plateau, hum    float64 // cycles: for each step, and rms
	flickerHz, walkHz        float64 // Allan deviation, and the change over the capture
	hzPerS, warmHz, warmUp   float64 // warmUp is a time constant, in captures
	hops                     []FrequencyStep
	breaks                   int
	lostS                    float64 // uncounted, at most, at each break
	earlyBreaks, burstyNoise bool
}

// flickerNoise is shaped in the frequency domain, over a record four times as long.
func flickerNoise(rng *rand.Rand, n int, adev float64) []float64 {
	size := 4
	for size < 4*n {
		size *= 2
	}
	spectrum := make([]complex128, size/2+1)
	for k := 1; k < size/2; k++ {
		// S(f) = adev²/(2 ln 2 · f)
		a := adev / math.Sqrt(8*math.Ln2*float64(k))
		spectrum[k] = complex(a*rng.NormFloat64(), a*rng.NormFloat64())
	}
	return fourier.NewFFT(size).Sequence(nil, spectrum)[:n]
}

type truth struct{ hz, hzPerS float64 }

func (b bench) record(rng *rand.Rand, options Options) (r *Recorder, untimed int, want truth) {
	r = NewRecorder(options)
	lengthS := float64(b.steps) * stepS
	flicker := make([]float64, b.steps)
	if b.flickerHz > 0 {
		flicker = flickerNoise(rng, b.steps, b.flickerHz)
	}
	breaks := map[int]bool{}
	for range b.breaks {
		within := b.steps - 20
		if b.earlyBreaks {
			within /= 4
		}
		breaks[10+rng.IntN(within)] = true
	}
	smoothPhase := func(t float64) float64 {
		phase := 31234.5*t + b.hzPerS*t*t/2
		if tau := b.warmUp * lengthS; tau > 0 {
			phase -= b.warmHz * tau * math.Expm1(-t/tau)
		}
		return phase
	}
	hopPhase := func(t float64) (phase float64) {
		for _, h := range b.hops {
			phase += h.Hz * max(0, t-h.TimeS)
		}
		return phase
	}
	var wander, walkHz, synthesizer, lostS, origin, clockOrigin float64
	var blind int
	plateau, memory := b.plateau*rng.NormFloat64(), math.Exp(-1/(0.3+5*rng.Float64()))
	humHz, humPhase := []float64{50, 60, 100, 120}[rng.IntN(4)]+0.03*rng.NormFloat64(), 7*rng.Float64()
	for i := range b.steps {
		walkHz += b.walkHz * rng.NormFloat64() / math.Sqrt(float64(b.steps))
		wanderHz := flicker[i] + walkHz
		wander += wanderHz * stepS
		synthesizer += b.whiteFM * rng.NormFloat64()
		plateau = memory*plateau + b.plateau*math.Sqrt(1-memory*memory)*rng.NormFloat64()
		if breaks[i] {
			blind, origin, clockOrigin = 4, 100*rng.Float64(), 1e4*rng.Float64()
			if b.lostS > 0 {
				loss := b.lostS * rng.Float64()
				lostS, wander, untimed = lostS+loss, wander+wanderHz*loss, untimed+1
			}
		}
		if blind--; blind > 0 {
			continue
		}
		seen := (float64(i) + 0.5) * stepS
		t := seen + lostS
		phase := smoothPhase(t) + hopPhase(t) + wander - wanderHz*stepS/2
		hum := b.hum * math.Sqrt2 * math.Sin(2*math.Pi*humHz*t+humPhase)
		noise, clockNoise, disturbed := b.noise, b.clockNoise, b.burstyNoise && i/4%7 == 3
		if disturbed {
			noise, clockNoise = 30*noise, 30*clockNoise
		}
		r.Add(Observation{
			TimeS: seen, StepS: stepS, Break: blind == 0, Disturbed: disturbed,
			Phase: origin + phase + synthesizer + plateau + hum + noise*rng.NormFloat64(), PhaseVar: noise * noise,
			TimeErrorS: (clockOrigin + phase + clockNoise*rng.NormFloat64()) / carrier, TimeErrorVar: scalar.Square(clockNoise / carrier),
			SignalPower: 1, NoisePower: 0.01 * scalar.Square(noise/b.noise),
		})
	}
	lengthS += lostS
	var times, hz []float64
	for t := stepS / 2; t < lengthS; t += lengthS / float64(b.steps) {
		times, hz = append(times, t), append(hz, (smoothPhase(t+stepS/2)-smoothPhase(t-stepS/2))/stepS)
	}
	_, want.hzPerS = stat.LinearRegression(times, hz, nil, false)
	want.hz = (smoothPhase(lengthS) + hopPhase(lengthS) + wander) / lengthS
	return r, untimed, want
}

func (b bench) measure(t testing.TB, rng *rand.Rand, options Options) (Estimate, truth) {
	r, untimed, want := b.record(rng, options)
	e, err := r.Finish(float64(b.steps)*stepS, untimed)
	if err != nil {
		t.Fatalf("%+v: %v", b, err)
	}
	return e, want
}

var quantities = [...]string{"carrier", "clock", "drift", "clock drift"}

// scores returns the error of each of the quantities, over its std.
func scores(e Estimate, want truth) [len(quantities)]float64 {
	const ppmPerHz = 1e6 / carrier
	return [...]float64{
		(e.CFOHz.Value - want.hz) / e.CFOHz.Std,
		(e.SFOPPM.Value - want.hz*ppmPerHz) / e.SFOPPM.Std,
		(e.CarrierDriftHzPerS.Value - want.hzPerS) / e.CarrierDriftHzPerS.Std,
		(e.ClockDriftPPMPerS.Value - want.hzPerS*ppmPerHz) / e.ClockDriftPPMPerS.Std,
	}
}

// randomBench gives each flaw a chance of a third or so, at any size from unseen to overwhelming.
func randomBench(rng *rand.Rand) bench {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	maybe := func(chance, low, high float64) float64 {
		if rng.Float64() > chance {
			return 0
		}
		return between(low, high)
	}
	sign := func() float64 { return float64(2*rng.IntN(2) - 1) }
	b := bench{
		steps: int(between(100, 2000)), noise: between(1e-4, 1e-2),
		whiteFM: maybe(0.3, 1e-6, 1e-2), plateau: maybe(0.3, 1e-4, 1e-2), hum: maybe(0.2, 1e-4, 1e-2),
		flickerHz: maybe(0.5, 1e-3, 3), walkHz: maybe(0.3, 1e-2, 10),
		hzPerS: sign() * maybe(0.3, 0.1, 100), warmHz: sign() * maybe(0.3, 1, 1000), warmUp: between(0.05, 5),
		breaks: int(maybe(0.3, 1, 30)), lostS: maybe(0.7, 1e-5, 1e-2),
		earlyBreaks: rng.IntN(3) == 0, burstyNoise: rng.IntN(5) == 0,
	}
	b.breaks = min(b.breaks, b.steps/40)
	b.clockNoise = b.noise * between(100, 3000)
	for range int(maybe(0.3, 1, 4)) {
		b.hops = append(b.hops, FrequencyStep{TimeS: rng.Float64() * float64(b.steps) * stepS, Hz: sign() * between(10, 100)})
	}
	return b
}

// coverage returns, for each quantity, the sizes of the scores in ascending order.
func coverage(t testing.TB, trials int, draw func(*rand.Rand) bench) (sizes [len(quantities)][]float64, falseSteps int) {
	for seed := range uint64(trials) {
		rng := rand.New(rand.NewPCG(seed, 21))
		b := draw(rng)
		e, want := b.measure(t, rng, Options{})
		for q, score := range scores(e, want) {
			sizes[q] = append(sizes[q], math.Abs(score))
			if !(math.Abs(score) < 5) {
				t.Logf("seed %d: %s is %.1f std off: %+v", seed, quantities[q], score, b)
			}
		}
		falseSteps += max(0, len(e.FrequencySteps)-len(b.hops))
	}
	for q := range sizes {
		slices.Sort(sizes[q])
	}
	return sizes, falseSteps
}

func shareWithin(sizes []float64, limit float64) float64 {
	n, _ := slices.BinarySearch(sizes, limit)
	return float64(n) / float64(len(sizes))
}

func rms(x []float64) float64 { return math.Sqrt(stat.MomentAbout(2, x, 0, nil)) }

func TestStdCoversRandomMixesOfFlaws(t *testing.T) {
	sizes, falseSteps := coverage(t, 200, randomBench)
	for q, s := range sizes {
		if within, worst := shareWithin(s, 3), s[len(s)-1]; within < 0.98 || !(worst < 6) || math.IsNaN(s[0]) {
			t.Errorf("%s: %.1f %% within 3 std, and the worst at %.1f", quantities[q], 100*within, worst)
		}
	}
	if falseSteps > 0 {
		t.Errorf("%d false steps", falseSteps)
	}
}

// BenchmarkCoverage is the same study on b.N captures.
func BenchmarkCoverage(b *testing.B) {
	sizes, falseSteps := coverage(b, b.N, randomBench)
	for q, s := range sizes {
		b.Logf("%s: rms %.2f, %.2f %% within 3 std, worst %.1f", quantities[q], rms(s), 100*shareWithin(s, 3), s[len(s)-1])
	}
	b.ReportMetric(float64(falseSteps), "false-steps")
}

func TestCleanLinkIsAtTheBoundAndNotVague(t *testing.T) {
	const trials = 120
	var errors, stds [2][]float64
	for seed := range uint64(trials) {
		e, want := bench{steps: 300, noise: 1e-3, clockNoise: 1}.measure(t, rand.New(rand.NewPCG(seed, 22)), Options{})
		score := scores(e, want)
		for q, std := range []float64{e.CFOHz.Std / *e.CFOHz.CRLBStd, e.SFOPPM.Std / *e.SFOPPM.CRLBStd} {
			errors[q], stds[q] = append(errors[q], score[q]*std), append(stds[q], std)
		}
	}
	for q := range errors {
		t.Logf("%s: error %.2f and std %.2f times the bound", quantities[q], rms(errors[q]), rms(stds[q]))
		if rms(errors[q]) > 1.2 || rms(stds[q]) > 2*rms(errors[q]) {
			t.Fail()
		}
	}
}

func TestWanderIsNoDrift(t *testing.T) {
	for name, b := range map[string]bench{"flicker": {flickerHz: 1}, "random walk": {walkHz: 3}} {
		b.steps, b.noise, b.clockNoise = 500, 1e-4, 0.1
		sizes, falseSteps := coverage(t, 50, func(*rand.Rand) bench { return b })
		if drift := rms(sizes[2]); drift < 0.4 || drift > 1.3 || falseSteps > 0 {
			t.Errorf("%s: a drift of %.2f std, and %d steps", name, drift, falseSteps)
		}
	}
}

func TestShortWalkIsNotTakenForWhiteNoise(t *testing.T) {
	b := bench{steps: 25, noise: 1e-4, clockNoise: 0.1, whiteFM: 0.03}
	if sizes, _ := coverage(t, 150, func(*rand.Rand) bench { return b }); rms(sizes[0]) > 1.3 {
		t.Errorf("errors are %.2f std", rms(sizes[0]))
	}
}

func TestWarmUpIsSharpThroughDrops(t *testing.T) {
	for seed := range uint64(12) {
		b := bench{steps: 2000, noise: 1e-4, clockNoise: 0.3, warmHz: 500, warmUp: 0.35, breaks: int(seed % 4), lostS: 1e-4, earlyBreaks: seed%2 == 0}
		e, want := b.measure(t, rand.New(rand.NewPCG(seed, 23)), Options{})
		drift := e.CarrierDriftHzPerS
		if math.Abs(drift.Value/want.hzPerS-1) > 1e-3 || drift.Std > 0.02*math.Abs(want.hzPerS) || math.Abs(e.CFOHz.Value-want.hz) > 0.1 || e.FrequencySteps != nil {
			t.Errorf("seed %d: %+v Hz, %+v Hz/s, steps %v; want %+v", seed, e.CFOHz, drift, e.FrequencySteps, want)
		}
	}
}

func TestHopsAreListedAndKeptOutOfTheDrift(t *testing.T) {
	for seed := range uint64(16) {
		rng := rand.New(rand.NewPCG(seed, 24))
		b := bench{steps: 2000, noise: 1e-3, clockNoise: 1, flickerHz: 0.2, warmHz: 200 * float64(seed%2), warmUp: 0.5}
		if seed == 0 {
			b.steps = 100_000
		}
		lengthS := float64(b.steps) * stepS
		for i, hz := range []float64{30, -10, 100} {
			b.hops = append(b.hops, FrequencyStep{TimeS: (0.1 + 0.3*float64(i) + 0.2*rng.Float64()) * lengthS, Hz: hz})
		}
		e, want := b.measure(t, rng, Options{})
		match := func(got, want FrequencyStep) bool {
			return math.Abs(got.TimeS-want.TimeS) < 0.003*lengthS && math.Abs(got.Hz-want.Hz) < 1
		}
		if !slices.EqualFunc(e.FrequencySteps, b.hops, match) {
			t.Errorf("seed %d: steps %v, want %v", seed, e.FrequencySteps, b.hops)
		}
		if math.Abs(e.CarrierDriftHzPerS.Value-want.hzPerS)*lengthS > 5 || math.Abs(e.CFOHz.Value-want.hz) > 0.02 {
			t.Errorf("seed %d: %+v Hz and %+v Hz/s, want %+v", seed, e.CFOHz, e.CarrierDriftHzPerS, want)
		}
	}
}

func TestHopAtABreakIsListed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 25))
	r := NewRecorder(Options{})
	for i := range 1000 {
		timeS, phase := (float64(i)+0.5)*stepS, 1e-3*rng.NormFloat64()
		if i >= 400 {
			phase += 17 + 50*timeS
		}
		r.Add(Observation{TimeS: timeS, StepS: stepS, Break: i == 400, Phase: phase, PhaseVar: 1e-6, CarrierOnly: true})
	}
	e, err := r.Finish(1, 1)
	if err != nil || len(e.FrequencySteps) != 1 || math.Abs(e.FrequencySteps[0].Hz-50) > 0.1 ||
		math.Abs(e.CarrierDriftHzPerS.Value) > 0.1 || math.Abs(e.CFOHz.Value-30) > 3*e.CFOHz.Std {
		t.Errorf("%+v, %v", e, err)
	}
}

func TestBurstsStayOutOfSNRAndAllanDeviation(t *testing.T) {
	b := bench{steps: 5000, noise: 1e-3, clockNoise: 1, burstyNoise: true}
	e, _ := b.measure(t, rand.New(rand.NewPCG(1, 26)), Options{AllanCarrierHz: carrier})
	first := e.Allan[0]
	if want := math.Sqrt(3) * b.noise / carrier / first.TauS; math.Abs(first.ADev/want-1) > 0.1 || math.Abs(e.SNRdB-20) > 1e-6 {
		t.Errorf("SNR %g dB, want 20; Allan deviation %g, want %g", e.SNRdB, first.ADev, want)
	}
	in := newInterval(readingPoints)
	in.add(Observation{SignalPower: 1, NoisePower: 10, Disturbed: true})
	if snr := in.snrDB(); math.Abs(snr+10) > 1e-9 {
		t.Errorf("with nothing but interference, SNR %g dB, want -10", snr)
	}
}

func TestThousandsOfGapsTakeNoMemory(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	b := bench{steps: 250_000, noise: 1e-3, clockNoise: 1, hzPerS: 0.1, walkHz: 1, breaks: 10_000, hops: []FrequencyStep{{TimeS: 100, Hz: 40}}}
	before := heap()
	r, untimed, want := b.record(rand.New(rand.NewPCG(1, 27)), Options{IntervalS: 100, AllanCarrierHz: carrier})
	if grown := heap() - before; grown > 2<<20 {
		t.Errorf("the recorder holds %d bytes", grown)
	}
	e, err := r.Finish(float64(b.steps)*stepS, untimed)
	if err != nil || len(e.FrequencySteps) != 1 || e.CFOHz.Std > 0.01 {
		t.Fatalf("%+v Hz, steps %v, %v", e.CFOHz, e.FrequencySteps, err)
	}
	for q, score := range scores(e, want) {
		if !(math.Abs(score) < 3) {
			t.Errorf("%s is %.1f std off", quantities[q], score)
		}
	}
}

func TestScrapsGiveNumbersOrNoSignal(t *testing.T) {
	var measured int
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 29))
		r := NewRecorder(Options{IntervalS: 0.02, AllanCarrierHz: carrier})
		var timeS float64
		breakChance, noise := rng.Float64(), math.Pow(10, -9*rng.Float64())
		for range rng.IntN(150) {
			timeS += stepS * float64(1+rng.IntN(2)*rng.IntN(30))
			r.Add(Observation{
				TimeS: timeS, StepS: stepS, SampleS: 1e-6, Break: rng.Float64() < breakChance,
				CarrierOnly: rng.IntN(5) == 0, Disturbed: rng.IntN(5) == 0, SignalPower: 1, NoisePower: 1,
				Phase: 1e4*timeS + noise*rng.NormFloat64(), PhaseVar: noise * noise, TimeErrorS: 1e-5 * timeS, TimeErrorVar: 1e-20,
			})
		}
		e, err := r.Finish(timeS, rng.IntN(3))
		if errors.Is(err, fault.ErrNoSignal) {
			continue
		}
		measured++
		if err != nil || !(math.Abs(e.CFOHz.Value-1e4) < 6*e.CFOHz.Std) || e.SFOPPM != nil && !(math.Abs(e.SFOPPM.Value-10) < e.SFOPPM.Std) {
			t.Errorf("seed %d: %+v Hz, %+v ppm, %v", seed, e.CFOHz, e.SFOPPM, err)
		}
	}
	if measured < 150 {
		t.Errorf("only %d were measured", measured)
	}
}

func BenchmarkFinish(b *testing.B) {
	for name, link := range map[string]bench{"clean": {}, "crystal": {flickerHz: 1, warmHz: 100, warmUp: 0.5, hops: []FrequencyStep{{TimeS: 0.4, Hz: 30}}}} {
		link.steps, link.noise, link.clockNoise = capturePoints, 1e-3, 1
		r, _, _ := link.record(rand.New(rand.NewPCG(1, 28)), Options{})
		r.sampleS = 1e-6
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := r.Finish(capturePoints*stepS, 0); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
