package offset

import (
	"math"
	"slices"

	"github.com/hiltest/hiltest/internal/dsp/scalar"
)

const (
	// fewFreedomMargin raises a strength that rests on d degrees of freedom by about
	// fewFreedomMargin/d. A variance's posterior mean needs 2, and its long tail the rest.
	fewFreedomMargin = 3
	// quietOdds are the prior odds on a link with no frequency noise. They leave std
	// on a clean link at under twice the error.
	quietOdds = 10
	// whiteFMOdds are those on white FM alone, against white FM with wander.
	whiteFMOdds = 3
	// whiteFMRounds settle the two strengths of that rival. It is not tried unless
	// the chance of any FM is likelyFM.
	whiteFMRounds, likelyFM = 5, 0.3
	// A random walk of frequency shows mostly as a drift. One too faint to show
	// otherwise can fake up to fakedDriftSigmas.
	fakedDriftSigmas = 20
)

// allowForDoubt turns the likeliest strengths into their expected values, and fits
// once more. An error's variance is linear in the strengths, so it is then the expected one.
func (c *crystal) allowForDoubt() bool {
	if !c.solve() {
		return false
	}
	// Noise that merely cannot be ruled out must not inflate the error of a clean link.
	quiet, quietChance := c.rival(noise.isFM, 1, quietOdds)
	fmChance := 1 - quietChance
	// White PM plus wander can pass for white FM, which alone is an error in the mean.
	if fmChance > likelyFM {
		if white, chance := c.rival(noise.isWander, whiteFMRounds, whiteFMOdds); chance > 0 {
			own := &c.noises[whiteFMNoise].strength
			*own += chance * max(0, white.noises[whiteFMNoise].strength-*own)
		}
	}
	// A strength that rests on few degrees of freedom may be far too low. Raising it
	// does what Student's t does for a variance, and leaves alone one that rests on none.
	for k := range c.noises {
		if n := &c.noises[k]; n.strength > n.least {
			d := n.degreesFreedom
			n.strength *= 1 + fewFreedomMargin*d/(d*d+4)
			if n.isFM() {
				n.strength *= fmChance
			}
		}
	}
	if !c.solve() {
		return false
	}
	if quietChance == 0 {
		return true
	}
	// As far as the link is quiet, the values are those of the quiet fit, which is at the bound.
	for _, term := range []int{meanTerm, driftTerm} {
		move := quietChance * (quiet.fit.coefficients[term] - c.fit.coefficients[term])
		c.fit.coefficients[term] += move
		c.doubt[term] = scalar.Square(move)
	}
	// Put a drift that such a walk may have faked at about 3 std, and leave a far larger one sharp.
	drift := c.fit.coefficients[driftTerm]
	faked := drift / 3 / (1 + scalar.Square(drift/c.fit.std(driftTerm)/fakedDriftSigmas))
	c.doubt[driftTerm] += min(1, 2*quietChance) * scalar.Square(faked)
	return true
}

// rival fits c again without some noises, and returns that fit with its probability against c's.
func (c *crystal) rival(without func(noise) bool, rounds int, priorOdds float64) (*crystal, float64) {
	rival := *c
	rival.noises = slices.DeleteFunc(slices.Clone(c.noises), without)
	ok := rival.solve()
	for i := 0; ok && i < rounds; i++ {
		rival.fit.reweigh(rival.noises, true)
		ok = rival.solve()
	}
	if !ok {
		return nil, 0
	}
	return &rival, 1 / (1 + math.Exp((rival.cost()-c.cost())/2)/priorOdds)
}

// cost is the fit's, with the prior on the stated noise's strength.
func (c *crystal) cost() float64 {
	return c.fit.cost - statedBias*math.Log(c.noises[statedNoise].strength)
}

// std returns the standard error of mean or of drift.
func (c *crystal) std(term int) float64 {
	return math.Sqrt(scalar.Square(c.fit.std(term)) + c.doubt[term])
}
