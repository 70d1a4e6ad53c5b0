package offset

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/measure/summary"
)

// An oscillator is a made-up pair of radios, observed every millisecond.
type oscillator struct {
	steps             int
	hz, hzPerS        float64 // at the middle
	noise, walk, told float64 // white error, walk per step, and the white error stated; cycles
	breakEvery        int
	carrierOnly       bool
}

const (
	stepS   = 1e-3
	carrier = 1e9
)

func (o oscillator) record(rng *rand.Rand, options Options) (*Recorder, Estimate, error) {
	r := NewRecorder(options)
	var origin, walked float64
	for i := range o.steps {
		t := (float64(i) - float64(o.steps-1)/2) * stepS
		broken := o.breakEvery > 0 && i > 0 && i%o.breakEvery == 0
		if broken {
			origin = 100 * rng.Float64()
		}
		walked += o.walk * rng.NormFloat64()
		phase := origin + o.hz*t + o.hzPerS*t*t/2
		r.Add(Observation{
			TimeS: (float64(i) + 0.5) * stepS, StepS: stepS, Break: broken, CarrierOnly: o.carrierOnly,
			Phase: phase + walked + o.noise*rng.NormFloat64(), PhaseVar: o.told * o.told,
			TimeErrorS: phase/carrier + 1e-10*rng.NormFloat64(), TimeErrorVar: 1e-20,
			SignalPower: 1, NoisePower: 0.01,
		})
	}
	e, err := r.Finish(float64(o.steps)*stepS, 0)
	return r, e, err
}

func TestStatedUncertaintyMatchesTheErrors(t *testing.T) {
	for name, o := range map[string]oscillator{
		"white":            {steps: 400, noise: 1e-3, told: 1e-3},
		"understated":      {steps: 400, noise: 5e-3, told: 1e-3},
		"faint walk":       {steps: 400, noise: 1e-3, told: 1e-3, walk: 3e-5},
		"strong walk":      {steps: 400, noise: 1e-4, told: 1e-4, walk: 2e-2},
		"walk and thinned": {steps: 3000, noise: 1e-4, told: 1e-4, walk: 2e-2},
		"gaps":             {steps: 400, noise: 1e-3, told: 1e-3, walk: 1e-3, breakEvery: 90},
	} {
		o.hz, o.hzPerS = 31234.5, 40
		rng := rand.New(rand.NewPCG(1, 2))
		const trials = 60
		var carrierScore, clockScore, driftScore float64
		for range trials {
			_, e, err := o.record(rng, Options{})
			if err != nil {
				t.Fatal(err)
			}
			score := func(m summary.Measurement, truth float64) float64 {
				return math.Pow((m.Value-truth)/m.Std, 2) / trials
			}
			carrierScore += score(e.CFOHz, o.hz)
			clockScore += score(*e.SFOPPM, o.hz/carrier*1e6)
			driftScore += score(*e.CarrierDriftHzPerS, o.hzPerS)
		}
		for quantity, score := range map[string]float64{"carrier": carrierScore, "clock": clockScore, "drift": driftScore} {
			least := 0.4
			if quantity == "drift" && o.walk > 0 {
				least = 0.2 // white FM can hide a random walk of frequency, which would fake a drift
			}
			// The faint walk is as strong as one can be and still go unseen: the worst case.
			if rms := math.Sqrt(score); rms < least || rms > 1.5 && name != "faint walk" || rms > 2.2 {
				t.Errorf("%s: %s errors are %.2f times the stated std", name, quantity, rms)
			}
		}
	}
}

func TestBoundIsThatOfALineThroughWhiteNoise(t *testing.T) {
	o := oscillator{steps: 50_000, hz: 100, noise: 1e-3, told: 1e-3}
	_, e, _ := o.record(rand.New(rand.NewPCG(3, 4)), Options{})
	n := float64(o.steps)
	want := o.noise / stepS * math.Sqrt(12/(n*(n*n-1)))
	if got := *e.CFOHz.CRLBStd; math.Abs(got/want-1) > 1e-3 {
		t.Errorf("bound %g Hz, want %g", got, want)
	}
	if math.Abs(e.SNRdB-20) > 1e-9 {
		t.Errorf("SNR %g dB, want 20", e.SNRdB)
	}
}

