package analysis

import (
	"flag"
	"maps"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/hiltest/hiltest/measure/summary"
)

var flawTrials = flag.Int("flaw-trials", 3, "links of each kind in TestFlawsLieWithinTheirUncertainty")

// lineHz is the spacing of the waveform's lines.
const lineHz = sentRateHz / 160

func worstDB(flaws []complex128) (dB float64) {
	dB = math.Inf(-1)
	for _, x := range flaws {
		dB = max(dB, decibels(cmplx.Abs(x)))
	}
	return dB
}

// flawed returns a link with an echo, and with flaws from lowDB to 20 dB above that.
func flawed(rng *rand.Rand, lowDB float64, gainsDB ...[]float64) cable {
	c := newCable(rng, gainsDB...)
	for _, flaws := range [][]complex128{c.txImage, c.leakage, c.rxImage, c.dc} {
		for i := range flaws {
			flaws[i] = at(lowDB+20*rng.Float64(), rng)
		}
	}
	for v, pairs := range c.paths {
		c.dc[v] *= signalLevel
		for u, paths := range pairs {
			pairs[u] = append(paths, path{paths[0].gain * at(-30+20*rng.Float64(), rng), 3 + 3*rng.Float64()})
		}
	}
	return c
}

func TestFlawsLieWithinTheirUncertainty(t *testing.T) {
	t.Parallel()
	one, two := [][]float64{{0}}, [][]float64{{0, -12}, {-9, 0}}
	for name, kind := range map[string]struct {
		gainsDB [][]float64
		lowDB   float64
		change  func(*cable)
		// faint flaws may be given as bounds.
		faint bool
	}{
		"plain":             {one, -40, func(*cable) {}, false},
		"clean":             {one, -40, func(c *cable) { c.snrDB = 60 }, false},
		"noisy":             {one, -45, func(c *cable) { c.snrDB = 3 }, true},
		"near the limit":    {one, -80, func(*cable) {}, true},
		"flawless":          {one, -300, func(c *cable) { c.paths[0][0] = c.paths[0][0][:1] }, true},
		"2 by 2":            {two, -40, func(*cable) {}, false},
		"inverted":          {one, -40, func(c *cable) { c.inverted, c.ppm = true, -3*c.ppm }, false},
		"small offset":      {one, -40, func(c *cable) { c.ppm = 0.05 + c.ppm/200 }, false},
		"a turn or two":     {one, -40, func(c *cable) { c.ppm = 0.011 + (c.ppm-5)/600 }, false},
		"nearly on a line":  {one, -40, func(c *cable) { c.shiftHz, c.rateHz, c.ppm = 32*lineHz, 3e6, (c.ppm-5)/500 }, false},
		"DC on a line":      {one, -40, func(c *cable) { c.ppm = 3 * lineHz / sentHz * 1e6 }, false},
		"image on a line":   {one, -40, func(c *cable) { c.ppm = -1.5 * lineHz / sentHz * 1e6 }, false},
		"resampled":         {one, -40, func(c *cable) { c.rateHz = 2.5e6 }, false},
		"shifted":           {one, -40, func(c *cable) { c.shiftHz = 171e3 }, false},
		"shifted, inverted": {one, -40, func(c *cable) { c.shiftHz, c.rateHz, c.inverted = -400e3, 3e6, true }, false},
		"one clock, shift":  {one, -40, func(c *cable) { c.shiftHz, c.rateHz, c.ppm = 40*lineHz, 4e6, 0 }, false},
		"far from tuning":   {one, -40, func(c *cable) { c.shiftHz, c.rateHz = 2.5e6, 8e6 }, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(len(name)), 14))
			sigmas, stds, bounds := map[string][]float64{}, map[string][]float64{}, map[string][]float64{}
			for range *flawTrials {
				c := flawed(rng, kind.lowDB, kind.gainsDB...)
				kind.change(&c)
				got := c.measure(t, rng).Summary.Impairments
				check := func(field string, f *summary.Flaw, want float64) {
					switch {
					case f == nil:
						t.Errorf("no %s, want %.2f", field, want)
					case f.UpperBound:
						if bounds[field] = append(bounds[field], f.Value); f.Value < want || !kind.faint {
							t.Errorf("%s is under %.2f, want %.2f, at %g ppm", field, f.Value, want, c.ppm)
						}
					default:
						sigmas[field], stds[field] = append(sigmas[field], (f.Value-want)/f.Std), append(stds[field], f.Std)
						if math.Abs(f.Value-want) > 4*f.Std || f.Std > 2 {
							t.Errorf("%s is %.3f ± %.3f, want %.3f", field, f.Value, f.Std, want)
						}
					}
				}
				check("rx image", got.RxImageDB, worstDB(c.rxImage))
				check("DC", got.RxDCdBFS, worstDB(c.dc))
				check("tx image", got.TxImageDB, worstDB(c.txImage))
				check("leakage", got.LOLeakageDBC, worstDB(c.leakage))
				last := len(c.paths) - 1
				if f, want := got.FlatnessDB, max(c.flatnessDB(0, 0), c.flatnessDB(last, last)); f != nil && f.UpperBound && f.Value > want {
					bounds["flatness"] = append(bounds["flatness"], f.Value)
				} else {
					check("flatness", f, want)
				}
			}
			for _, field := range slices.Sorted(maps.Keys(sigmas)) {
				z := sigmas[field]
				t.Logf("%-8s %3d values, mean std %.3f dB, error/std: mean %+.2f, rms %.2f", field, len(z),
					stat.Mean(stds[field], nil), stat.Mean(z, nil), floats.Norm(z, 2)/math.Sqrt(float64(len(z))))
			}
			for _, field := range slices.Sorted(maps.Keys(bounds)) {
				t.Logf("%-8s %3d bounds, mean %.2f", field, len(bounds[field]), stat.Mean(bounds[field], nil))
			}
		})
	}
}

