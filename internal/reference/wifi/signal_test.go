package wifi

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/stream"
	"github.com/hiltest/hiltest/internal/dsp/stream/streamtest"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

// singleBlockErrors runs ML on every block, and returns the rms of its error
// against the packet's offset, over the one-block bound.
func singleBlockErrors(t *testing.T, packets []packet) float64 {
	e, err := estimator.New(Signal{}.Spec().BlockSetup(estimator.DefaultConfig(nil), nil))
	if err != nil {
		t.Fatal(err)
	}
	var squares float64
	for _, p := range packets {
		for _, b := range p.blocks {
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
			squares += math.Pow(r.Epsilon-(p.cfoHz-b.CarrierHz)*longLen/sampleRateHz, 2) / bounds.EpsilonWC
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

func drive(c reference.Config, pieces ...stream.Piece) (reference.Outcome, error) {
	src := streamtest.Pieces(pieces)
	c.RateHz = Signal{}.Spec().RateHz
	return reference.Drive(Signal{}, stream.NewWindow(&src, 1), c, func(offset.Observation) { panic("packets give no observation") })
}

func TestDriveGivesTheMeanTheBlocksAndReportedLosses(t *testing.T) {
	const cfoHz, pieceLen, lost = -35e3, 5000, 2000
	rng := rand.New(rand.NewPCG(3, 4))
	pieces := []stream.Piece{{}, {Gap: true, Lost: lost}, {Gap: true}}
	for i := range pieces {
		x := noise(rng, 1, pieceLen)
		for _, start := range []int{500, 3000} {
			burst{start: start, cfoHz: cfoHz, snrDB: 20}.send(rng, x)
		}
		pieces[i].Samples = x
	}
	var blocks []reference.Block
	got, err := drive(reference.Config{OnBlock: func(b reference.Block) { blocks = append(blocks, b) }}, pieces...)
	if err != nil {
		t.Fatal(err)
	}
	if m := got.Mean; math.Abs(m.CFOHz.Value-cfoHz) > 4*m.CFOHz.Std || math.Abs(m.SNRdB-20) > 1 || got.Warnings != nil {
		t.Errorf("mean %+v, warnings %v", m, got.Warnings)
	}
	if got.Blocks != 12 || len(blocks) != 12 {
		t.Errorf("%d blocks counted and %d given, want 12", got.Blocks, len(blocks))
	}
	for _, b := range blocks {
		if math.Abs(b.CarrierHz-cfoHz) > 1e3 {
			t.Errorf("block at %d has had %.0f Hz taken off", b.Sample, b.CarrierHz)
		}
	}
	want := []reference.Gap{
		{Sample: pieceLen, TimeS: pieceLen / 20e6, Lost: lost, Cause: summary.GapSamplesLost},
		{Sample: 2 * pieceLen, TimeS: (2*pieceLen + lost) / 20e6, Cause: summary.GapSamplesLost},
	}
	if !slices.Equal(got.Gaps, want) {
		t.Errorf("gaps %+v, want %+v", got.Gaps, want)
	}
	if _, err := drive(reference.Config{}, pieces...); err != nil {
		t.Errorf("without OnBlock: %v", err)
	}
}

func TestNoPacketIsNoSignal(t *testing.T) {
	_, err := drive(reference.Config{}, stream.Piece{Samples: noise(rand.New(rand.NewPCG(5, 6)), 1, 5000)})
	if !errors.Is(err, fault.ErrNoSignal) || !strings.HasPrefix(err.Error(), "no Wi-Fi packet") {
		t.Errorf("got %v", err)
	}
}