// The filter on merged points must equal dense generalised least squares on the
// same means, with the covariance worked out from the single observations.
func TestFilterEqualsDenseLeastSquares(t *testing.T) {
	const n, group, walk, white = 64, 4, 0.7, 0.3
	rng := rand.New(rand.NewPCG(5, 6))
	c := phaseRecord{capacity: n}
	mean := mat.NewDense(n/group, n, nil)
	cov, design, y := mat.NewDense(n, n, nil), mat.NewDense(n, 3, nil), mat.NewVecDense(n, nil)
	for i := range n {
		at := float64(i) - (n-1)/2.0
		y.SetVec(i, rng.NormFloat64())
		design.SetRow(i, []float64{1, at, at * at / 2})
		mean.Set(i/group, i, 1.0/group)
		for j := range n {
			cov.Set(i, j, walk*float64(min(i, j)))
		}
		cov.Set(i, i, cov.At(i, i)+white)
		c.add(datum{timeS: float64(i), value: y.AtVec(i), variance: white})
	}
	c.runs[0].thin()
	c.runs[0].thin()
	got := (&model{record: &c, middle: (n - 1) / 2.0, differences: n/group - 1, withDrift: true}).solve(walk)

	var x, weight, normal, want mat.Dense
	x.Mul(mean, design)
	weight.Product(mean, cov, mean.T())
	if err := weight.Inverse(&weight); err != nil {
		t.Fatal(err)
	}
	normal.Product(x.T(), &weight, &x)
	if err := normal.Inverse(&normal); err != nil {
		t.Fatal(err)
	}
	want.Product(&normal, x.T(), &weight, mean, y)
	for _, pair := range [][2]float64{
		{got.slope, want.At(1, 0)}, {got.drift, want.At(2, 0)}, {got.slopeVar, normal.At(1, 1)}, {got.driftVar, normal.At(2, 2)},
	} {
		if math.Abs(pair[0]/pair[1]-1) > 1e-7 {
			t.Errorf("filter gives %g, dense %g", pair[0], pair[1])
		}
	}
}

