package estimator

import (
	"math"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

// mmlRange is the |ε| up to which the paper vouches for MML.
const mmlRange = 0.1

// mmlTerms make up the cost ‖(I−P)(r − jε′s)‖², where P projects on the wide
// basis, ε′ = ε(1+η), and s is the ramped block, sₙ = 2πn/N·rₙ.
// It is equation (56): the exact cost (53), with D to first order in ε.
type mmlTerms struct {
	fitted    float64 // rᴴPr
	cross     float64 // Im sᴴ(I−P)r
	curvature float64 // sᴴ(I−P)s
}

// mmlTermsOf takes rᴴQ above sᴴQ, and sᴴs.
func mmlTermsOf(both cmatrix, rampedEnergy float64) mmlTerms {
	half := len(both.Data) / 2
	plain, ramped := both.Data[:half], both.Data[half:]
	return mmlTerms{scalar.Energy(plain), imag(dotConj(ramped, plain)), rampedEnergy - scalar.Energy(ramped)}
}

// peak returns the best ε′, from equation (57), and the block's energy less J3,
// equation (58).
func (t mmlTerms) peak() (offset, score float64) {
	// A curvature at the level of rounding says nothing about ε.
	if t.curvature > 1e-10 {
		offset = t.cross / t.curvature
	}
	return offset, t.fitted + offset*t.cross
}

// screened returns peak's score and its margin, for terms from a screen that errs
// by miss on a signal of unit energy.
func (t mmlTerms) screened(miss, rampedEnergy float64) (score, margin float64) {
	offset, score := t.peak()
	// The error scales with the energy of r − jε′s, unless it swamps the curvature.
	if t.curvature < 100*miss*rampedEnergy {
		return score, 1
	}
	return score, miss * (1 + offset*offset*rampedEnergy)
}

// searchMML returns the η with the least J3, equation (59), and its ε.
func (e *Estimator) searchMML() (epsilon, eta float64) {
	p, s := e.plan, &e.search
	// The block, then its ramped copy.
	rx, size := e.block.Rows, len(e.block.Data)
	s.ramped.Resize(2*rx, p.n)
	copy(s.ramped.Data, e.block.Data)
	step := 2 * math.Pi / float64(p.n)
	for v := range rx {
		ramped := s.ramped.Row(rx + v)
		for i, x := range e.block.Row(v) {
			ramped[i] = scalar.Scale(x, step*float64(i))
		}
	}
	rampedEnergy := scalar.Energy(s.ramped.Data[size:])

	// The winner is often among the points that settling computed.
	best := struct{ eta, offset, score float64 }{eta: math.NaN(), score: math.Inf(-1)}
	exact := func(eta float64) float64 {
		e.wide.moveTo(eta)
		both := e.wide.correlate(s.ramped, []float64{0}, e.wide.whitener(eta))
		offset, score := mmlTermsOf(both, rampedEnergy).peak()
		if score > best.score {
			best.eta, best.offset, best.score = eta, offset, score
		}
		return score
	}
	scores := e.clockScores()
	eta = e.searchClock(scores, e.screen().mmlScores(scores, s.ramped, rampedEnergy), exact)
	if eta != best.eta {
		exact(eta)
	}
	return best.offset / (1 + eta), eta
}
