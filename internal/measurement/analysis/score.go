package analysis

import (
	"math"

	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

// maxSketched is how many estimates are plotted where every block has one.
const maxSketched = 3000

func blockError(line *blockLine, epsilon, eta float64) plots.BlockError {
	return plots.BlockError{
		Algorithm: string(line.algorithm), Epsilon: line.Epsilon - epsilon, Eta: line.Eta - eta,
		EpsilonCRLBStd: math.Sqrt(line.bounds.EpsilonWC), EtaCRLBStd: math.Sqrt(line.bounds.EtaWC),
	}
}

// sketch keeps the first estimates for the report, where there is no whole
// capture to score them against. centreSketch then takes off their mean.
func (m *measurement) sketch(_ block, line *blockLine) {
	if line.bounds != nil && len(m.Plots.Scatter) < maxSketched {
		m.Plots.Scatter = append(m.Plots.Scatter, blockError(line, 0, 0))
	}
}

func (m *measurement) centreSketch() {
	var epsilon, eta tally
	for _, e := range m.Plots.Scatter {
		epsilon.add(e.Epsilon, 0)
		eta.add(e.Eta, 0)
	}
	for i := range m.Plots.Scatter {
		m.Plots.Scatter[i].Epsilon -= epsilon.mean
		m.Plots.Scatter[i].Eta -= eta.mean
	}
}

// A score totals single-block errors into Summary.SingleBlock.
type score struct{ *Outcome }

func (m *measurement) newScore() score {
	m.Summary.SingleBlock = map[string]summary.BlockScore{}
	return score{m.Outcome}
}

func (s score) add(line *blockLine, epsilon, eta float64) {
	if line.bounds == nil {
		return
	}
	e := blockError(line, epsilon, eta)
	s.Plots.Scatter = append(s.Plots.Scatter, e)
	sum := s.Summary.SingleBlock[string(line.algorithm)]
	sum.Blocks++
	if line.Flags&outOfRange != 0 {
		sum.Flagged++
	}
	sum.MSEEpsilon, sum.CRLBEpsilon = sum.MSEEpsilon+e.Epsilon*e.Epsilon, sum.CRLBEpsilon+line.bounds.EpsilonWC
	sum.MSEEta, sum.CRLBEta = sum.MSEEta+e.Eta*e.Eta, sum.CRLBEta+line.bounds.EtaWC
	s.Summary.SingleBlock[string(line.algorithm)] = sum
}

// finish turns the sums into means.
func (s score) finish() {
	for name, sum := range s.Summary.SingleBlock {
		n := float64(sum.Blocks)
		sum.MSEEpsilon, sum.CRLBEpsilon, sum.MSEEta, sum.CRLBEta = sum.MSEEpsilon/n, sum.CRLBEpsilon/n, sum.MSEEta/n, sum.CRLBEta/n
		s.Summary.SingleBlock[name] = sum
	}
}
