package analysis

import (
	"math"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/summary"
)

// A score totals single-block errors into Summary.SingleBlock.
type score struct{ *Outcome }

func (m *measurement) newScore() score {
	m.Summary.SingleBlock = map[string]summary.BlockScore{}
	return score{m.Outcome}
}

func (s score) add(line *summary.Block, flags estimator.Flags, epsilon, eta float64) {
	if line.CRLB == nil {
		return
	}
	e := summary.BlockError{
		Algorithm: line.Algorithm, Epsilon: line.Epsilon - epsilon, Eta: line.Eta - eta,
		EpsilonCRLBStd: math.Sqrt(line.CRLB.EpsWC), EtaCRLBStd: math.Sqrt(line.CRLB.EtaWC),
	}
	s.Plots.Scatter = append(s.Plots.Scatter, e)
	sum := s.Summary.SingleBlock[line.Algorithm]
	sum.Blocks++
	if flags&outOfRange != 0 {
		sum.Flagged++
	}
	sum.MSEEpsilon, sum.CRLBEpsilon = sum.MSEEpsilon+e.Epsilon*e.Epsilon, sum.CRLBEpsilon+line.CRLB.EpsWC
	sum.MSEEta, sum.CRLBEta = sum.MSEEta+e.Eta*e.Eta, sum.CRLBEta+line.CRLB.EtaWC
	s.Summary.SingleBlock[line.Algorithm] = sum
}

// finish turns the sums into means.
func (s score) finish() {
	for name, sum := range s.Summary.SingleBlock {
		n := float64(sum.Blocks)
		sum.MSEEpsilon, sum.CRLBEpsilon, sum.MSEEta, sum.CRLBEta = sum.MSEEpsilon/n, sum.CRLBEpsilon/n, sum.MSEEta/n, sum.CRLBEta/n
		s.Summary.SingleBlock[name] = sum
	}
}
