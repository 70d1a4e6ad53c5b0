package estimator

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/vec"
)

// withoutLagTable searches as a large N does.
func withoutLagTable(c Config) *Estimator {
	e := must(New(c))
	e.plan.lags = func() *lagTable { return nil }
	return e
}

// exhaustive returns ML's and MML's (ε, η) with every row of the grid computed exactly.
func exhaustive(e *Estimator) (ml, mml contest) {
	p := e.plan
	e.searchMML()
	ramped := e.search.ramped
	for _, eta := range p.sfo.points {
		epsilon, score := e.bestCarrier(p.cfo, eta)
		ml.offer(score, epsilon, eta, 0)
		both := e.wide.correlate(ramped, []float64{0}, e.wide.whitener(eta))
		offset, score := mmlTermsOf(both, scalar.Energy(ramped.Data[len(e.block.Data):])).peak()
		mml.offer(score, offset/(1+eta), eta, 0)
	}
	return ml, mml
}

func TestScreeningKeepsTheExhaustiveWinner(t *testing.T) {
	rng := seeded()
	for _, model := range []Model{Physical, Paper} {
		c := DefaultConfig(randomPilots(rng, 2, 128))
		c.Model, c.Refine = model, false
		d, screened := dense{c}, []*Estimator{must(New(c)), withoutLagTable(c)}
		for trial := range 8 {
			// Halfway between grid points and almost without noise, several nearly tie.
			truth := Params{0.01 * (float64(rng.IntN(40)) - 19.5), 1e-4 * (float64(rng.IntN(90)) - 44.5), 5, d.rayleigh(rng, 2, 3)}
			r, _ := addNoise(rng, d.mean(truth), []float64{-20, 10, 80, 80}[trial%4])
			checkScreens(t, screened, r)
		}
	}
}

// The margin must cover the screen's error at every point, not only near the peak.
func TestAmplitudeScreenKeepsWithinItsMargin(t *testing.T) {
	rng := seeded()
	for _, model := range []Model{Physical, Paper} {
		c := DefaultConfig(randomPilots(rng, 1, 384))
		c.Model, c.TimingMax = model, 6
		d, e := dense{c}, must(New(c))
		p, table := e.plan, e.plan.amplitudes()
		table.kept = table.kept[:len(table.kept)/2] // as if memory had run out
		for _, snrDB := range []float64{-20, 60} {
			r, _ := addNoise(rng, d.mean(Params{0.39, -4.9e-3, 5, d.rayleigh(rng, 2, 3)}), snrDB)
			must(e.load(r))
			got := vec.NewMatrix[float64](len(p.sfo.nodes), len(p.cfo.nodes))
			margin, worst := e.screen().energies(got, e.block), 0.0
			for k, eta := range p.sfo.nodes {
				for i := 0; i < got.Cols; i += 3 {
					_, want := e.bestCarrier(pointsAxis(p.cfo.nodes[i:i+1]), eta)
					worst = max(worst, math.Abs(got.Row(k)[i]-want))
				}
			}
			if worst > margin || margin > 1e-3 || len(table.etas) >= len(p.sfo.nodes) {
				t.Errorf("%s at %g dB: error %g and margin %g from %d nodes", model, snrDB, worst, margin, len(table.etas))
			}
		}
	}
}

func TestWhitenerTableMatchesTheFactorisation(t *testing.T) {
	rng := seeded()
	flat := [][]complex128{slices.Repeat([]complex128{1}, 64)} // an impulse, which a slip can take out of the block
	for i, pilots := range [][][]complex128{randomPilots(rng, 2, 128), randomPilots(rng, 1, 75), flat} {
		p, held := must(New(DefaultConfig(pilots))).plan, 0
		var reader resampler
		var got triangle
		var w, gram, want cmatrix
		for range 40 {
			eta, theta := 1e-2*(rng.Float64()-0.5), rng.IntN(3)
			if !p.whiteners().read(&got, eta, theta) {
				continue
			}
			held++
			reader.read(&w, p.narrow.signals, p.n, eta, float64(theta))
			lowerProduct(&gram, w, w)
			if miss := cmplxs.Distance(got.Data, whiten(&want, gram).Data, math.Inf(1)); miss > 1e-10 {
				t.Errorf("pilots %d, η = %g, θ = %d: off by %g", i, eta, theta, miss)
			}
		}
		if i < 2 && held < 40 {
			t.Errorf("pilots %d: the table holds %d points of 40", i, held)
		}
	}
}

func TestProbeGivesWhatSolveDoes(t *testing.T) {
	rng := seeded()
	for _, n := range []int{64, 75} { // at 75 a sample is no whole number of table rows
		c := DefaultConfig(randomPilots(rng, 2, n))
		c.TimingMin, c.TimingMax = -4, 4
		d, e, exact := dense{c}, must(New(c)), must(New(c))
		r, _ := addNoise(rng, d.mean(Params{0.1, 1.23e-3, 1, d.rayleigh(rng, 3, 3)}), 30)
		must(e.load(r))
		without := c // the first tap, if it starts a sample later
		without.Taps--
		shorter := must(New(without))
		for at := (point{0.1, 1.23e-3, c.TimingMin}); at.theta <= c.TimingMax; at.theta++ {
			got, want := e.fit.probe(e.block, at), exact.fit.solve(e.block, at)
			firstTap := shorter.fit.solve(e.block, point{at.epsilon, at.eta, at.theta + 1}) - want
			if e.fit.solved || !(max(math.Abs(got.residual-want), math.Abs(got.firstTap-firstTap), math.Abs(exact.fit.firstTap-firstTap)) < 1e-11) {
				t.Errorf("N = %d: %+v, want residual %g and first tap %g; solved in full: %t", n, got, want, firstTap, e.fit.solved)
			}
		}
	}
}

func checkScreens(t *testing.T, screened []*Estimator, r columns) {
	t.Helper()
	must(screened[0].load(r))
	ml, mml := exhaustive(screened[0])
	for i, e := range screened {
		must(e.load(r))
		if epsilon, eta := e.searchML(); epsilon != ml.Epsilon || eta != ml.Eta {
			t.Errorf("screen %d: ML gives (%g, %g), want (%g, %g)", i, epsilon, eta, ml.Epsilon, ml.Eta)
		}
		if epsilon, eta := e.searchMML(); epsilon != mml.Epsilon || eta != mml.Eta {
			t.Errorf("screen %d: MML gives (%g, %g), want (%g, %g)", i, epsilon, eta, mml.Epsilon, mml.Eta)
		}
	}
}

func TestScreeningOnRandomSetups(t *testing.T) {
	rng := seeded()
	grid := func(limit float64) Grid {
		lo, points := -limit*rng.Float64(), rng.IntN(4)*rng.IntN(40)
		step := limit * rng.Float64() / float64(points+1)
		return Grid{lo, lo + step*float64(points), step}
	}
	for range 40 {
		n, tx, first := 64+rng.IntN(40), 1+rng.IntN(4), rng.IntN(20)-10
		c := Config{randomPilots(rng, tx, n), []Model{Physical, Paper}[rng.IntN(2)], 1 + rng.IntN(5), grid(4), grid(maxEta), first, first + rng.IntN(6), true}
		d := dense{c}
		truth := Params{(c.CFO.Min + c.CFO.Max) / 2, (c.SFO.Min + c.SFO.Max) / 2, first, d.rayleigh(rng, 1+rng.IntN(8), 3)}
		r, _ := addNoise(rng, d.mean(truth), 60*rng.Float64()-10)
		checkScreens(t, []*Estimator{must(New(c)), withoutLagTable(c)}, r)
	}
}
