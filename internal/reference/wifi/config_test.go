package wifi

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hiltest/hiltest/estimator"
)

// singleBlockErrors runs ML on every block, and returns the rms of its error
// against the packet's offset, over the one-block bound.
func singleBlockErrors(t *testing.T, packets []Packet) float64 {
	e, err := estimator.New(EstimatorConfig(estimator.DefaultConfig(nil)))
	if err != nil {
		t.Fatal(err)
	}
	var squares float64
	for _, p := range packets {
		for _, b := range p.Blocks {
			r, err := e.Estimate(estimator.ML, b.Samples)
			if err != nil {
				t.Fatal(err)
			}
			bounds, err := e.Bounds(r.Params, r.NoiseVar)
			if err != nil {
				t.Fatal(err)
			}
			if r.Flags&(estimator.ThetaAtEdge|estimator.ChannelAmbiguous) != 0 {
				t.Errorf("block at %d: θ = %d, flags %v", b.Sample, r.Theta, r.Flags.Names())
			}
			squares += math.Pow(r.Epsilon-(p.CFOHz-p.CoarseHz)*longLen/SampleRateHz, 2) / bounds.EpsilonWC
		}
	}
	return math.Sqrt(squares / float64(2*len(packets)))
}

func TestTheEstimatorSuitsTheBlocks(t *testing.T) {
	synthetic, _ := scene{channels: 2, snrDB: 15, spreadDB: 15}.record(rand.New(rand.NewPCG(1, 2)), 20)
	if rms := singleBlockErrors(t, find(t, synthetic)); !(rms < 1.5) {
		t.Errorf("errors are %.2f of the bound", rms)
	}
	t.Run("real", func(t *testing.T) {
		if rms := singleBlockErrors(t, find(t, realRecording(t))); !(rms < 3) {
			t.Errorf("errors are %.2f of the bound", rms)
		}
	})
}