func TestLongRunStaysSmallAndFollowsDrift(t *testing.T) {
	o := oscillator{steps: 300_000, hz: 5000, hzPerS: 2, noise: 1e-3, told: 1e-3, breakEvery: 100_000}
	var emitted, afterGap int
	r, e, err := o.record(rand.New(rand.NewPCG(7, 8)), Options{IntervalS: 0.05, AllanCarrierHz: carrier, OnReading: func(r summary.Reading) {
		emitted++
		if r.AfterGap {
			afterGap++
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if emitted != 6000 || afterGap != 2 || len(e.Series) > keptReadings || r.whole.carrier.size > 2*capturePoints {
		t.Errorf("%d readings, %d after gaps, %d kept, %d points", emitted, afterGap, len(e.Series), r.whole.carrier.size)
	}
	for _, reading := range e.Series {
		if want := o.hz + o.hzPerS*(reading.TimeS-150); math.Abs(reading.CFOHz-want) > 6*reading.CFOStdHz {
			t.Fatalf("at %g s: %g ± %g Hz, want %g", reading.TimeS, reading.CFOHz, reading.CFOStdHz, want)
		}
	}
	last := e.Allan[len(e.Allan)-1]
	if want := o.hzPerS / carrier * last.TauS / math.Sqrt2; math.Abs(last.ADev/want-1) > 1e-3 {
		t.Errorf("Allan deviation %g at %g s, want %g from the drift", last.ADev, last.TauS, want)
	}
}

func TestSummedFrequenciesGiveTheirMean(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	r := NewRecorder(Options{})
	const n, stdHz = 201, 30.0
	var phase float64
	for i := range n {
		if i > 0 {
			phase += (500 + stdHz*rng.NormFloat64()) * stepS
		}
		r.Add(Observation{TimeS: float64(i) * stepS, StepS: stepS, Phase: phase, PhaseStepVar: math.Pow(stdHz*stepS, 2), TimeErrorVar: 1})
	}
	e, _ := r.Finish((n-1)*stepS, 0)
	mean, std := phase/((n-1)*stepS), stdHz/math.Sqrt(n-1)
	if math.Abs(e.CFOHz.Value-mean) > 1e-6 || math.Abs(e.CFOHz.Std/std-1) > 0.2 {
		t.Errorf("%g ± %g Hz, want %g ± %g", e.CFOHz.Value, e.CFOHz.Std, mean, std)
	}
}

func TestDriftHoldsAcrossALossOfUnknownLength(t *testing.T) {
	const hzPerS, lostS = 100, 0.7
	rng := rand.New(rand.NewPCG(11, 12))
	r := NewRecorder(Options{})
	for i := range 2000 {
		seen := (float64(i) + 0.5) * stepS
		at := seen
		if i >= 500 {
			at += lostS
		}
		r.Add(Observation{TimeS: seen, StepS: stepS, Break: i == 500, Phase: hzPerS*at*at/2 + 1e-3*rng.NormFloat64(), PhaseVar: 1e-6, TimeErrorVar: 1})
	}
	e, _ := r.Finish(2, 1)
	if drift := e.CarrierDriftHzPerS; math.Abs(drift.Value-hzPerS) > min(3*drift.Std, 0.1) || math.Abs(e.CFOHz.Value-hzPerS*(2+lostS)/2) > 3*e.CFOHz.Std {
		t.Errorf("%g ± %g Hz, drifting %g ± %g Hz/s", e.CFOHz.Value, e.CFOHz.Std, drift.Value, drift.Std)
	}
}

func TestRippleWithEachSampleOfTimeErrorIsTakenOut(t *testing.T) {
	const sampleS, noise, n = 1e-7, 6e-4, 250
	for _, gained := range []float64{1.3, 2.5, 7.4} {
		rng := rand.New(rand.NewPCG(13, 14))
		r := NewRecorder(Options{})
		for i := range n {
			timeError := gained * float64(i) / n
			timeError += 0.003*math.Sin(2*math.Pi*timeError+1) + noise*rng.NormFloat64()
			r.Add(Observation{TimeS: float64(i) * stepS, StepS: stepS, SampleS: sampleS, PhaseVar: 1, TimeErrorS: timeError * sampleS, TimeErrorVar: math.Pow(noise*sampleS, 2)})
		}
		e, _ := r.Finish((n-1)*stepS, 0)
		if miss := math.Abs(e.SFOPPM.Value - gained*sampleS/(n*stepS)*1e6); miss > 3*e.SFOPPM.Std || e.SFOPPM.Std > 5**e.SFOPPM.CRLBStd {
			t.Errorf("%g samples of time error: off by %g ± %g ppm, with a bound of %g", gained, miss, e.SFOPPM.Std, *e.SFOPPM.CRLBStd)
		}
	}
}

func TestLoneObservationsAreNoSignal(t *testing.T) {
	o := oscillator{steps: 5, noise: 1, told: 1, breakEvery: 1}
	if _, _, err := o.record(rand.New(rand.NewPCG(1, 1)), Options{IntervalS: 1}); !errors.Is(err, fault.ErrNoSignal) {
		t.Errorf("got %v, want fault.ErrNoSignal", err)
	}
}

func TestCarrierOnlyGivesTheSameCarrierAndNoClock(t *testing.T) {
	// There are enough readings for some to be merged.
	o := oscillator{steps: 9 * keptReadings, hz: 5000, hzPerS: 2, noise: 1e-3, told: 1e-3, breakEvery: 7000}
	options := Options{IntervalS: 8 * stepS, AllanCarrierHz: carrier}
	_, want, err := o.record(rand.New(rand.NewPCG(1, 2)), options)
	if err != nil {
		t.Fatal(err)
	}
	want.SFOPPM, want.ClockDriftPPMPerS = nil, nil
	for i := range want.Series {
		r := &want.Series[i]
		if math.Abs(*r.SFOPPM-5) > 0.1+6**r.SFOStdPPM {
			t.Fatalf("with a clock, reading %d is %g ppm", i, *r.SFOPPM)
		}
		r.SFOPPM, r.SFOStdPPM = nil, nil
	}
	o.carrierOnly = true
	_, got, err := o.record(rand.New(rand.NewPCG(1, 2)), options)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v: carrier %+v, want %+v; clock %v", err, got.CFOHz, want.CFOHz, got.SFOPPM)
	}
}

func TestABreakWithoutAClockStillBreaksTheClock(t *testing.T) {
	r := NewRecorder(Options{})
	for i := range 100 {
		timeS, origin := float64(i)*stepS, float64(i/50)
		r.Add(Observation{
			TimeS: timeS, StepS: stepS, Break: i == 50, CarrierOnly: i%10 == 0,
			PhaseVar: 1, TimeErrorS: origin + 5e-6*timeS, TimeErrorVar: 1e-20,
		})
	}
	if e, err := r.Finish(100*stepS, 0); err != nil || math.Abs(e.SFOPPM.Value-5) > 1e-3 {
		t.Errorf("%+v, %v", e.SFOPPM, err)
	}
}

// BenchmarkReading times one reading of 100 observations.
func BenchmarkReading(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	r := NewRecorder(Options{IntervalS: 100 * stepS})
	for i := range 100 * b.N {
		r.Add(Observation{
			TimeS: (float64(i) + 0.5) * stepS, StepS: stepS,
			Phase: rng.NormFloat64(), PhaseVar: 1, TimeErrorS: rng.NormFloat64(), TimeErrorVar: 1,
		})
	}
}
