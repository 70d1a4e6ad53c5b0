package training

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/scalar"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// follow returns the outcome, and the observations in place of their fit.
func (a air) follow(t *testing.T, seed uint64) (r reference.Outcome, all []offset.Observation) {
	t.Helper()
	w := a.waveform()
	samples := a.receive(w, rand.New(rand.NewPCG(seed, 22)))
	r, err := reference.Drive(Signal{}, stream.NewWindow(a.source(samples), a.rx), reference.Config{
		RateHz: a.rate, CarrierHz: a.freq, MaxOffsetPPM: 100, Waveform: w, BlockSetup: blockSetup(estimator.DefaultConfig(nil), w), KeptBlocks: 8,
	}, func(o offset.Observation) { all = append(all, o) })
	if err != nil {
		t.Fatal(err)
	}
	return r, all
}

func TestOnlyAStepInTimingIsLostSamples(t *testing.T) {
	const at = 130_700
	for name, c := range map[string]struct {
		air
		event, gap string
		size       float64
		runs       int
	}{
		"small hop":        {air: air{hopPPB: 12}, runs: 1},
		"hop":              {air: air{hopPPB: -30}, runs: 1},
		"hop at 5.8 GHz":   {air: air{hopPPB: 80, freq: 5.8e9}, runs: 1},
		"hop in noise":     {air: air{hopPPB: 100, snrDB: -5}, runs: 1},
		"a cycle a fold":   {air: air{hopPPB: 425}, runs: 2},
		"gain down":        {air{gainDB: -8}, summary.EventGainStep, "", -8, 1},
		"gain far down":    {air{gainDB: -30}, summary.EventGainStep, "", -30, 1},
		"gain up":          {air{gainDB: 12, snrDB: 3}, summary.EventGainStep, "", 12, 1},
		"phase step":       {air{phaseCycles: 0.25}, summary.EventPhaseStep, "", 90, 2},
		"burst":            {air{bursts: [][2]int{{at, at + 11_000}}}, summary.EventInterference, "", 20, 1},
		"hop under burst":  {air{hopPPB: 30, bursts: [][2]int{{at, at + 6000}}}, summary.EventInterference, "", 20, 1},
		"dropout":          {air{silent: [][2]int{{at, at + 5000}}}, summary.EventDropout, "", 0, 1},
		"underrun":         {air{underrun: [2]int{at, 1234}}, "", summary.GapTxUnderrun, 0, 2},
		"long underrun":    {air{underrun: [2]int{at, 70_001}, snrDB: 5}, "", summary.GapTxUnderrun, 0, 2},
		"loss under burst": {air{drops: [][2]int{{at + 3000, 50}}, bursts: [][2]int{{at, at + 9000}}}, "", summary.GapSamplesLost, 0, 2},
		"half a symbol":    {air{tx: 2, n: 64, drops: [][2]int{{at, 32}}}, "", summary.GapSamplesLost, 0, 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := c.air
			a.ppm, a.rate, a.stepAt, a.samples, a.snrDB, a.echoes = 12, 2e6, at, 300_000, cmp.Or(a.snrDB, 25), 2
			a = a.withDefaults()
			r, all := a.follow(t, 21)
			if c.gap != "" && (len(r.Gaps) != 1 || r.Gaps[0].Cause != c.gap) || c.gap == "" && len(r.Gaps) > 0 {
				t.Errorf("gaps %+v", r.Gaps)
			}
			if c.event == "" && c.gap == "" && len(r.Events) > 0 || c.event != "" && (len(r.Events) != 1 || r.Events[0].Kind != c.event) {
				t.Fatalf("events %+v", r.Events)
			}
			if c.size != 0 && (math.Abs(*r.Events[0].Size-c.size) > 1 || math.Abs(r.Events[0].TimeS-at/a.rate) > 0.003) {
				t.Errorf("%.1f %s at %g s", *r.Events[0].Size, r.Events[0].Unit, r.Events[0].TimeS)
			}
			// Within a run, no cycle slips.
			runs, origin := 0, 0.0
			for _, o := range all {
				left := o.Phase - a.freq*(a.ppm*1e-6*o.TimeS+a.hopPPB*1e-9*max(o.TimeS-at/a.rate, 0))
				if o.Break {
					runs, origin = runs+1, left
				}
				if math.Abs(left-origin) > 0.15 {
					t.Fatalf("the phase is %.2f cycles off at %g s", left-origin, o.TimeS)
				}
			}
			if runs != c.runs {
				t.Errorf("%d runs, want %d", runs, c.runs)
			}
		})
	}
}

func TestPlainNoiseIsNoEvent(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		a := air{ppm: 20*float64(seed) - 75, rate: 2e6, samples: 1_000_000, snrDB: -5 - float64(seed), echoes: 3}.withDefaults()
		if r, _ := a.follow(t, seed); len(r.Gaps)+len(r.Events) > 0 {
			t.Errorf("%g dB: gaps %+v, events %+v", a.snrDB, r.Gaps, r.Events)
		}
	}
}

func TestEachFlawIsPutAtItsOwnEnd(t *testing.T) {
	t.Parallel()
	for _, ppm := range []float64{0.4, 2.572, 17, -60} { // 2.572 puts the receiver's image on the lines
		a := air{ppm: ppm, rate: 2e6, samples: 100_000, snrDB: 45, arrival: 40, leak: 0.1i, txImage: 0.05, image: 0.02i, dc: 0.1}.withDefaults()
		r, _ := a.follow(t, 23)
		l := r.Link
		if l.Flaws.EndsAlike {
			t.Fatalf("%g ppm: the ends are not told apart", ppm)
		}
		leakage, txImage, image := math.Sqrt(l.Flaws.Leakage[0].Power), math.Sqrt(l.Flaws.TxImage[0].Power), math.Sqrt(l.Flaws.Image[0].Power)
		if math.Abs(leakage/0.1-1) > 0.1 || math.Abs(txImage/0.05-1) > 0.1 || math.Abs(image/0.02-1) > 0.1 || l.ToneHz != nil {
			t.Errorf("%g ppm: leakage %.3f, images %.3f and %.3f, tone %v", ppm, leakage, txImage, image, l.ToneHz)
		}
		// The subcarrier on the carrier has no pilot, and is left with the noise alone.
		var empty, total float64
		for _, b := range l.Blocks {
			x := slices.Clone(b.Samples[0])
			for n := range x {
				x[n] *= cmplx.Rect(1, -2*math.Pi*b.CarrierHz/a.rate*float64(n))
			}
			empty, total = empty+scalar.Power(cmplxs.Sum(x))/float64(len(x)), total+scalar.Energy(x)
		}
		if empty > 1e-4*total {
			t.Errorf("%g ppm: blocks keep %.0f dB of leakage", ppm, 10*math.Log10(empty/total))
		}
	}
}
