package analysis

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// coarseStep is the resolution, in subcarrier spacings, of the offset taken
	// off single blocks. It leaves MML inside its range; taking off all would put
	// the truth on a grid point and fake an error below the bound.
	coarseStep = 0.05
	// An offset of less than stillCycles over the capture is uncertain by stillShare of itself.
	stillCycles, stillShare = 1, 0.003
	// The tracker's own errors over a capture, which show only without noise.
	floorCycles, floorDelay = 2e-6, 1e-5
)

// describeLink adds what hiltest's own waveform shows of the channel and the radios.
func (m *measurement) describeLink(link *reference.Link, single singleBlocks, whole offset.Estimate) error {
	m.Plots.Channels = channelResponses(link.Response, m.Waveform, m.rateHz)
	m.Summary.Channel = channelMatrix(link, m.Waveform, m.rateHz)
	m.Summary.Impairments, m.Plots.Constellations = m.impairments(link), constellations(link)
	m.warnOfReceiver(link)
	m.warnOfWeakSignal()
	if m.Estimator.Model == estimator.Paper {
		m.warn("paper_model", "Single blocks were estimated with the paper's subcarrier numbering, which misreads the sample clock of a real signal. "+
			`The whole-capture result is not affected. Set Options.Estimator.Model to "physical".`)
	}
	m.Summary.Timing = &summary.Timing{ErrorSamples: link.BlockDelay, ArrivalSample: m.recorded(link.ArrivalSample)}
	return m.scoreBlocks(single, whole)
}

// allowForDistortion widens the uncertainties by distortion that
// moves too slowly against the signal to average out, or to show in the residuals.
func (m *measurement) allowForDistortion(e *offset.Estimate, declipped bool) {
	spanS := e.ToS - e.FromS
	cycles, delay := floorCycles, floorDelay
	if turned := math.Abs(e.CFOHz.Value) * spanS; turned < stillCycles {
		cycles += stillShare * turned
	}
	samples := spanS * m.rateHz
	if share := m.levels.clipped(); share > 0 {
		delay += clippedDelay(share, declipped) / max(1, math.Abs(e.SFOPPM.Value)*1e-6*samples)
	}
	widen(e, cycles/spanS, delay/samples*1e6)
}

// clippedDelay is how far, in samples, clipping a share of the values shifts the delay,
// in a ripple with each sample slipped. Both curves lie just above simulated errors,
// for shares from 1 % to 57 %.
func clippedDelay(share float64, restored bool) float64 {
	if restored {
		return 0.04 * math.Pow(share, 4)
	}
	return max(0.005, 0.035*share)
}

// singleBlocks are ready to be estimated by log, unless err says why not.
type singleBlocks struct {
	blocks []block
	log    *blockLog
	err    error
}

// prepareBlocks does what needs no whole-capture result, and leaves m as it is. link may be nil.
func (m *measurement) prepareBlocks(link *reference.Link) singleBlocks {
	if link == nil || len(link.Blocks) == 0 {
		return singleBlocks{}
	}
	kept := link.Blocks
	n, grid := float64(m.Waveform.Subcarriers()), m.Estimator.CFO
	step := min(coarseStep, max((grid.Max-grid.Min)/4, 1e-9))
	blocks := make([]block, len(kept))
	for i, k := range kept {
		b := block{sample: k.Sample, samples: k.Samples, tracked: k.CarrierHz / m.rateHz * n}
		b.coarse = math.Round(b.tracked/step)*step - (grid.Min+grid.Max)/2
		for _, x := range b.samples {
			nco.Mix(x, 1, -b.coarse/n)
		}
		blocks[i] = b
	}

	log, err := m.newBlockLog()
	if err != nil {
		return singleBlocks{err: err}
	}
	// An algorithm builds its tables on its first block, and all other cores would wait for that.
	for _, a := range log.algorithms {
		log.estimate(log.estimators[0], blocks[0], a)
	}
	return singleBlocks{blocks: blocks, log: log}
}

// scoreBlocks estimates each block alone and takes the whole capture as the truth:
// for the carrier, which may drift by more than a block's error, its value there.
func (m *measurement) scoreBlocks(single singleBlocks, whole offset.Estimate) error {
	log := single.log
	if log == nil {
		return single.err
	}
	eta := whole.SFOPPM.Value * 1e-6
	score := m.newScore()
	var thetas []int
	log.add(single.blocks, func(b block, line *blockLine, flags estimator.Flags) {
		// The model's carrier turns at ε(1+η), but what was taken off did not.
		score.add(line, flags, b.coarse+(b.tracked-b.coarse)/(1+eta), eta)
		thetas = append(thetas, line.Theta)
	})
	if len(thetas) > 0 {
		slices.Sort(thetas)
		m.Summary.Timing.ErrorSamples = thetas[len(thetas)/2]
	}
	score.finish()
	m.warnOfFlags(log, toleratedFlags)
	return nil
}
