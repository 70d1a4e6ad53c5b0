package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/fault"
	"github.com/hiltest/hiltest/internal/reference/training"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// highestCarrierHz sets the search range where the frequency is unknown.
	highestCarrierHz = 6e9
	// maxKeptSamples bounds the memory of the single blocks that wait for the
	// whole-capture value.
	maxKeptSamples = 1 << 21
	// coarseStep is the resolution, in subcarrier spacings, of the offset taken
	// off single blocks. It leaves MML inside its range; taking off all would put
	// the truth on a grid point and fake an error below the bound.
	coarseStep = 0.05
	// An offset of less than stillCycles over the capture is uncertain by stillShare of itself.
	stillCycles, stillShare = 1, 0.003
	// Clipping shifts the delay by about clippedDelay samples, in a ripple with each sample slipped.
	clippedDelay = 0.005
	// The tracker's own errors over a capture, which show only without noise.
	floorCycles, floorDelay = 2e-6, 1e-5
)

func (m *measurement) measureTraining() error {
	c := m.estimatorConfig()
	n := m.Waveform.Subcarriers()
	// The strongest path goes mid-prefix, furthest from the neighbouring blocks,
	// provided that θ, a few taps earlier, lies inside its range.
	lead := c.Taps / 3
	delay := min(max(m.Waveform.Prefix()/2-2, c.TimingMin+lead+1), (c.TimingMin+c.TimingMax)/2+lead+1, c.TimingMax+c.Taps-1)

	recorder := m.newRecorder()
	result, err := training.Track(m.window, training.Config{
		Waveform: m.Waveform, SampleRateHz: m.rateHz, CarrierHz: m.CarrierHz(), GiveUpS: m.GiveUpS,
		MaxOffsetHz: m.Config.Estimator.MaxOffsetPPM * 1e-6 * cmp.Or(m.CarrierHz(), highestCarrierHz),
		Blocks:      min(m.Config.Estimator.SingleBlocks, maxKeptSamples/n/m.Channels), BlockDelay: delay,
	}, recorder.Add)
	var estimate offset.Estimate
	if err == nil {
		estimate, err = m.finish(recorder, result.Gaps)
	}
	if errors.Is(err, fault.ErrNoSignal) && m.rateHz != m.RateHz {
		return fmt.Errorf("%w. The waveform was taken to be sent at %.6g MS/s; if it was not, pass --tx-rate", err, m.rateHz/1e6)
	}
	if err != nil {
		return err
	}
	m.Summary.Blocks = result.Periods
	m.ambiguous = result.Ambiguous
	m.allowForDistortion(&estimate)
	m.setOffsets(estimate)
	m.Plots.Channels = channelResponses(result.Response, m.Waveform, m.rateHz)
	m.warnOfReceiver(result)
	m.warnOfWeakSignal()
	if c.Model == estimator.Paper {
		m.warn("paper_model", `Single blocks were estimated with the paper's subcarrier numbering, which misreads the sample clock of a real signal. `+
			`The whole-capture result is not affected. Set estimator.model = "physical".`)
	}
	m.Summary.Timing = &summary.Timing{ErrorSamples: delay, ArrivalSample: m.recorded(result.ArrivalSample)}
	return m.scoreBlocks(c, result.Blocks, estimate)
}

// allowForDistortion widens the uncertainties by distortion that
// moves too slowly against the signal to average out, or to show in the residuals.
func (m *measurement) allowForDistortion(e *offset.Estimate) {
	spanS := e.ToS - e.FromS
	cycles, delay := floorCycles, floorDelay
	if turned := math.Abs(e.CFOHz.Value) * spanS; turned < stillCycles {
		cycles += stillShare * turned
	}
	samples := spanS * m.rateHz
	if m.levels.clipped() > 0 {
		delay += clippedDelay / max(1, math.Abs(e.SFOPPM.Value)*1e-6*samples)
	}
	e.CFOHz.Std, e.SFOPPM.Std = math.Hypot(e.CFOHz.Std, cycles/spanS), math.Hypot(e.SFOPPM.Std, delay/samples*1e6)
}

// scoreBlocks estimates each block alone and takes the whole capture as the truth:
// for the carrier, which may drift by more than a block's error, its value there.
func (m *measurement) scoreBlocks(c estimator.Config, kept []training.Block, whole offset.Estimate) error {
	if len(kept) == 0 {
		return nil
	}
	spacingHz := m.rateHz / float64(m.Waveform.Subcarriers())
	step := min(coarseStep, max((c.CFO.Max-c.CFO.Min)/4, 1e-9))
	blocks := make([]block, len(kept))
	for i, k := range kept {
		b := block{sample: k.Sample, tracked: k.CarrierHz / spacingHz}
		b.coarse = math.Round(b.tracked/step)*step - (c.CFO.Min+c.CFO.Max)/2
		for _, x := range k.Samples {
			row := make([]complex128, len(x))
			for n, y := range x {
				row[n] = complex128(y) * cmplx.Rect(1, -2*math.Pi*b.coarse*float64(n)/float64(len(x)))
			}
			b.samples = append(b.samples, row)
		}
		blocks[i] = b
	}

	log, err := m.newBlockLog(c)
	if err != nil {
		return err
	}
	eta := whole.SFOPPM.Value * 1e-6
	score := m.newScore()
	var thetas []int
	log.add(blocks, func(b block, line *blockLine, flags estimator.Flags) {
		// The model's carrier turns at ε(1+η), but what was taken off did not.
		score.add(line, flags, b.coarse+(b.tracked-b.coarse)/(1+eta), eta)
		thetas = append(thetas, line.Theta)
	})
	if len(thetas) > 0 {
		slices.Sort(thetas)
		m.Summary.Timing.ErrorSamples = thetas[len(thetas)/2]
	}
	score.finish()
	m.warnOfFlags(log, 0.5)
	return nil
}
