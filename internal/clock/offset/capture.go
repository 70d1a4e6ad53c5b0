package offset

import (
	"cmp"
	"math"
	"slices"

	"github.com/hiltest/hiltest/measure/summary"
)

const (
	// stepSigmas is how far a step must stand out from the fitted noise.
	stepSigmas = 6
	// An end point is an outlier if it lowers χ² by endOutlierGain, which is 3.7σ. A hop
	// that moved it has moved the phase at the span's end up to endOutlierReach times as far.
	endOutlierGain, endOutlierReach = 14, 3
	// hopLikeWarmUp is the time constant, in spans, below which few nodes see a warm-up.
	hopLikeWarmUp = 1.0 / 50
	// stdMargin allows for errors with heavier tails than the normal ones of the model.
	stdMargin = 1.08
	// maxMissedKinks bounds the fits that are tried again.
	maxMissedKinks = 3
	// usualLossS is about one USB transfer. A much longer loss shows as a step in frequency.
	usualLossS = 0.01
)

// A FrequencyStep is a sudden change of the carrier offset, as when a TCXO hops.
type FrequencyStep struct {
	// TimeS is when, on the scale of Observation.TimeS.
	TimeS float64
	// Hz is the offset after the step less that before.
	Hz float64
}

// A timing says how well the times of a capture's observations are known.
type timing struct {
	span
	endsStdS float64 // of the span's ends
	untimed  int     // losses of unknown length
}

func (t timing) lossS() float64 {
	if t.untimed == 0 {
		return 0
	}
	return usualLossS
}

// estimate fits a crystal to the whole capture, or returns false if there is too little of it.
func (in *interval) estimate(t timing) (Estimate, bool) {
	carrier, ok := fitCarrier(&in.carrier, t)
	if !ok {
		return Estimate{}, false
	}
	e := Estimate{SNRdB: in.snrDB(), FromS: t.fromS, ToS: t.toS}
	var shownLossS float64
	e.FrequencySteps, shownLossS = carrier.steps()
	// Losses all move later times the same way, so they add up in full.
	lostShare := min(1, (shownLossS+usualLossS*float64(t.untimed))/t.lengthS())
	timeShare := lostShare + t.endsStdS/t.lengthS()
	excursion := carrier.excursion()

	cfo, drift := carrier.trend(&in.carrier)
	cfo.Std = math.Hypot(cfo.Std, excursion*timeShare)
	drift.Std = math.Hypot(drift.Std, drift.Value*lostShare)
	e.CFOHz, e.CarrierDriftHzPerS = cfo, &drift
	if in.clock.differences() == 0 {
		return e, true
	}

	clock := newCrystal(&in.clock, t.span, nil, t.lossS())
	clock.borrowed = carrier.bendOn(clock.grid)
	if !clock.settle() {
		return Estimate{}, false
	}
	sfo, clockDrift := clock.trend(&in.clock)
	clockExcursion := clock.excursion()
	if clock.borrowed != nil {
		// What the carrier's bend leaves unknown of the drift is unknown to the clock as well.
		last := len(clock.curves)
		ppmPerHz := math.Hypot(clock.fit.coefficients[last], clock.fit.std(last))
		clockDrift.Std = math.Hypot(clockDrift.Std, ppmPerHz*drift.Std)
		clockExcursion = max(clockExcursion, math.Abs(clock.fit.coefficients[last])*excursion)
	}
	sfo.Std = math.Hypot(sfo.Std, clockExcursion*timeShare)
	clockDrift.Std = math.Hypot(clockDrift.Std, clockDrift.Value*lostShare)
	e.SFOPPM, e.ClockDriftPPMPerS = &sfo, &clockDrift
	return e, true
}

// fitCarrier fits a crystal with a step at each kink that the fit bears out.
func fitCarrier(rec *phaseRecord, t timing) (*crystal, bool) {
	if rec.differences() < minDriftDifferences {
		return nil, false
	}
	c, ok := fitKinks(rec, t, rec.kinks())
	for tries := 0; ok && tries < maxMissedKinks && len(c.kinks) < maxKinks; tries++ {
		k, found := c.missedKink()
		if !found {
			break
		}
		next, fitted := fitKinks(rec, t, append(slices.Clone(c.kinks), k))
		if !fitted || len(next.kinks) <= len(c.kinks) {
			break
		}
		c = next
	}
	return c, ok
}

// fitKinks fits a step at each kink, and again without those that do not stand out.
func fitKinks(rec *phaseRecord, t timing, kinks []kink) (*crystal, bool) {
	for {
		c := newCrystal(rec, t.span, kinks, t.lossS())
		ok := c.settle()
		var kept []kink
		for i, k := range kinks {
			if ok && (k.nearEnd || c.standsOut(i)) {
				kept = append(kept, k)
			}
		}
		if len(kept) == len(kinks) {
			return c, ok
		}
		kinks = kept
	}
}

