package estimator

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
)

func TestRefinedRecoversACleanBlock(t *testing.T) {
	rng := seeded()
	for _, n := range []int{64, 100, 600} {
		for _, model := range []Model{Physical, Paper} {
			c := DefaultConfig(bandPilots(2, n))
			c.Model, c.Taps, c.TimingMin, c.TimingMax = model, 6, -4, 4
			d, e := dense{c}, must(New(c))
			truth := Params{0.0437, -3.21e-4, -2, d.rayleigh(rng, 2, 3)}
			r := d.mean(truth)
			for _, a := range []Algorithm{ML, MML} {
				got := must(e.Estimate(a, r))
				checkParams(t, a, got.Params, truth, 1e-8)
				if got.Flags != 0 || got.NoiseVar > 1e-20 {
					t.Errorf("%s, N = %d: flags %v and noise %g", a, n, got.Flags.Names(), got.NoiseVar)
				}
			}
		}
	}
}

func TestRefinedSMLStaysStageWise(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(randomPilots(rng, 2, 128))
	c.Model = Paper
	d := dense{c}
	r := d.mean(Params{0.021, 5e-4, 2, d.rayleigh(rng, 2, 3)})
	got := must(must(New(c)).Estimate(SML, r))
	score := func(epsilon, eta float64) float64 {
		return projected(span(d.matrix(eta, got.Theta, c.Taps)), r, epsilon, eta)
	}
	for _, side := range []float64{-1, 1} {
		if score(got.Epsilon+side*2e-4, 0) > score(got.Epsilon, 0) {
			t.Errorf("ε = %g is not the peak at η = 0", got.Epsilon)
		}
		if score(got.Epsilon, got.Eta+side*2e-6) > score(got.Epsilon, got.Eta) {
			t.Errorf("η = %g is not the peak at the first stage's ε", got.Eta)
		}
	}
}

// lossDB returns how far the mean squared errors of ε and η lie above their
// bounds, and the mean of NoiseVar over the truth.
func lossDB(c Config, a Algorithm, rx int, decay, snrDB float64, trials int) (epsilon, eta, noise float64) {
	rng, d, e := seeded(), dense{c}, must(New(c))
	truth := Params{Epsilon: 0.0237, Eta: 1.37e-4, Theta: 4}
	columnsOfA := rotate(d.matrix(truth.Eta, truth.Theta, c.Taps), truth.Epsilon, truth.Eta)
	for range trials {
		truth.Channel = d.rayleigh(rng, rx, decay)
		r, noiseVar := addNoise(rng, d.through(columnsOfA, truth.Channel), snrDB)
		got, bounds := must(e.Estimate(a, r)), must(e.Bounds(truth, noiseVar))
		epsilon += math.Pow(got.Epsilon-truth.Epsilon, 2) / bounds.EpsilonWC
		eta += math.Pow(got.Eta-truth.Eta, 2) / bounds.EtaWC
		noise += got.NoiseVar / noiseVar
	}
	count := float64(trials)
	return 10 * math.Log10(epsilon/count), 10 * math.Log10(eta/count), noise / count
}

func TestRefinedReachesTheBound(t *testing.T) {
	full, band := DefaultConfig(randomPilots(seeded(), 2, 128)), DefaultConfig(bandPilots(2, 128))
	paper := full
	paper.Model, paper.TimingMin = Paper, -21
	for i, test := range []struct {
		c            Config
		a            Algorithm
		decay, snrDB float64
	}{
		{full, ML, 3, 5},
		{full, MML, 0.7, 30},
		{band, ML, 0.7, 20},
		{paper, MML, 3, 10},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			// With this many trials a mean square is good to 0.16 dB.
			epsilon, eta, noise := lossDB(test.c, test.a, 2, test.decay, test.snrDB, 1500)
			if !(math.Abs(epsilon) < 0.6 && math.Abs(eta) < 0.6 && math.Abs(noise-1) < 0.02) {
				t.Errorf("ε is %.2f dB and η %.2f dB above the bound; the noise is %.3f of the truth", epsilon, eta, noise)
			}
		})
	}
}

func TestRefinedTimingIsWhereAShortChannelStarts(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(1, 128))
	d, e := dense{c}, must(New(c))
	mean := d.mean(Params{0.02, 0, 12, d.channel(1, func(_, _, l int) complex128 { return complex(float64(1-min(l, 1)), 0) })})
	misses := 0
	for range 200 {
		if r, _ := addNoise(rng, mean, 15); must(e.Estimate(ML, r)).Theta != 12 {
			misses++
		}
	}
	if misses > 6 {
		t.Errorf("θ missed a single path in %d of 200 blocks", misses)
	}
}

// Sixteen taps on 48 of 64 subcarriers are poorly determined. The bound must say so truly.
func TestIllConditionedChannelMeetsItsBound(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(1, 64))
	c.Taps, c.TimingMax = 16, 0
	d, e := dense{c}, must(New(c))
	truth := Params{0.02, 1e-4, 0, d.rayleigh(rng, 1, 3)}
	mean, ratio := d.mean(truth), 0.0
	const trials = 1000
	for range trials {
		r, noiseVar := addNoise(rng, mean, 20)
		miss := cmplxs.Distance(flatten(must(e.Estimate(ML, r)).Channel), flatten(truth.Channel), 2)
		ratio += miss * miss / must(e.Bounds(truth, noiseVar)).ChannelTrace / trials
	}
	if !(math.Abs(ratio-1) < 0.15) {
		t.Errorf("the channel's squared error is %.2f times its bound", ratio)
	}
}

func TestRefinementLeavesNoStepWorthTaking(t *testing.T) {
	rng := seeded()
	c := DefaultConfig(bandPilots(1, 64))
	d, e := dense{c}, must(New(c))
	var means [][][]complex128
	for range 20 {
		means = append(means, d.mean(Params{0.4 * (rng.Float64() - 0.5), 1e-3 * (rng.Float64() - 0.5), 5, d.rayleigh(rng, 1, 3)}))
	}
	for _, snrDB := range []float64{0, 10, 20, 35, 60} {
		var worst float64
		for _, mean := range means {
			r, _ := addNoise(rng, mean, snrDB)
			must(e.Estimate(ML, r))
			_, _, gain := e.fit.newtonStep(e.free())
			worst = max(worst, math.Sqrt(2*gain*64/e.fit.residualEnergy))
		}
		if worst > 0.03 {
			t.Errorf("at %g dB, refinement stopped %.3f standard errors short", snrDB, worst)
		}
	}
}
