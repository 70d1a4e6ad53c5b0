package analysis

import (
	"math"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/reference"
	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// An offset of less than stillCycles over the capture is uncertain by stillShare of itself.
	stillCycles, stillShare = 1, 0.003
	// The tracker's own errors over a capture, which show only without noise.
	floorCycles, floorDelay = 2e-6, 1e-5
)

// describeLink adds what hiltest's own waveform shows of the channel and the radios.
func (m *measurement) describeLink(link *reference.Link, single *singleBlocks, whole offset.Estimate) error {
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
	return single.score(link.Blocks, whole)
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
	distortion := reference.Findings{ExtraCFOStdHz: cycles / spanS, ExtraSFOStdPPM: delay / samples * 1e6}
	distortion.Widen(&e.CFOHz, e.SFOPPM)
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
