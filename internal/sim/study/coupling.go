package study

import (
	"context"
	"math"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/plots"
)

// The setup of the paper's first figure.
const (
	couplingTaps    = 6
	couplingEpsilon = 0.21
	couplingEta     = 120e-6
)

var couplingThetas = []int{0, -20}

// coupling averages the bounds over channels, the same ones for each θ. It
// gives nothing for pilots too few to have six taps fitted.
func (s *Config) coupling(ctx context.Context) ([]plots.CouplingPoint, error) {
	var points []plots.CouplingPoint
	for _, theta := range couplingThetas {
		search := s.Search
		search.Taps, search.TimingMin, search.TimingMax = couplingTaps, theta, theta
		if search.Validate() != nil {
			return nil, nil
		}
		plan, err := estimator.New(search)
		if err != nil {
			return nil, err
		}
		link := s.newLink(estimator.Params{Epsilon: couplingEpsilon, Eta: couplingEta, Theta: theta}, couplingTaps)
		var sum estimator.Bounds
		err = inOrder(ctx, s.Trials,
			func() func(int) (estimator.Bounds, error) {
				own := plan.Clone()
				return func(i int) (estimator.Bounds, error) {
					t := link.draw(i, 0)
					return own.Bounds(t.truth, t.noiseVar)
				}
			},
			func(b estimator.Bounds) {
				sum.EpsilonWC += b.EpsilonWC
				sum.EpsilonWOC += b.EpsilonWOC
				sum.EtaWC += b.EtaWC
				sum.EtaWOC += b.EtaWOC
			})
		if err != nil {
			return nil, err
		}
		for _, snrDB := range s.SNRsDB {
			// A bound is proportional to the noise power.
			scale := math.Pow(10, -snrDB/10) / float64(s.Trials)
			points = append(points, plots.CouplingPoint{
				SNRdB: snrDB, Theta: theta,
				EpsilonWC: scale * sum.EpsilonWC, EpsilonWOC: scale * sum.EpsilonWOC,
				EtaWC: scale * sum.EtaWC, EtaWOC: scale * sum.EtaWOC,
			})
		}
	}
	return points, nil
}