func TestOneClockGivesOnlyTheSum(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 14))
	for n, ppm := range []float64{0, 0, 0.003, 0.003, -0.007, -0.007} { // up to 0.4 turns of the carrier
		c, end := flawed(rng, -300, []float64{0}), []string{"receiver", "transmitter"}[n%2]
		if c.ppm = ppm; end == "receiver" {
			c.rxImage[0], c.dc[0] = at(-30, rng), at(-40, rng)
		} else {
			c.txImage[0], c.leakage[0] = at(-30, rng), at(-40, rng)/signalLevel/c.response(0, 0, 0)
		}
		s := c.measure(t, rng).Summary
		i := s.Impairments
		if i.RxImageDB != nil || i.RxDCdBFS != nil || i.TxImageDB != nil || i.LOLeakageDBC != nil || i.BothEnds == nil || len(s.Warnings) > 0 {
			t.Fatalf("%s: %+v, warnings %v", end, i, s.Warnings)
		}
		if image, dc := i.BothEnds.ImageDB, i.BothEnds.DCdBFS; math.Abs(image.Value+30) > 0.5 || math.Abs(dc.Value+40) > 0.3 {
			t.Errorf("%s at %g ppm: image %+v and DC %+v, want -30 and -40", end, ppm, image, dc)
		}
	}
}

func TestEVMIsNoiseAndImages(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(2, 14))
	for name, c := range map[string]struct{ snrDB, ppm, shiftHz, txImageDB, rxImageDB float64 }{
		"noise":               {20, 10, 0, -300, -300},
		"heavy noise":         {-3, 10, 0, -300, -300},
		"a fast sample clock": {50, 90, 0, -300, -300},
		"shifted":             {40, 10, 200e3, -300, -300},
		"transmitter's image": {40, 10, 0, -25, -300},
		"receiver's image":    {40, 1, 0, -300, -25},
	} {
		link := newCable(rng, []float64{0})
		link.snrDB, link.ppm, link.shiftHz = c.snrDB, c.ppm, c.shiftHz
		link.txImage[0], link.rxImage[0], link.dc[0], link.leakage[0] = at(c.txImageDB, rng), at(c.rxImageDB, rng), 0.02, 0.1
		// The pilots hold all the power, in three quarters of the band.
		want := powerDB(0.75*math.Pow(10, -c.snrDB/10) + math.Pow(10, max(c.txImageDB, c.rxImageDB)/10))
		o := link.measure(t, rng)
		if got := o.Summary.Impairments.EVMdB; math.Abs(got.Value-want) > 0.4 {
			t.Errorf("%s: EVM %.2f ± %.2f dB, want %.2f", name, got.Value, got.Std, want)
		}
		var spread float64
		points := o.Plots.Constellations[0].Points
		for _, p := range points {
			spread += math.Pow(cmplx.Abs(p*p*p*p+1)/4, 2) / float64(len(points)) // each QPSK symbol's fourth power is −1
		}
		if c.snrDB > 0 && math.Abs(powerDB(spread)-want) > 1.5 {
			t.Errorf("%s: the constellation shows %.1f dB, want %.1f", name, powerDB(spread), want)
		}
	}
}

func TestFewerReceiversThanTransmitters(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(3, 14))
	c := flawed(rng, -40, []float64{-300, 0})
	i := c.measure(t, rng).Summary.Impairments
	for f, want := range map[*summary.Flaw][]complex128{i.TxImageDB: c.txImage[1:], i.LOLeakageDBC: c.leakage[1:]} {
		if f.Antenna != 2 || math.Abs(f.Value-worstDB(want)) > 4*f.Std || i.LOLeakageSummed {
			t.Errorf("one is heard: %+v, want %.2f from antenna 2", f, worstDB(want))
		}
	}
	c = flawed(rng, -40, []float64{0, 0})
	i = c.measure(t, rng).Summary.Impairments
	if f, want := i.TxImageDB, worstDB(c.txImage); math.Abs(f.Value-want) > 4*f.Std || !i.LOLeakageSummed {
		t.Errorf("both are heard: image %+v, want %.2f; leakage summed: %v", f, want, i.LOLeakageSummed)
	}
}
