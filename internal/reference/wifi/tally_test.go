package wifi

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// hear adds n packets of mixed strength whose transmitter wanders by wanderHz rms.
func hear(tally *Tally, rng *rand.Rand, n int, hz, wanderHz float64) {
	for range n {
		std := 50 * math.Pow(40, rng.Float64())
		tally.Add(Packet{CFOHz: hz + math.Hypot(std, wanderHz)*rng.NormFloat64(), CFOStdHz: std, CFOCRLBStdHz: std, SignalPower: 100, NoisePower: 1})
	}
}

func TestTallyErrorCoversTheTruth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, wander := range []float64{0, 1000} {
		for _, n := range []int{10, 200} {
			const trials = 100
			var squares float64
			for range trials {
				var tally Tally
				hear(&tally, rng, n, -35e3, wander)
				cfo, snrDB, warnings := tally.Result()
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
		var tally Tally
		hear(&tally, rng, c.many, 10e3, 300)
		hear(&tally, rng, c.few, 10e3+c.apartHz, 300)
		hear(&tally, rng, 2, -600e3, 300)
		cfo, _, warnings := tally.Result()
		if len(warnings) != 1 || warnings[0].Code != "several_transmitters" || !strings.Contains(warnings[0].Message, "3 groups") ||
			math.Abs(cfo.Value-10e3) > 4*cfo.Std || math.Abs(float64(tally.Packets())/float64(c.many)-1) > 0.02 {
			t.Errorf("%+v: %d packets, %+v, %v", c, tally.Packets(), cfo, warnings)
		}
	}
}

func TestTallyOfNoneAndOfOne(t *testing.T) {
	var tally Tally
	if cfo, _, _ := tally.Result(); cfo.CRLBStd != nil || tally.Packets() != 0 {
		t.Errorf("no packets give %+v", cfo)
	}
	tally.Add(Packet{CFOHz: 1000, CFOStdHz: 200, CFOCRLBStdHz: 190, SignalPower: 1, NoisePower: 1, Inverted: true})
	cfo, _, warnings := tally.Result()
	if math.Abs(cfo.Value-1000)+math.Abs(cfo.Std-200)+math.Abs(*cfo.CRLBStd-190) > 1e-6 || len(warnings) != 2 || warnings[0].Code != "few_packets" || warnings[1].Code != "spectrum_inverted" {
		t.Errorf("one packet gives %+v, %v", cfo, warnings)
	}
}
