package offset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// The strengths start too high. After looseRounds they are near enough to
	// judge a spur or a warm-up by. They seldom take maxRounds to settle.
	looseRounds, maxRounds = 4, 40
	// settledChange in a strength moves std by 4 %.
	settledChange = 0.08
	// A warm-up is fitted if it lowers χ² by warmUpGain, which noise does less than
	// once in 100, and if minWarmUpDifferences are left to show the noise.
	warmUpGain, minWarmUpDifferences = 12, 12
	// The limits of a warm-up's time constant, in spans: from within the first
	// nodes, to where its curve is a cubic.
	fastestWarmUp, slowestWarmUp = 1.0 / 200, 30
	// lowestCarrierMHz sets the prior for the µs of time error in a cycle of the
	// carrier's wander. Below it, the clock shows the wander about as well itself.
	lowestCarrierMHz = 50
	// A wander that takes up shownFreedom degrees of freedom is in the data, and not just in the prior.
	shownFreedom = 2.5
)

// The first terms of a crystal's regression. Two for each kink follow, then the rest.
const (
	meanTerm = iota
	driftTerm
	firstKinkTerm
)

var free = math.Inf(1)

// A crystal is the model of a whole capture's phase, with u the place in the span:
//
//	origin of the run + mean·u + drift·u(u−1)/2 + warm-up + steps + wander + noise
//
// Warm-up, steps and wander each have their chord over the span taken off, so mean
// is the whole change of phase. The warm-up also has the least-squares line through
// its frequency taken off, so drift includes that line, and no part of steps or wander.
type crystal struct {
	*grid
	data   []float64
	rough  float64 // the part of mean taken off the data beforehand, for the sake of rounding
	noises []noise
	kinks  []kink
	// lossS is the time that each break may have lost uncounted, and breaks their places.
	lossS  float64
	breaks []float64
	// borrowed, if not nil, is the carrier's bend: a last term, of unknown size.
	borrowed []float64

	// warmUp is the warm-up's time constant in spans, or 0 for none.
	warmUp, warmUpSize float64
	drift              float64 // of the last fit

	curves []func(u float64) float64 // the phase of each term but the borrowed one
	fit    *regression
	// doubt is the variance of mean and of drift that comes of not knowing if there is FM at all.
	doubt [firstKinkTerm]float64
}

func newCrystal(rec *phaseRecord, over span, kinks []kink, lossS float64) *crystal {
	c := &crystal{grid: newGrid(rec, over, kinks), kinks: kinks, lossS: lossS}
	c.data = c.differences(func(n *node) float64 { return n.value })
	line := c.column(func(u float64) float64 { return u })
	c.rough = floats.Sum(c.data) / floats.Sum(line)
	floats.AddScaled(c.data, -c.rough, line)
	c.noises = c.grid.noises(rec.rippleUnit)
	for i := 1; i < len(rec.runs) && lossS > 0; i++ {
		c.breaks = append(c.breaks, over.place(rec.runs[i].first))
	}
	return c
}

// stepAt returns the phase of a unit step in frequency.
func stepAt(at float64) func(u float64) float64 {
	return func(u float64) float64 { return max(u-at, 0) - u*(1-at) }
}

// jumpAt returns a unit step in phase, which is what moving a step in frequency leaves.
func jumpAt(at float64) func(u float64) float64 {
	return func(u float64) float64 {
		if u > at {
			return 1 - u
		}
		return -u
	}
}

// warmUpCurve returns the phase e^(−u/tau), less its chord and its drift. The slope
// of the least-squares line through a frequency x′ is 12∫(u − ½)x′ = 6(x(0) + x(1)) − 12∫x.
func warmUpCurve(tau float64) func(u float64) float64 {
	end := math.Expm1(-1 / tau)
	drift := 6*end + 12*(tau*end+1)
	return func(u float64) float64 { return math.Expm1(-u/tau) - end*u - drift*u*(u-1)/2 }
}

// driftAt returns the rate at which drift and warm-up change the frequency at a place.
func (c *crystal) driftAt(u float64) float64 {
	if c.warmUp == 0 {
		return c.drift
	}
	const h = 1e-3
	curve := warmUpCurve(c.warmUp)
	return c.drift + c.warmUpSize*(curve(u+h)-2*curve(u)+curve(u-h))/(h*h)
}

func (c *crystal) warmUpTerm() int { return firstKinkTerm + 2*len(c.kinks) }

