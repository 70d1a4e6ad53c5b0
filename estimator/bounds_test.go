package estimator

import (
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
