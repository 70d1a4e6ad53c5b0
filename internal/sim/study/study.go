// Package study repeats the paper's Monte Carlo experiments: the three
// algorithms' errors beside their bounds, and the bounds' coupling with channel
// and timing.
package study

import (
	"context"
	"fmt"

	"github.com/hiltest/hiltest/estimator"
	"github.com/hiltest/hiltest/internal/measurement/defaults"
	"github.com/hiltest/hiltest/internal/measurement/plots"
	"github.com/hiltest/hiltest/measure/summary"
)

// Result is the data of the paper's five figures.
type Result struct {
	// Curves runs through the SNRs; each has ML, MML and SML, as printed and refined.
	Curves   []summary.CurvePoint
	Coupling []plots.CouplingPoint
}

// Run carries out the study, with the same result on any number of cores.
// progress, if not nil, is told of finished trials from the caller's goroutine.
// When ctx is cancelled, Run returns its error and the SNRs that were completed.
func Run(ctx context.Context, s Config, progress func(done, total int)) (result Result, err error) {
	if result.Coupling, err = s.coupling(ctx); err != nil {
		return result, err
	}
	var plans [2]*estimator.Estimator
	for i := range plans {
		search := s.Search
		search.Refine = i == refined
		if plans[i], err = estimator.New(search); err != nil {
			return result, err
		}
	}

	link, done := s.newLink(s.Truth, s.Search.Taps), 0
	for _, snrDB := range s.SNRsDB {
		var sum score
		err := inOrder(ctx, s.Trials,
			func() func(int) (score, error) {
				own := [...]*estimator.Estimator{plans[printed].Clone(), plans[refined].Clone()}
				return func(i int) (score, error) { return try(own, link.draw(i, snrDB)) }
			},
			func(trial score) {
				sum.add(trial)
				if done++; progress != nil {
					progress(done, s.Trials*len(s.SNRsDB))
				}
			})
		if err != nil {
			return result, err
		}
		result.Curves = append(result.Curves, sum.points(snrDB, s.Trials)...)
	}
	return result, nil
}

// The two forms of each algorithm.
const (
	printed = iota
	refined
)

// A score is squared errors and bounds, of one trial or summed over many.
type score struct {
	bound  errorSum
	errors [len(defaults.Algorithms)][2]errorSum
}

type errorSum struct{ epsilon, eta, channel, timingFailures float64 }

// try runs every algorithm in both forms on one block.
func try(estimators [2]*estimator.Estimator, t trial) (score, error) {
	b, err := estimators[printed].Bounds(t.truth, t.noiseVar)
	if err != nil {
		return score{}, fmt.Errorf("simulate: %w", err)
	}
	s := score{bound: errorSum{epsilon: b.EpsilonWC, eta: b.EtaWC, channel: b.ChannelTrace}}
	for i, algorithm := range defaults.Algorithms {
		for form, e := range estimators {
			got, err := e.Estimate(algorithm, t.block)
			if err != nil {
				return score{}, fmt.Errorf("simulate: %w", err)
			}
			s.errors[i][form] = squaredError(got.Params, t.truth)
		}
	}
	return s, nil
}

// squaredError compares the channels tap by tap, as the paper does, so that a
// wrong θ, which shifts the taps, costs about twice the channel's energy.
func squaredError(got, truth estimator.Params) errorSum {
	dEpsilon, dEta := got.Epsilon-truth.Epsilon, got.Eta-truth.Eta
	e := errorSum{epsilon: dEpsilon * dEpsilon, eta: dEta * dEta}
	if got.Theta != truth.Theta {
		e.timingFailures = 1
	}
	for v, pairs := range truth.Channel {
		for u, taps := range pairs {
			for l, h := range taps {
				e.channel += power(got.Channel[v][u][l] - h)
			}
		}
	}
	return e
}

func (e *errorSum) add(other errorSum) {
	e.epsilon += other.epsilon
	e.eta += other.eta
	e.channel += other.channel
	e.timingFailures += other.timingFailures
}

func (s *score) add(other score) {
	s.bound.add(other.bound)
	for i := range s.errors {
		for form := range s.errors[i] {
			s.errors[i][form].add(other.errors[i][form])
		}
	}
}

func (s score) points(snrDB float64, trials int) []summary.CurvePoint {
	var points []summary.CurvePoint
	n := float64(trials)
	for i, algorithm := range defaults.Algorithms {
		for form, e := range s.errors[i] {
			points = append(points, summary.CurvePoint{
				SNRdB:         snrDB,
				Algorithm:     string(algorithm),
				Refine:        form == refined,
				Trials:        trials,
				MSEEpsilon:    e.epsilon / n,
				CRLBEpsilon:   s.bound.epsilon / n,
				MSEEta:        e.eta / n,
				CRLBEta:       s.bound.eta / n,
				MSEChannel:    new(e.channel / n),
				CRLBChannel:   new(s.bound.channel / n),
				TimingFailure: new(e.timingFailures / n),
			})
		}
	}
	return points
}
