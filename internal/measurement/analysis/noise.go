package analysis

import (
	"math"

	"github.com/hiltest/hiltest/internal/clock/offset"
	"github.com/hiltest/hiltest/internal/clock/phasenoise"
	"github.com/hiltest/hiltest/internal/clock/stability"
)

const (
	// phase.csv has at most maxPhaseRows, under 10 MB, and a row for each step at most.
	// Where the duration is unknown it has one each unknownIntervalS.
	maxPhaseRows = 200_000

	// Single blocks lie above their bound from aboveBound times its variance, which 64
	// of them seldom reach by chance. Phase noise is why if it gives explainedShare of the excess.
	aboveBound, explainedShare = 1.6, 0.5
)

// A noiseMeter follows the carrier's phase, for its spectrum and for phase.csv.
type noiseMeter struct {
	analyzer *phasenoise.Analyzer
	log      *offset.PhaseLog // nil until the first observation, or if unwanted
	stepS    float64
}

// startNoise returns where the tracker should send its samples, or nil if they are not wanted.
func (m *measurement) startNoise() *phasenoise.Wide {
	if !m.Stability {
		return nil
	}
	m.noise = &noiseMeter{analyzer: phasenoise.New(m.rateHz)}
	return m.noise.analyzer.Wide()
}

func (m *measurement) addToNoise(o offset.Observation) {
	n := m.noise
	if n == nil {
		return
	}
	n.analyzer.Add(o)
	n.stepS = o.StepS
	if m.OnPhase == nil || m.CarrierHz() == 0 {
		return
	}
	if n.log == nil {
		intervalS := unknownIntervalS
		if m.DurationS > 0 && m.DurationS <= math.MaxFloat64 {
			intervalS = m.DurationS / maxPhaseRows
		}
		n.log = offset.NewPhaseLog(m.CarrierHz(), roundUp(max(intervalS, o.StepS)), m.OnPhase)
	}
	n.log.Add(o)
}

// setNoise fills in the phase noise and the deviations' floors, once single blocks have their score.
func (m *measurement) setNoise(r phasenoise.Result) {
	s := &m.Summary
	s.PhaseNoise, s.Spurs, s.PhaseError = r.Points, r.Spurs, r.PhaseError()
	if hz := m.CarrierHz(); hz != 0 {
		stability.SetFloors(s.Allan, m.noise.stepS, r.WhiteVar/(hz*hz), r.StepVar/(hz*hz))
	}
	if s.PhaseError == nil {
		return
	}
	for _, score := range s.SingleBlock {
		added := r.BlockVariance(float64(m.Waveform.Subcarriers()) / m.rateHz)
		if score.MSEEpsilon > aboveBound*score.CRLBEpsilon && added > explainedShare*(score.MSEEpsilon-score.CRLBEpsilon) {
			s.PhaseError.LimitsSingleBlocks = true
		}
	}
}