func (c *crystal) standsOut(kink int) bool {
	term := firstKinkTerm + 2*kink
	return math.Abs(c.fit.coefficients[term]) > stepSigmas*c.fit.std(term)
}

// trend returns the mean slope and the drift of the record that c was fitted to.
func (c *crystal) trend(rec *phaseRecord) (mean, drift summary.Measurement) {
	measurement := func(value, std, boundVar float64) summary.Measurement {
		bound := math.Sqrt(boundVar)
		return summary.Measurement{Value: value, Std: stdMargin * max(std, bound), CRLBStd: &bound}
	}
	bound, s := newModel(rec, c.middleS()).solve(0), c.lengthS()
	mean = measurement((c.rough+c.fit.coefficients[meanTerm])/s, c.std(meanTerm)/s, bound.slopeVar)
	drift = measurement(c.fit.coefficients[driftTerm]/(s*s), c.std(driftTerm)/(s*s), bound.driftVar)
	meanDoubt, driftDoubt := c.endDoubt()
	mean.Std, drift.Std = math.Hypot(mean.Std, meanDoubt/s), math.Hypot(drift.Std, driftDoubt/(s*s))
	return mean, drift
}

// endDoubt returns the errors in mean and drift that a hop at an end of the span may
// leave. There it has too few points beyond it to show as a kink. It passes for an
// outlier, or for a very fast warm-up.
func (c *crystal) endDoubt() (mean, drift float64) {
	for _, end := range []int{0, len(c.data) - 1} {
		outlier := make([]float64, len(c.data))
		outlier[end] = 1
		if size, gain := c.fit.try(outlier); gain > endOutlierGain {
			mean = math.Hypot(mean, endOutlierReach*size)
		}
	}
	// Hops like those seen may fall before the first point or after the last. Where a share
	// s of the span is unseen, one falls there with chance s, and moves the phase by up to s.
	for _, unseen := range []float64{c.nodes[0].at, 1 - c.nodes[len(c.nodes)-1].at} {
		for i := range c.kinks {
			mean = math.Hypot(mean, c.fit.coefficients[firstKinkTerm+2*i]*math.Pow(math.Abs(unseen), 1.5))
		}
	}
	if c.warmUp != 0 && c.warmUp < hopLikeWarmUp {
		// The warm-up's phase differs from a hop's before the first node, and
		// its line, of about 6 × its size, is in the drift.
		mean = math.Hypot(mean, c.warmUpSize*min(1, math.Abs(c.nodes[0].at)/c.warmUp))
		drift = 6 * math.Abs(c.warmUpSize)
	}
	return mean, drift
}

// steps returns the steps in frequency, and the lost time that explains any others.
// A step at an uncounted loss is taken for lost time if the drift there would have
// made it in less than the span.
func (c *crystal) steps() (steps []FrequencyStep, lostS float64) {
	for i, k := range c.kinks {
		if !c.standsOut(i) {
			continue
		}
		term := firstKinkTerm + 2*i
		size, jump := c.fit.coefficients[term], c.fit.coefficients[term+1]
		drift := c.driftAt(c.place(k.timeS()))
		tookS := size / drift * c.lengthS()
		// A break that was bridged no longer shows, but its usual loss still makes a step.
		usual := math.Abs(tookS) < stepSigmas*c.lossS
		long := c.lossS > 0 && k.atBreak && tookS > 0 && tookS < c.lengthS() && math.Abs(drift) > 3*c.fit.std(driftTerm)
		if usual || long {
			lostS += math.Abs(tookS)
			continue
		}
		steps = append(steps, FrequencyStep{
			TimeS: max(k.afterS, min(k.timeS()-jump/size*c.lengthS(), k.beforeS)),
			Hz:    size / c.lengthS(),
		})
	}
	slices.SortFunc(steps, func(a, b FrequencyStep) int { return cmp.Compare(a.TimeS, b.TimeS) })
	return steps, lostS
}

// excursion returns how far drift, warm-up and steps take the slope from its mean.
// Time that is missing from the span moves the mean by up to its share of that.
func (c *crystal) excursion() (most float64) {
	const parts = 32
	for i := range parts {
		var change float64
		for j := driftTerm; j < len(c.curves); j++ {
			change += c.fit.coefficients[j] * (c.curves[j](float64(i+1)/parts) - c.curves[j](float64(i)/parts))
		}
		most = max(most, math.Abs(change)*parts/c.lengthS())
	}
	return most
}
