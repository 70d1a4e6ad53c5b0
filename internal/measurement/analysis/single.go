package analysis

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/dsp/nco"
	"github.com/hiltest/hiltest/internal/dsp/parallel"
	"github.com/hiltest/hiltest/internal/dsp/vec"
	"github.com/hiltest/hiltest/internal/reference"
)

// coarseStep is the resolution, in subcarrier spacings, of the offset taken
// off single blocks. It leaves MML inside its range; taking off all would put
// the truth on a grid point and fake an error below the bound.
const coarseStep = 0.05

// singleBlocks estimates some blocks of hiltest's own waveform alone.
type singleBlocks struct {
	m *measurement
	// preparing sets log, or err to say why there is none.
	preparing *parallel.Batch
	log       *blockLog
	err       error
}

// prepareBlocks has the estimator's tables built while the signal is sought, which
// leaves a core idle. An algorithm builds them on its first block, so it is given
// one as it was sent. The result is nil if no block will be estimated.
func (m *measurement) prepareBlocks() *singleBlocks {
	if !m.spec.Own || m.SingleBlocks == 0 {
		return nil
	}
	s, sent := &singleBlocks{m: m}, make([]complex128, m.Waveform.Subcarriers())
	vec.Widen(sent, m.Waveform.Period()[0][m.Waveform.Prefix():])
	s.preparing = parallel.Ahead(func() {
		if s.log, s.err = m.newBlockLog(); s.err != nil {
			return
		}
		for _, a := range s.log.algorithms {
			_, _ = s.log.estimators[0].Estimate(a, [][]complex128{sent})
		}
	})
	return s
}

// derotated takes most of the carrier offset off a block, in place.
func (m *measurement) derotated(k reference.Block) block {
	n, grid := float64(m.Waveform.Subcarriers()), m.Estimator.CFO
	step := min(coarseStep, max((grid.Max-grid.Min)/4, 1e-9))
	b := block{sample: k.Sample, samples: k.Samples, tracked: k.CarrierHz / m.rateHz * n}
	b.coarse = math.Round(b.tracked/step)*step - (grid.Min+grid.Max)/2
	for _, x := range b.samples {
		nco.Mix(x, 1, -b.coarse/n)
	}
	return b
}

// score estimates each block alone and takes the whole capture as the truth:
// for the carrier, which may drift by more than a block's error, its value there.
func (s *singleBlocks) score(kept []reference.Block, whole offset.Estimate) error {
	if s == nil || len(kept) == 0 {
		return nil
	}
	if s.preparing.Wait(); s.err != nil {
		return s.err
	}
	m, blocks := s.m, make([]block, len(kept))
	for i, k := range kept {
		blocks[i] = m.derotated(k)
	}
	eta := whole.SFOPPM.Value * 1e-6
	score := m.newScore()
	var thetas []int
	s.log.add(blocks, func(b block, line *blockLine) {
		// The model's carrier turns at ε(1+η), but what was taken off did not.
		score.add(line, b.coarse+(b.tracked-b.coarse)/(1+eta), eta)
		thetas = append(thetas, line.Theta)
	})
	if len(thetas) > 0 {
		slices.Sort(thetas)
		m.Summary.Timing.ErrorSamples = thetas[len(thetas)/2]
	}
	score.finish()
	m.warnOfFlags(s.log, toleratedFlags)
	return nil
}