// solve fits the terms under the present strengths of noise.
func (c *crystal) solve() (ok bool) {
	var terms []term
	c.curves = nil
	add := func(curve func(float64) float64, prior float64) {
		c.curves = append(c.curves, curve)
		terms = append(terms, term{c.column(curve), prior})
	}
	add(func(u float64) float64 { return u }, free)
	add(func(u float64) float64 { return u * (u - 1) / 2 }, free)
	for _, k := range c.kinks {
		// The step's prior is so wide that it only keeps a step with no data of its own finite.
		hz := math.Abs(k.hz)
		add(stepAt(c.place(k.timeS())), 100*hz*c.lengthS())
		add(jumpAt(c.place(k.timeS())), hz*(k.beforeS-k.afterS)/2)
	}
	const nudge = 1e-3 // in the time constant's logarithm
	if c.warmUp != 0 {
		faster, slower := warmUpCurve(c.warmUp*math.Exp(-nudge)), warmUpCurve(c.warmUp*math.Exp(nudge))
		add(warmUpCurve(c.warmUp), free)
		if c.warmUpSize != 0 {
			add(func(u float64) float64 { return (slower(u) - faster(u)) / (2 * nudge) }, math.Abs(c.warmUpSize))
		}
	}
	// Time that was lost uncounted shows as a step: the drift there, times the loss.
	for _, at := range c.breaks {
		if prior := math.Abs(c.driftAt(at)) * c.lossS / c.lengthS(); prior > 0 {
			add(stepAt(at), prior)
		}
	}
	if c.borrowed != nil {
		terms = append(terms, term{c.borrowed, 1.0 / lowestCarrierMHz})
	}
	c.fit, ok = regress(c.data, terms, c.noises)
	return ok
}

// followWarmUp takes a Gauss-Newton step in the warm-up's time constant.
func (c *crystal) followWarmUp() {
	size := c.fit.coefficients[c.warmUpTerm()]
	if c.warmUpSize != 0 {
		move := max(-0.5, min(c.fit.coefficients[c.warmUpTerm()+1]/size, 0.5))
		c.warmUp = max(fastestWarmUp, min(c.warmUp*math.Exp(move), slowestWarmUp))
	}
	c.warmUpSize = size
}

// seekWarmUp adopts the time constant that fits best, if it stands out from the noise.
func (c *crystal) seekWarmUp() bool {
	if c.borrowed != nil || len(c.data)-c.warmUpTerm() < minWarmUpDifferences {
		return false
	}
	best := float64(warmUpGain)
	for tau := float64(fastestWarmUp); tau < slowestWarmUp; tau *= 1.5 {
		if _, gain := c.fit.try(c.column(warmUpCurve(tau))); gain > best {
			best, c.warmUp = gain, tau
		}
	}
	return c.warmUp != 0
}

// settle fits terms and strengths in turn until they agree, or returns false if it cannot.
func (c *crystal) settle() bool {
	c.noises[statedNoise].strength = 1
	if len(c.data) < minDriftDifferences || !c.solve() {
		return false
	}
	// Each noise starts strong enough to explain the residual alone.
	n := len(c.data)
	misfit := max(1, floats.Dot(c.fit.residual, c.fit.residual)/float64(n))
	c.noises[statedNoise].strength = misfit
	for k := range c.noises[1:] {
		noise, ratio := &c.noises[k+1], 0.0
		for i := range n {
			ratio += noise.covariance[i*n+i] / c.noises[statedNoise].covariance[i*n+i] / float64(n)
		}
		if ratio > 0 {
			noise.strength = min(misfit/ratio, noise.most)
		}
	}

	strictFrom := looseRounds
	for round := range maxRounds {
		if !c.solve() {
			return false
		}
		c.drift = c.fit.coefficients[driftTerm]
		strict := round >= strictFrom
		settled := c.fit.reweigh(c.noises, strict) < settledChange && strict
		switch {
		case c.warmUp != 0:
			c.followWarmUp()
		case (settled || round%looseRounds == 1) && c.seekWarmUp():
			settled, strictFrom = false, round+2*looseRounds
		}
		if settled {
			break
		}
	}

	return c.allowForDoubt()
}

// bendOn returns, as a column of another grid, the phase that c has beyond its mean
// and its drift. It is nil if the data show none.
func (c *crystal) bendOn(g *grid) []float64 {
	wanders := slices.DeleteFunc(slices.Clone(c.noises), func(n noise) bool { return !n.isWander() })
	var shown float64
	for _, w := range wanders {
		shown += w.degreesFreedom
	}
	if shown < shownFreedom && c.warmUp == 0 && len(c.kinks) == 0 {
		return nil
	}
	bend := make([]float64, len(g.later))
	for j := firstKinkTerm; j < len(c.curves); j++ {
		floats.AddScaled(bend, c.fit.coefficients[j], g.column(c.curves[j]))
	}
	if shown < shownFreedom {
		return bend
	}
	// The wander's best linear prediction is its covariance with the data, times the weighed residual.
	weights := make([]float64, len(c.nodes))
	for k, w := range c.fit.weigh(c.fit.residual) {
		weights[c.later[k]] += w
		weights[c.later[k]-1] -= w
	}
	phase := make([]float64, len(g.nodes))
	for _, w := range wanders {
		covariance := w.law.pinned(g.nodes, c.nodes)
		for i := range phase {
			for j, weight := range weights {
				phase[i] += w.strength * weight * covariance(i, j)
			}
		}
	}
	for k, i := range g.later {
		bend[k] += phase[i] - phase[i-1]
	}
	return bend
}
