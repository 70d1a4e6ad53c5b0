package estimator

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// boundsByDifferences inverts the Fisher matrix of central differences of the
// mean, over ε, η and each tap's real and imaginary part.
func (d dense) boundsByDifferences(p Params, noiseVar float64) Bounds {
	var jacobian columns
	differentiate := func(step float64, move func(by float64)) {
		move(step)
		column := slices.Concat(d.mean(p)...)
		move(-2 * step)
		cmplxs.Sub(column, slices.Concat(d.mean(p)...))
		move(step)
		cmplxs.ScaleReal(1/(2*step), column)
		jacobian = append(jacobian, column)
	}
	differentiate(1e-5, func(by float64) { p.Epsilon += by })
	differentiate(1e-7, func(by float64) { p.Eta += by })
	for _, taps := range slices.Concat(p.Channel...) {
		for l := range taps {
			differentiate(1, func(by float64) { taps[l] += complex(by, 0) })
			differentiate(1, func(by float64) { taps[l] += complex(0, by) })
		}
	}
	var fisher, wc, woc mat.Dense
	fisher.Mul(realForm(jacobian).T(), realForm(jacobian))
	fisher.Scale(2/noiseVar, &fisher)
	must(0, wc.Inverse(&fisher))
	must(0, woc.Inverse(fisher.Slice(0, 2, 0, 2)))
	return Bounds{wc.At(0, 0), wc.At(1, 1), woc.At(0, 0), woc.At(1, 1), wc.Trace() - wc.At(0, 0) - wc.At(1, 1)}
}

func TestBoundsMatchFiniteDifferences(t *testing.T) {
	rng := seeded()
	unequal := randomPilots(rng, 2, 70)
	cmplxs.ScaleReal(7, unequal[0])
	for _, pilots := range [][][]complex128{unequal, bandPilots(2, 64)} {
		for _, model := range []Model{Physical, Paper} {
			c := DefaultConfig(pilots)
			c.Model, c.Taps, c.TimingMax = model, 6, 4
			d := dense{c}
			p := Params{0.21, 3e-3, -7, d.rayleigh(rng, 2, 3)}
			b, want := must(must(New(c)).Bounds(p, 0.01)), d.boundsByDifferences(p, 0.01)
			for _, ratio := range []float64{
				b.EpsilonWC / want.EpsilonWC, b.EtaWC / want.EtaWC,
				b.EpsilonWOC / want.EpsilonWOC, b.EtaWOC / want.EtaWOC, b.ChannelTrace / want.ChannelTrace,
			} {
				if !(math.Abs(ratio-1) < 1e-6) {
					t.Fatalf("%s: %+v, want %+v", model, b, want)
				}
			}
		}
	}
}

func TestBoundsRefuseWhatHasNone(t *testing.T) {
	c := DefaultConfig(bandPilots(2, 128))
	d, e := dense{c}, must(New(c))
	all := func(h complex128) [][][]complex128 { return d.channel(1, func(_, _, _ int) complex128 { return h }) }
	for _, test := range []struct {
		Params
		noiseVar float64
		want     string
	}{
		{Params{Channel: all(0)}, 1, "all zeros"},
		{Params{}, 1, "empty"},
		{Params{Channel: all(complex(math.NaN(), 0))}, 1, "NaN"},
		{Params{Channel: all(1)}, -1, "noise variance"},
		{Params{Channel: all(1e-200)}, 1, "overflow"},
		{Params{Eta: math.Inf(1), Channel: all(1)}, 1, "outside the model"},
		{Params{Channel: [][][]complex128{{{1}}}}, 1, "1 transmit antennas"},
		{Params{Channel: [][][]complex128{{{1}, {1}}}}, 1, "1 taps"},
	} {
		_, err := e.Bounds(test.Params, test.noiseVar)
		checkRefusal(t, err, test.want)
	}

	// These pilots make an impulse at sample 0, which neither offset moves.
	c = DefaultConfig([][]complex128{slices.Repeat([]complex128{1}, 64)})
	c.Taps = 1
	_, err := must(New(c)).Bounds(Params{Channel: [][][]complex128{{{1}}}}, 1)
	checkRefusal(t, err, "singular")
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
