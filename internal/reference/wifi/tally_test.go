package wifi

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// hear adds n packets of mixed strength whose transmitter wanders by wanderHz rms.
func hear(heard *tally, rng *rand.Rand, n int, hz, wanderHz float64) {
	for range n {
		std := 50 * math.Pow(40, rng.Float64())
		heard.add(packet{cfoHz: hz + math.Hypot(std, wanderHz)*rng.NormFloat64(), cfoStdHz: std, cfoCRLBStdHz: std, signalPower: 100, noisePower: 1})
	}
}

func TestTallyErrorCoversTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, wander := range []float64{0, 1000} {
		for _, n := range []int{10, 200} {
			const trials = 100
			var squares float64
			for range trials {
				var heard tally
				hear(&heard, rng, n, -35e3, wander)
				cfo, snrDB, warnings := heard.result()
				if warnings != nil || snrDB != 20 || cfo.Std < *cfo.CRLBStd {
					t.Fatalf("%d packets: %+v, %g dB, %v", n, cfo, snrDB, warnings)
				}
				squares += math.Pow((cfo.Value+35e3)/cfo.Std, 2) / trials
			}
			if rms := math.Sqrt(squares); rms < 0.7 || rms > 1.35 {
				t.Errorf("%d packets wandering by %g Hz: errors are %.2f of std", n, wander, rms)
			}
		}
	}
}

func TestTallyReportsTheLargestOfSeveralTransmitters(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		many, few int
		apartHz   float64
	}{{20, 1, 30e3}, {12, 8, -15e3}, {3000, 2000, 6e3}} {
		var heard tally
		hear(&heard, rng, c.many, 10e3, 300)
		hear(&heard, rng, c.few, 10e3+c.apartHz, 300)
		hear(&heard, rng, 2, -600e3, 300)
		cfo, _, warnings := heard.result()
		if len(warnings) != 1 || warnings[0].Code != "several_transmitters" || !strings.Contains(warnings[0].Message, "3 groups") ||
			math.Abs(cfo.Value-10e3) > 4*cfo.Std || math.Abs(float64(heard.packets())/float64(c.many)-1) > 0.02 {
			t.Errorf("%+v: %d packets, %+v, %v", c, heard.packets(), cfo, warnings)
		}
	}
}

func TestTallyOfNoneAndOfOne(t *testing.T) {
	var heard tally
	if cfo, _, _ := heard.result(); cfo.CRLBStd != nil || heard.packets() != 0 {
		t.Errorf("no packets give %+v", cfo)
	}
	heard.add(packet{cfoHz: 1000, cfoStdHz: 200, cfoCRLBStdHz: 190, signalPower: 1, noisePower: 1, inverted: true})
	cfo, _, warnings := heard.result()
	if math.Abs(cfo.Value-1000)+math.Abs(cfo.Std-200)+math.Abs(*cfo.CRLBStd-190) > 1e-6 || len(warnings) != 2 || warnings[0].Code != "few_packets" || warnings[1].Code != "spectrum_inverted" {
		t.Errorf("one packet gives %+v, %v", cfo, warnings)
	}
}
