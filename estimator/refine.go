package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/vec"
)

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

// refineWithTiming also revises θ, which was chosen with the offsets still on
// their grids, and follows each move of θ with the offsets.
func (e *Estimator) refineWithTiming(at point, free freedom) point {
	at = e.refine(at, free, e.probed)
	for _, revise := range [...]func(point) int{e.climbTiming, e.channelStart} {
		if theta := revise(at); theta != at.theta {
			at = e.refine(point{at.epsilon, at.eta, theta}, free, e.solved)
		}
	}
	return at
}

// climbTiming walks θ each way for as long as the residual falls.
func (e *Estimator) climbTiming(at point) int {
	c := &e.plan.config
	best, least := at.theta, e.probed(at)
	for _, step := range [...]int{-1, 1} {
		for theta := at.theta + step; theta >= c.TimingMin && theta <= c.TimingMax; theta += step {
			residual := e.probed(point{at.epsilon, at.eta, theta})
			if residual >= least {
				break
			}
			best, least = theta, residual
		}
	}
	return best
}

// channelStart returns the first θ from at's on whose first tap stands out from
// the noise, unless the fit there is clearly worse. When the channel is shorter
// than L taps, the likelihood cannot tell at which end of the window the idle
// taps belong. Idle taps in front would soak up the delay that reveals η.
func (e *Estimator) channelStart(at point) int {
	// A tap of pure noise explains Gamma(pairs)·σ², and passes this threshold
	// about once in a thousand.
	const z = 3.25
	pairs := float64(e.block.Rows * e.plan.tx)
	start := e.fit.probe(e.block, at)
	threshold := (pairs + z*math.Sqrt(pairs) + z*z/3) * e.noiseVar(start.residual)
	for last := start; at.theta < e.plan.config.TimingMax && last.firstTap < threshold; {
		at.theta++
		if last = e.fit.probe(e.block, at); last.residual > start.residual+2*threshold {
			return start.theta
		}
	}
	return at.theta
}

// solved and probed return the residual at a point. The first leaves the fit there, and
// the second is cheaper where other values of θ will be tried.
func (e *Estimator) solved(at point) float64 { return e.fit.solve(e.block, at) }
func (e *Estimator) probed(at point) float64 { return e.fit.probe(e.block, at).residual }

// refine is Gauss-Newton on the residual that the best channel on L taps
// leaves. It stops within a fiftieth of a standard error of the peak. A step that
// should be the last is checked by atEnd.
func (e *Estimator) refine(at point, free freedom, atEnd func(point) float64) point {
	const maxSteps, maxHalvings = 20, 5
	for range maxSteps {
		residual := e.solved(at)
		dEpsilon, dEta, gain := e.fit.newtonStep(free)
		// A step of z standard errors gains z²σ²/2. The floor is rounding error.
		negligible := 2e-4*residual/float64(len(e.block.Data)) + 1e-24
		if !(gain > negligible) {
			break
		}
		// The likelihood is near a parabola only well inside its main lobe.
		cycles := max(math.Abs(dEpsilon), math.Abs(dEta)*float64(e.plan.n))
		length := min(1, 0.25/cycles)
		for halvings := 0; ; halvings++ {
			check := e.solved
			if length == 1 && gainLeft(gain, gain, cycles) < negligible {
				check = atEnd
			}
			next := point{at.epsilon + length*dEpsilon, at.eta + length*dEta, at.theta}
			if left := check(next); left < residual {
				if length == 1 && gainLeft(gain, residual-left, cycles) < negligible {
					return next
				}
				at = next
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

// gainLeft estimates what the step after a whole one would gain, which spares computing
// it. A curvature that is wrong by some share leaves that share of the step to go, and
// its square of the gain. The share shows in the gain achieved, but only along the step:
// across it, the curvature may change by the order of the cycles that the step turned.
func gainLeft(predicted, achieved, cycles float64) float64 {
	const safety = 2
	share := safety * max(math.Abs(achieved/predicted-1), cycles)
	return share * share * predicted
}

// newtonStep returns the step from the solved point and the energy that it
// should take from the residual, which is zero if there is no step to take.
func (f *narrowFit) newtonStep(free freedom) (dEpsilon, dEta, gain float64) {
	known, curvature := f.differentiate()
	byEpsilon, byEta := real(vec.ConjDot(f.residual.Data, f.byEpsilon.Data)), real(vec.ConjDot(f.residual.Data, f.byEta.Data))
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
