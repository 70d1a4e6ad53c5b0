package estimator

import "math"

// A freedom says which offsets may move.
type freedom struct{ epsilon, eta bool }

func (e *Estimator) free() freedom { return freedom{!e.plan.cfo.fixed(), !e.plan.sfo.fixed()} }

func (f freedom) count() (count float64) {
	for _, free := range [...]bool{f.epsilon, f.eta} {
		if free {
			count++
		}
	}
	return count
}

// refineWithTiming alternates between the offsets and θ, whose first choice was
// made with the offsets still on their grids. Every move lowers the residual.
func (e *Estimator) refineWithTiming(at point, free freedom) point {
	const maxRounds = 4
	c := &e.plan.config
	at = e.refine(at, free)
	for range maxRounds {
		best, least := at, e.fit.solve(e.block, at)
		for _, step := range [...]int{-1, 1} {
			next := at
			for next.theta += step; next.theta >= c.TimingMin && next.theta <= c.TimingMax; next.theta += step {
				residual := e.fit.solve(e.block, next)
				if residual >= least {
					break
				}
				best, least = next, residual
			}
		}
		if best == at {
			break
		}
		at = e.refine(best, free)
	}
	return at
}

// refine is Gauss-Newton on the residual that the best channel on L taps
// leaves. It stops within a fiftieth of a standard error of the peak.
func (e *Estimator) refine(at point, free freedom) point {
	const maxSteps, maxHalvings = 20, 5
	residual := e.fit.solve(e.block, at)
	for range maxSteps {
		dEpsilon, dEta, gain := e.fit.newtonStep(free)
		// A step of z standard errors gains z²σ²/2. The floor is rounding error.
		if !(gain > 2e-4*residual/float64(len(e.block.Data))+1e-24) {
			break
		}
		// The likelihood is near a parabola only well inside its main lobe.
		length := min(1, 0.25/max(math.Abs(dEpsilon), math.Abs(dEta)*float64(e.plan.n)))
		for halvings := 0; ; halvings++ {
			next := point{at.epsilon + length*dEpsilon, at.eta + length*dEta, at.theta}
			if left := e.fit.solve(e.block, next); left < residual {
				at, residual = next, left
				break
			}
			if halvings == maxHalvings {
				return at
			}
			length /= 2
		}
	}
	return at
}

// newtonStep returns the step from the solved point and the energy that it
// should take from the residual, which is zero if there is no step to take.
func (f *narrowFit) newtonStep(free freedom) (dEpsilon, dEta, gain float64) {
	known, curvature := f.differentiate()
	var byEpsilon, byEta float64
	for i := range f.n {
		derivatives, residual := f.derivatives.Row(i), f.residual.Row(i)
		byEpsilon += real(dotConj(residual, derivatives))
		byEta += real(dotConj(residual, derivatives[len(residual):]))
	}
	if !free.epsilon {
		byEpsilon, curvature.epsilon, curvature.cross = 0, known.epsilon, 0
	}
	if !free.eta {
		byEta, curvature.eta, curvature.cross = 0, known.eta, 0
	}
	inverse, ok := curvature.inverse(known)
	if !ok {
		return 0, 0, 0
	}
	dEpsilon = inverse.epsilon*byEpsilon + inverse.cross*byEta
	dEta = inverse.cross*byEpsilon + inverse.eta*byEta
	return dEpsilon, dEta, dEpsilon*byEpsilon + dEta*byEta
}
