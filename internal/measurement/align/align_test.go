package align

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/waveform"
)

func training(t testing.TB, subcarriers, prefix, antennas int) [][]complex64 {
	w, err := waveform.New(subcarriers, prefix, antennas)
	if err != nil {
		t.Fatal(err)
	}
	return w.Period()
}

// noise returns a dwell of noise, with a receiver's DC and a tone.
func noise(random *rand.Rand, s *Signal, std float64) []complex64 {
	x := make([]complex64, MinFolds*s.FoldSamples())
	tone, turn := complex(0.1, 0), cmplx.Rect(1, 6*random.Float64())
	for n := range x {
		x[n], tone = complex64(complex(0.03+std*random.NormFloat64(), std*random.NormFloat64())+tone), tone*turn
	}
	return x
}

// add adds a loop, delayed by whole samples, with its carrier at freq.
func add(x, loop []complex64, delay int, gain complex128, freq float64) {
	turn := cmplx.Rect(1, 2*math.Pi*freq)
	for n := range x {
		x[n] += complex64(gain * complex128(loop[(n+len(loop)-delay)%len(loop)]))
		gain *= turn
	}
}

func TestSoundingsAreFoundWhereverTheirCarriersLie(t *testing.T) {
	const maxOffset = 0.05
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		shape := [][2]int{{128, 32}, {64, 16}, {100, 7}, {512, 64}}[seed%4]
		signals, loops := Soundings(training(t, shape[0], shape[1], 2))
		period := shape[0] + shape[1]
		x, freq := noise(random, signals[0], 0.01), maxOffset*(random.Float64()-0.5)
		delays := []int{random.IntN(period), random.IntN(period)}
		// One clock, or the second comb on or within a few bins of the first.
		apart := 0.0
		if seed >= 8 {
			apart = -1/float64(3*period) + float64(seed/4-2)*0.7/float64(searchFolds*signals[0].FoldSamples())
		}
		add(x, loops[0], delays[0], 0.5, freq)
		add(x, loops[1], delays[1], cmplx.Rect(0.2+0.5*random.Float64(), 1), freq+apart)
		found := Find(x, signals, maxOffset)
		if found[0] == nil || found[1] == nil || !found[0].Steady || !found[1].Steady {
			t.Fatalf("seed %d: %+v", seed, found)
		}
		if got := found[1].After(found[0]); math.Abs(math.Remainder(got-float64(delays[1]-delays[0]), float64(period))) > 0.2 {
			t.Errorf("seed %d: %.2f apart, for delays %d", seed, got, delays)
		}
		if got, std := found[1].CarrierAbove(found[0]); math.Abs(got-apart) > 6*std+1e-8 {
			t.Errorf("seed %d: carriers %g ± %g apart, want %g", seed, got, std, apart)
		}
	}
}

func TestWhatIsNotSentIsNotFound(t *testing.T) {
	period := training(t, 128, 32, 4)
	signals, loops := Soundings(period)
	for seed := range uint64(4) {
		x := noise(rand.New(rand.NewPCG(seed, 0)), signals[0], 0.001)
		add(x, loops[seed], 5, 1, 0.01)
		if g := Find(x, []*Signal{NewSignal(period)}, 0.1)[0]; g != nil {
			t.Errorf("sounding %d passes for training", seed)
		}
		add(x, period[0], 9, 1, 0.01)
		for u, g := range Find(x, signals, 0.1) {
			if (g != nil) != (u == int(seed)) {
				t.Errorf("sounding %d is sent, and %d is found: %v", seed, u, g != nil)
			}
		}
	}
}

func TestSoundingsAreNoLouderThanTraining(t *testing.T) {
	levels := func(x []complex64) (peak, power float64) {
		for _, v := range x {
			size := cmplx.Abs(complex128(v))
			peak, power = max(peak, size), power+size*size/float64(len(x))
		}
		return peak, power
	}
	period := training(t, 128, 32, 4)
	_, loops := Soundings(period)
	for u, loop := range loops {
		peak, power := levels(loop)
		if maxPeak, maxPower := levels(period[u]); peak > maxPeak*1.0001 || power > maxPower*1.0001 || power < maxPower/4 {
			t.Errorf("antenna %d: peak %g and power %g, against %g and %g", u, peak, power, maxPeak, maxPower)
		}
	}
}

func TestDelayLoopMovesEachTone(t *testing.T) {
	at := func(n float64) complex128 {
		return cmplx.Rect(0.3, 2*math.Pi*3*n/20) + cmplx.Rect(0.4, -2*math.Pi*7*n/20)
	}
	loop := make([]complex64, 20)
	for n := range loop {
		loop[n] = complex64(at(float64(n)))
	}
	for n, got := range DelayLoop(loop, -4.3) {
		if want := at(float64(n) + 4.3); cmplx.Abs(complex128(got)-want) > 1e-6 {
			t.Fatalf("sample %d is %v, want %v", n, got, want)
		}
	}
}

// One check of four channels, of which there are 100 a second.
func BenchmarkMonitor(b *testing.B) {
	period := training(b, 128, 32, 4)
	s := NewSignal(period)
	x := noise(rand.New(rand.NewPCG(1, 0)), s, 0.01)
	add(x, period[0], 5, 1, 0.01)
	g := Find(x, []*Signal{s}, 0.1)[0]
	m := NewMonitor([]*Sighting{g, g, g, g}, make([]float64, 4))
	for b.Loop() {
		if m.Check([][]complex64{x, x, x, x}) != InStep {
			b.Fatal("not in step")
		}
	}
}

// Four antennas that arrive nearly in phase correlate as well a quarter of a symbol away.
func TestTrainingIsNotTakenForItsOwnShift(t *testing.T) {
	period := training(t, 128, 32, 4)
	s := NewSignal(period)
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 1))
		x, delay := noise(random, s, 0.01), random.IntN(160)
		for _, loop := range period {
			add(x, loop, delay, cmplx.Rect(0.2+0.2*random.Float64(), 0.2*random.NormFloat64()), 0.013)
		}
		if g := Find(x, []*Signal{s}, 0.05)[0]; g == nil || math.Abs(math.Remainder(g.Delay-float64(delay), 160)) > 0.2 || g.Stray {
			t.Errorf("seed %d: want delay %d", seed, delay)
		}
	}
}
